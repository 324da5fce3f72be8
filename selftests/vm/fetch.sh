#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# fetch.sh NAME: unpack Debian packages into the cache, and print where.
#
#   stock, 6.12, rt     a kernel, as image and build/
#   5.10                Debian 11's kernel, the oldest that the module supports
#   source              the 6.12 source tree
#   busybox-ARCH        a static busybox
#   newest              the newest kernel in any of Debian's suites, likewise
#   herd7               the memory model simulator, from Debian's testing
#
# The last two need libraries and tools of their own suite. Those are in root/,
# for in_root of lib.sh.
#
# Nothing is installed: a headers package would pull in a boot kernel.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

name=${1:?usage: fetch.sh NAME}
[[ $name =~ ^(stock|5\.10|6\.12|rt|source|newest|herd7|busybox-[a-z0-9]+)$ ]] || die "nothing to fetch is called '$name'"
dir=$CACHE/$name
arch=amd64
[[ $name != busybox-* ]] || arch=${name#busybox-}

# Package lists of our own need no root, and may be of another architecture.
lists=$CACHE/apt-$arch
suites=()
case $name in
newest)	suites=(stable stable-backports testing unstable experimental) ;;
herd7)	suites=(testing) ;;
5.10)	suites=(bullseye) ;;
esac
((${#suites[@]} == 0)) || lists=$CACHE/apt-$name
apt=(-qq -o "Dir::State::Lists=$lists" -o "Dir::Cache=$lists.cache"
     -o "APT::Architecture=$arch" -o "APT::Architectures=$arch"
     -o Dir::State::status=/dev/null -o "APT::Sandbox::User=$(id -un)")

# use_suites SUITE...: of the mirror that this machine uses, in place of its own suites.
use_suites()
{
	local mirror

	# shellcheck disable=SC2016 # for apt to expand
	mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
		 awk -v "ours=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" \
			'$2 == ours && /debian/ && !found++ { print $1 }')
	[[ $mirror ]] || die "apt has no Debian mirror to fetch '$name' from"
	printf "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror %s main\n" "$@" \
		>"$lists.list"
	apt+=(-o "Dir::Etc::SourceList=$lists.list" -o Dir::Etc::SourceParts=/dev/null)
}

update_lists()
{
	command -v apt-get >/dev/null ||
		die "no apt-get to fetch '$name' with; see Documentation/testing.rst"
	lock "${lists##*/}"
	mkdir -p "$lists/partial" "$lists.cache/archives/partial"
	((${#suites[@]} == 0)) || use_suites "${suites[@]}"
	[[ -z $(find "$lists.cache" -name fresh -mmin -60) ]] || return 0
	if apt-get "${apt[@]}" --error-on=any update >&2; then
		touch "$lists.cache/fresh"
	else
		say "going on with the package lists that did arrive"
	fi
}

# depends PACKAGE PATTERN: those of its dependencies that match.
depends()
{
	apt-cache "${apt[@]}" depends "$1" 2>/dev/null |
		awk -v re="$2" '$1 ~ /Depends:/ && $2 ~ re { print $2 }'
}

extract()
{
	local deb

	mkdir -p "$dir/root"
	for deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -C "$dir/root" -x --keep-directory-symlink
		rm "$deb"
	done
}

unpack()
{
	say "downloading $* into $dir"
	(cd "$dir" && apt-get "${apt[@]}" download "$@" >&2)
	extract "$dir"/*.deb
}

# unpack_root SUITE PACKAGE...: with all that they depend on.
unpack_root()
{
	say "downloading ${*:2} from $1 into $dir"
	quietly "$dir/log" apt-get "${apt[@]}" -o Debug::NoLocking=1 -y --download-only \
		--no-install-recommends -t "$1" install base-files "${@:2}"
	# That one first, since it has the links from /bin and /lib.
	extract "$lists.cache"/archives/base-files_*.deb
	extract "$lists.cache"/archives/*.deb
}

# "VERSION SUITE" of the newest kernel.
newest_version()
{
	local version suite best=0 where

	while read -r version suite; do
		dpkg --compare-versions "$version" le "$best" || best=$version where=$suite
	done < <(apt-cache "${apt[@]}" madison linux-image-amd64 | awk '{ print $3, $6 }')
	[[ $best != 0 ]] || die "apt knows no linux-image-amd64"
	echo "$best ${where%/*}"
}

# newest VERSION SUITE
newest()
{
	local image release

	# Backports and experimental only add to another suite.
	case $2 in
	*-backports) use_suites "${2%-*}" "$2" ;;
	experimental) use_suites unstable "$2" ;;
	*) use_suites "$2" ;;
	esac
	image=$(depends "linux-image-amd64=$1" '^linux-image-[0-9]')
	release=${image#linux-image-}
	unpack_root "$2" "linux-headers-$release" "linux-binary-$release" bash binutils \
		coreutils dash diffutils findutils grep make mawk sed
	ln -s mawk "$dir/root/usr/bin/awk"
	ln -s "root/usr/src/linux-headers-$release" "$dir/build"
	ln -s "$(cd "$dir" && find root -name 'vmlinuz*' -type f)" "$dir/image"
	echo "$1 $2" >"$dir/version"
}

# kernel SERIES FLAVOUR...: the first whose meta-package leads to that series.
kernel()
{
	local series=$1 flavour image='' headers parts

	shift
	for flavour; do
		image=$(depends "linux-image-$flavour" "^linux-image-$series") || :
		[[ ! $image ]] || break
	done
	[[ $image ]] || die "apt knows no linux-image-$1; it needs Debian 12 with bookworm-security"
	headers=${image/image/headers}
	mapfile -t parts < <(depends "$headers" '^linux-(headers|kbuild)-')
	unpack "$image" "$headers" "${parts[@]}"

	# The headers expect to be in /usr/src. The guest needs no driver.
	sed -i "s| /usr/src/| $dir/root/usr/src/|" "$dir/root/usr/src/$headers/Makefile"
	rm -rf "$dir"/root/{,usr/}lib/modules
	ln -s "root/usr/src/$headers" "$dir/build"
	ln -s "root/boot/vmlinuz-${image#linux-image-}" "$dir/image"
}

# Without apt, the machine's own busybox will do.
if [[ $name == busybox-amd64 && ! -e $dir/.complete ]] && ! command -v apt-get >/dev/null; then
	dirname "$(command -v busybox || die "install busybox, and run this again")"
	exit
fi

lock "$name"
# Once a day, see whether there is a newer one.
if [[ $name == newest && -e $dir/.complete && ! $(find "$dir/.complete" -mtime -1) ]]; then
	touch "$dir/.complete"
	(update_lists; [[ $(newest_version) == "$(cat "$dir/version")" ]]) || rm "$dir/.complete"
fi
if [[ ! -e $dir/.complete ]]; then
	update_lists
	rm -rf "$dir"
	mkdir -p "$dir"
	case $name in
	stock)	kernel '' amd64 ;;
	5.10)	kernel 5.10 amd64 ;;
	6.12)	kernel 6.12 6.12-amd64 amd64 ;;
	rt)	kernel 6.12 6.12-rt-amd64 rt-amd64 ;;
	newest)	found=$(newest_version); newest "${found% *}" "${found#* }" ;;
	herd7)	unpack_root testing herdtools7 ;;
	source)
		unpack linux-source-6.12
		quietly "$dir/unpack.log" tar -C "$dir" --strip-components=1 \
			--no-same-owner -xvf "$dir/root/usr/src/linux-source-6.12.tar.xz"
		rm -r "$dir/root" "$dir/unpack.log"
		;;
	busybox-*)
		unpack busybox-static
		find "$dir/root" -path '*/bin/busybox' -exec mv {} "$dir" \;
		;;
	esac
	touch "$dir/.complete"
fi
echo "$dir"
