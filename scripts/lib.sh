# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What every script shares: the directories, and how to talk to the user.

set -euo pipefail
shopt -s inherit_errexit

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=$TOP/build
CACHE=${TAS_CACHE:-${XDG_CACHE_HOME:-~/.cache}/tas}
export TOP BUILD CACHE
export PATH=$PATH:/usr/sbin:/sbin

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

# Whether apt can fetch Debian's kernels here.
is_debian()
{
	command -v apt-get >/dev/null && grep -qsx ID=debian /etc/os-release
}

as_root()
{
	if ((EUID == 0)); then
		"$@"
	else
		command -v sudo >/dev/null || die "there is no sudo; as root, run: $*"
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
	(cd "$TOP" && find .ci .clang-format .editorconfig .gitignore .kunitconfig Documentation \
		Kbuild Kconfig LICENSE LICENSES Makefile NEWS README.md debian device include scripts selftests \
		tas_*.c tools -type f ! -name '*.[oa]' ! -name '*.so*' ! -name '*.ko' ! -name '*.mod*' \
		! -name '.*.cmd' ! -name '*.pyc' ! -name tasctl ! -path 'selftests/bin/*' | sort)
}

# copy_project DIR: a clean copy of them.
copy_project()
{
	mkdir -p "$1"
	project_files | tar -C "$TOP" -cT - | tar -C "$1" -x
}

# The files that kbuild reads, as a regular expression.
MODULE_FILES='^(K[^/]*|\.kunitconfig|tas_.*|(device|include)/.*|selftests/(kunit/.*\.[ch]|destructive/modules|released/1\.0/(include|tas_released_client.c)).*)$'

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
