# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian roots that belong to the user, and have only the main suite, apt's defaults and make.
# Inside, "sudo" is fakeroot, which must not try chown: only our own ID exists there.
# Source lib.sh first.

# enter_root ROOT [BWRAP OPTION]... -- COMMAND...
enter_root()
{
	local bwrap=(bwrap --bind "$1" / --dev-bind /dev /dev --bind /proc /proc --ro-bind /sys /sys
		     --ro-bind-try /etc/resolv.conf{,} --ro-bind-try /etc/hosts{,} --die-with-parent
		     --setenv PATH "$SYSTEM_PATH:/usr/local/bin" --setenv HOME "$HOME")

	while shift; [[ $1 != -- ]]; do
		bwrap+=("$1")
	done
	if ((EUID == 0)) || "${bwrap[@]}" true 2>/dev/null; then
		"${bwrap[@]}" "$@"
	else
		# Some systems, such as Ubuntu 24.04, let only root make a namespace.
		sudo "--preserve-env=$(compgen -e | grep -vx 'PATH\|HOME' | paste -sd ,)" "${bwrap[@]}" \
			setpriv "--reuid=$EUID" "--regid=$(id -g)" "--groups=$(id -G | tr ' ' ,)" "$@"
	fi
}

# make_root SUITE DIR
make_root()
{
	local log=$BUILD/new-root.log

	say "making a Debian root, $1, in $2"
	rm -rf "$2"
	# As in LXC, debootstrap must do without device nodes. Older ones know "sid", which will do.
	# Without Debian's keyring it turns to Debian's own HTTPS mirror, but would trust any other.
	quietly "$log" env container=lxc fakeroot debootstrap --foreign --arch=amd64 --variant=minbase \
		${TAS_MIRROR:+--force-check-gpg} --include=make,fakeroot "$1" "$2" "${TAS_MIRROR:-}" sid
	# shellcheck disable=SC2016 # for the root's shell
	quietly "$log" enter_root "$2" --chdir / -- sh -ec '
		for deb in /var/cache/apt/archives/*fakeroot_*.deb; do
			dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink
		done
		container=lxc FAKEROOTDONTTRYCHOWN=1 fakeroot-sysv /debootstrap/debootstrap --second-stage'
	install -D /dev/stdin "$2/usr/local/bin/sudo" <<-'END'
		#!/bin/sh
		[ "$(id -u)" = 0 ] || set -- env FAKEROOTDONTTRYCHOWN=1 fakeroot -- "$@"
		exec "$@"
	END
	touch "$2/.complete"
}
