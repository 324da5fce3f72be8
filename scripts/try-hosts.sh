#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted commands are for the new root's shell
# try-hosts.sh HOST...: run the README's commands on each kind of host, and print TAP.
# Each host is a new root with only make, and has an empty cache.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/root.sh
. "$TOP/scripts/root.sh"

mkdir -p "$CACHE"
scratch=$(mktemp -d "$CACHE/scratch.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
root=$scratch/root

# fresh SUITE: nothing that an earlier command installed may help the next.
fresh()
{
	if [[ ! -e $scratch/$1 ]]; then
		make_root "$1" "$scratch/$1"
		copy_project "$scratch/$1/tas"
	fi
	rm -rf "$root"
	cp -a "$scratch/$1" "$root"
}

# As Docker and Podman start a program: no executing in /dev/shm, few capabilities, and no
# namespaces, which here the chroot forbids.
CONTAINER=(--unshare-pid --proc /proc --dev /dev --cap-add ALL -- sh -ec '
	mount -t tmpfs -o noexec,nosuid,nodev,size=64m shm /dev/shm
	mount --rbind / /mnt
	keep=-all,+chown,+dac_override,+fowner,+fsetid,+kill,+setgid,+setuid,+setpcap,+setfcap
	keep=$keep,+net_bind_service,+net_raw,+sys_chroot,+mknod,+audit_write
	exec chroot /mnt setpriv --bounding-set=$keep --inh-caps=-all env -C /tas "$@"' -)
((EUID == 0)) || CONTAINER=(--unshare-user --uid 0 --gid 0 "${CONTAINER[@]}")

# run NAME COMMAND [HOW]...: in the root's checkout, with none of our environment.
run()
{
	local log=$BUILD/logs/host-${1// /_}.log start=$SECONDS how=("${@:3}")

	quietly "$log" enter_root "$root" --chdir /tas "${how[@]:---}" \
		env -i HOME=/root PATH=/usr/bin:/usr/local/bin ${http_proxy:+"http_proxy=$http_proxy"} bash -ec "$2"
	echo "$1: $((SECONDS - start)) s; $(tail -n 1 "$log")"
}

bare()
{
	local target

	for target in theorems demo kunit check; do
		fresh "$1"
		run "$1 $target" "make $target"
	done
	run "$1 lint" 'make lint'
	run "$1 as a container" '! unshare -m true && ! unshare -U true && make kunit check T=holder_test' \
		"${CONTAINER[@]}"
}

host_bookworm() { bare bookworm; }
host_trixie() { bare trixie; }

# A mirror must not be trusted blindly where Debian's keyring is missing.
host_keyless()
{
	copy_project "$scratch/keyless"
	! bwrap --dev-bind / / --tmpfs /usr/share/keyrings env -u TAS_CLEAN make -C "$scratch/keyless" demo \
		TAS_ROOT=1 "TAS_CACHE=$scratch/keyless/cache" "TAS_MIRROR=file://$scratch" &>"$scratch/log" ||
		die "made a root"
	grep 'Keyring-based check was requested' "$scratch/log"
}

# Settings that people really have.
host_hostile()
{
	fresh bookworm
	run "hostile set-up" '
		sudo apt-get update
		sudo apt-get install -y --no-install-recommends git locales
		sudo localedef -i de_DE -f UTF-8 de_DE.UTF-8
		echo "APT::Default-Release \"bookworm\";" >/etc/apt/apt.conf.d/default-release
		sed -i "s/ bookworm / $(sed -n "s/^Suite: //p" /var/lib/apt/lists/*Release) /" /etc/apt/sources.list
		git init -q && git add . && git -c user.name=- -c user.email=-@- commit -qm tas
		git config --global core.autocrlf true
		umask 077
		git clone -q /tas /root/tas
		mkdir /root/bin
		for name in awk sed sort tar; do ln -s /bin/false /root/bin/$name; done
		echo "cd() { builtin cd \"\$@\" && ls; }" >/root/.bashrc'
	run "hostile commands" '
		cd /root/tas
		umask 077
		export LANG=de_DE.UTF-8 LANGUAGE=de TZ=Asia/Kolkata CDPATH=.:/ POSIXLY_CORRECT=1 MAKEFLAGS=-j8 \
			ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- CC=clang CFLAGS=-Werror=pedantic OUT=/out \
			KDIR=/usr/src KBUILD_OUTPUT=/out PYTHONPATH=/usr PYTHONOPTIMIZE=1 TMPDIR=/gone T=x \
			TAR_OPTIONS=--keep-old-files QUOTING_STYLE=c BASH_ENV=/root/.bashrc GIT_DIR=/gone
		PATH=/root/bin:$PATH
		make demo
		make theorems
		for test in test-setup holder_test tasctl_options_test test_marks; do make check T=$test; done
		scripts/try-install.sh destdir home odd-path'
}

# As on another distribution: this machine with its Debian root forced, for an ordinary user
# without sudo. /mnt is a path that this user can reach.
host_other()
{
	local user=() target start

	copy_project "$scratch/other/tas"
	if ((EUID == 0)); then
		chown -R nobody: "$scratch/other"
		user=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
	fi
	for target in check kunit demo theorems; do
		rm -rf "$scratch"/other/{cache,tas/build}
		start=$SECONDS
		quietly "$BUILD/logs/host-other_$target.log" \
			bwrap --dev-bind / / --bind "$scratch/other" /mnt --chdir /mnt/tas "${user[@]}" \
			env -u TAS_CLEAN make $target TAS_ROOT=1 TAS_CACHE=/mnt/cache
		echo "other $target: $((SECONDS - start)) s; $(tail -n 1 "$BUILD/logs/host-other_$target.log")"
	done
}

(($#)) || die "usage: try-hosts.sh HOST..."
tap host_ "$@"
