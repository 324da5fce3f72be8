# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What every script shares: the environment, the directories, and how to talk to the user.

SYSTEM_PATH=/usr/bin:/bin:/usr/sbin:/sbin

# The user's shell, locale and dotfiles must change no result. So the first of our scripts
# starts again with only the variables that the manual names, and those that reach the network.
# The system's programs come first, and the user's serve only where the system has none.
if [[ ! ${TAS_CLEAN:-} ]]; then
	TAS_CACHE=${TAS_CACHE:-${XDG_CACHE_HOME:-~/.cache}/tas}
	inherited=()
	for name in "${!TAS_@}" KERNEL IMAGE KDIR KSRC SEED TORTURE_SECONDS TERM SUDO_ASKPASS \
		    {http,https,no}_proxy; do
		[[ ! $name =~ CACHE|IMAGE|KDIR|KSRC || ${!name:-/} == /* ]] || declare "$name=$PWD/${!name}"
		inherited+=(${!name:+"$name=${!name}"})
	done
	umask 022
	exec env -i "${inherited[@]}" TAS_CLEAN=1 "HOME=$TAS_CACHE/home" LC_ALL=C TZ=UTC \
		"PATH=$SYSTEM_PATH:$PATH" "$BASH" "$0" "$@"
fi

set -euo pipefail
shopt -s inherit_errexit

TOP=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
BUILD=$TOP/build
# shellcheck source=/dev/null
SYSTEM=$(. /etc/os-release 2>/dev/null || :; echo "${ID:-linux}-${VERSION_CODENAME:-other}")
# What was built or fetched for one system may not run on another.
CACHE=${TAS_CACHE:-/nonexistent}/$SYSTEM
export TOP BUILD CACHE

# Kbuild must not inherit the variables or the job server of our own make.
unset MAKEFLAGS MAKELEVEL MFLAGS

say()
{
	printf '>> %s\n' "$*" >&2
}

die()
{
	printf '%s: %s\n' "${0##*/}" "$*" >&2
	exit 1
}

# quietly LOG COMMAND...: show a sign of life while it runs, and LOG if it fails.
quietly()
{
	local log=$1 start=$SECONDS status=0 ticker

	shift
	mkdir -p "${log%/*}"
	exec {ticker}> >(
		until read -rt 20 || (($? <= 128)); do
			say "  $((SECONDS - start)) s: $(tail -n 1 "$log" | cut -c 1-70)"
		done >&2
	)
	"$@" >"$log" 2>&1 {ticker}>&- || status=$?
	exec {ticker}>&-
	if ((status)); then
		tail -n 40 "$log" >&2
		say "failed: $*; the whole log is $log"
	fi
	return "$status"
}

# lock NAME: keep other runs out of one cache entry until this shell exits.
lock()
{
	local fd

	mkdir -p "$CACHE"
	exec {fd}>"$CACHE/.$1.lock"
	flock -n "$fd" || {
		say "waiting for another run that uses $CACHE/$1"
		flock "$fd"
	}
}

# Whether this is a Debian whose packages and kernels the tests are written for.
is_debian()
{
	[[ $SYSTEM =~ ^debian-(bookworm|trixie)$ && $(dpkg --print-architecture) == amd64 ]]
}

as_root()
{
	if ((EUID == 0)); then
		"$@"
	else
		sudo "$@"
	fi
}

# cross_options KERNEL: what kbuild needs for it, a line each, if it is of another architecture.
cross_options()
{
	case $1 in
	arm64*) printf '%s\n' ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- ;;
	ppc64le) printf '%s\n' ARCH=powerpc CROSS_COMPILE=powerpc64le-linux-gnu- ;;
	riscv64) printf '%s\n' ARCH=riscv CROSS_COMPILE=riscv64-linux-gnu- ;;
	s390x) printf '%s\n' ARCH=s390 CROSS_COMPILE=s390x-linux-gnu- ;;
	esac
}

# in_root ROOT DIR COMMAND...: run it among the programs of ROOT, in DIR, which it may write.
in_root()
{
	bwrap --bind "$1" / --proc /proc --dev /dev --tmpfs /tmp --bind "$2" "$2" --chdir "$2" "${@:3}"
}

# The project's files, without what a build or a user leaves among them.
project_files()
{
	(cd "$TOP" && find .ci .clang-format .editorconfig .git{attributes,hub,ignore} .kunitconfig \
		CONTRIBUTING.md Containerfile Documentation Kbuild Kconfig LICENSE LICENSES Makefile NEWS \
		README.md debian device include scripts selftests tas_*.c tools \
		-type f ! -name '*.[oa]' ! -name '*.so*' ! -name '*.ko' ! -name '*.mod*' \
		! -name '.*.cmd' ! -name .compiler ! -name '*.pyc' ! -name tasctl ! -path 'selftests/bin/*' | sort)
}

# copy_project DIR: a clean copy of them.
copy_project()
{
	mkdir -p "$1"
	project_files | tar -C "$TOP" -cT - | tar -C "$1" -x
}

# The files that kbuild reads, as a regular expression.
MODULE_FILES='^(K[^/]*|\.kunitconfig|tas_.*|(device|include)/.*|selftests/(kunit/.*\.[ch]|destructive/modules).*)$'

# copy_module DIR [MORE]: make DIR hold the module's sources, and the files that match MORE.
# It touches only what differs.
copy_module()
{
	local file

	for file in $(project_files | grep -E "$MODULE_FILES${2:+|$2}"); do
		cmp -s "$TOP/$file" "$1/$file" || install -Dm644 "$TOP/$file" "$1/$file"
	done
	# A source that has moved must not leave its module behind.
	for file in $(cd "$1" && find . -name '*.c' ! -name '*.mod.c'); do
		[[ -e $TOP/$file ]] || rm -f "$1/${file%.c}".{c,o,ko,gcno}
	done
}

# tap PREFIX NAME...: call the function PREFIXNAME for each, as a TAP test of its own.
tap()
{
	local prefix=$1 name number=0 failed=0 status

	shift
	echo "1..$#"
	for name; do
		# Not as a condition, where the shell would ignore -e.
		set +e
		(set -e; "$prefix$name") 2>&1 | sed -u 's/^/# /'
		status=$?
		set -e
		((status == 0)) || { printf 'not '; failed=1; }
		echo "ok $((++number)) $name"
	done
	return "$failed"
}

# How many of the checker's runs go at once. Each can take gigabytes.
checker_jobs()
{
	echo $(($(nproc) < 4 ? $(nproc) : 4))
}
