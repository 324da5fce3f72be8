# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What a script needs, and how to get it on this machine. Source lib.sh first.

# shellcheck source=scripts/root.sh
. "$TOP/scripts/root.sh"

# To run the script again in a root.
COMMAND_LINE=("$(realpath "$0")" "$@")

# Each is a Debian package. After a colon comes a command or a header that will do as well.
declare -A groups=(
	[cc]="make:make gcc:gcc libc6-dev:stdio.h"
	[guest]="qemu-system-x86:qemu-system-x86_64 cpio:cpio libelf-dev:gelf.h xz-utils:xz pahole:pahole"
	[busybox]="busybox:busybox"
	[kernel]="flex:flex bison:bison bc:bc perl:perl python3:python3 xz-utils:xz"
	[tests]="gcc-i686-linux-gnu libc6-dev-i386-cross g++ pkgconf libssl-dev
		 python3-pytest python3-filelock python3-gevent python3-pyfakefs"
	[proof]="python3-z3"
	[cvc5]="cvc5:cvc5"
	[lint]="sparse shellcheck groff-base mypy flake8"
	[docs]="python3-sphinx:sphinx-build mandoc:mandoc"
	[arm64]="qemu-system-arm qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross"
	[cross]="gcc-aarch64-linux-gnu gcc-riscv64-linux-gnu gcc-powerpc64le-linux-gnu gcc-s390x-linux-gnu"
	[clang]="clang lld llvm"
	[install]="git musl-tools python3-build python3-setuptools python3-wheel python3-venv"
	[deb]="build-essential debhelper dh-dkms:dh_dkms dh-python lintian fakeroot"
	[root]="bubblewrap:bwrap debootstrap:debootstrap fakeroot:fakeroot"
	[filesystems]="e2fsprogs:mkfs.ext4 btrfs-progs:mkfs.btrfs"
	[plot]="gnuplot-nox:gnuplot"
	[editor]="bear"
)
# Ubuntu 22.04 has dh_dkms in dkms itself.
[[ $SYSTEM != ubuntu-jammy ]] || groups[deb]=${groups[deb]/dh-dkms/dkms}

have()
{
	case $1 in
	*:*.h) ! gcc -E -include "${1#*:}" - </dev/null &>/dev/null || return 0 ;;
	*:*) ! command -v "${1#*:}" >/dev/null || return 0 ;;
	esac
	[[ $(dpkg-query -Wf '${db:Status-Status}' "${1%:*}" 2>/dev/null) == installed ]]
}

# missing GROUP...: print the packages of those groups that this machine lacks.
missing()
{
	local group need

	for group; do
		for need in ${groups[$group]:?no such group}; do
			have "$need" || echo "${need%:*}"
		done
	done | sort -u
}

# install_command PACKAGE...: print it for this machine's package manager. Fails if none is known.
install_command()
{
	local command

	for command in 'apt-get update; apt-get install -y --no-install-recommends' 'dnf install -y' \
		       'zypper -n install' 'pacman -S --needed --noconfirm' 'apk add'; do
		! command -v "${command%% *}" >/dev/null || { echo "$command $*"; return; }
	done
	return 1
}

# cannot_serve REASON
cannot_serve()
{
	die "$1. Use a container instead, with docker or podman:
  docker build --platform linux/amd64 -f Containerfile -t tas .
  docker run --rm -it tas make ${TAS_TARGET:-check}"
}

install_packages()
{
	local command

	(($#)) || return 0
	command=$(install_command "$@") || cannot_serve "this needs $*"
	as_root true 2>/dev/null || die "as root, run this, and then try again:"$'\n'"  $command"
	say "installing $*"
	quietly "$BUILD/setup.log" as_root env LC_ALL=C DEBIAN_FRONTEND=noninteractive \
		${http_proxy:+"http_proxy=$http_proxy"} sh -c "$command" </dev/null
}

continue_in_root()
{
	local root=${TAS_CACHE:?}/debian-root

	unshare -Urm true 2>/dev/null || as_root unshare -m true 2>/dev/null ||
		cannot_serve "this needs a Debian root, and neither you nor sudo may make a namespace for it"
	# shellcheck disable=SC2046 # a list of words
	install_packages $(missing root) || cannot_serve "the tools for a Debian root cannot be had"
	(lock root; [[ -e $root/.complete ]] || make_root trixie "$root")
	say "going on in the Debian root $root"
	TAS_ROOT='' TAS_IN_ROOT=1 enter_root "$root" ${KSRC:+--ro-bind-try "$KSRC" "$KSRC"} \
		--bind "$TAS_CACHE"{,} --bind "$TOP"{,} --chdir "$TOP" -- bash "${COMMAND_LINE[@]}"
	exit
}

# needs debian|own|any GROUP...: return once this machine has those groups, and a compiler.
# If it cannot get them, run the whole script again in a Debian root. Whatever would stop that
# is found before anything is installed.
#
#   debian  the script also fetches from Debian's archive
#   own     it works on the user's own kernel, with the user's own tools, and so never in the root
needs()
{
	local where=$1 machine packages compiler apt

	machine=$(uname -sm) apt=$(command -v apt-get || :)
	[[ $where == any || $machine == "Linux x86_64" ]] ||
		cannot_serve "this needs Linux on x86-64, not $machine"
	[[ $where == any ]] || "$TOP/scripts/usable-path.sh" "$CACHE" "Give another directory in TAS_CACHE."
	[[ $where != own || $PATH != "$SYSTEM_PATH":* ]] || PATH=${PATH#"$SYSTEM_PATH":}:$SYSTEM_PATH
	mapfile -t packages < <(missing cc "${@:2}")

	if [[ $where == own || $machine != "Linux x86_64" ]]; then
		:
	elif [[ ${TAS_ROOT:-} ]] || { [[ $where == debian ]] && ! is_debian; }; then
		continue_in_root
	elif [[ ${packages[*]} && ( ! $apt || ! $(missing root) ) ]]; then
		{ [[ $apt ]] && as_root true 2>/dev/null; } || continue_in_root
	fi
	[[ $apt || ! ${packages[*]} ]] || die "install what Debian calls ${packages[*]}, and then try again"
	install_packages "${packages[@]}"
	export IS_SET_UP=1

	# make would not notice that a checkout is shared by two systems, such as a host and its root.
	compiler=$(${TAS_CC:-gcc} --version)
	if [[ $compiler != "$(cat "$BUILD/compiler" 2>/dev/null)" ]]; then
		rm -rf "$BUILD"/{bin,model,module,native}*
		mkdir -p "$BUILD"
		echo "$compiler" >"$BUILD/compiler"
	fi
}

# The same, for a script that people run by hand, and that other scripts run once they are set up.
needs_if_first()
{
	[[ ${IS_SET_UP:-} ]] || needs "$@"
}
