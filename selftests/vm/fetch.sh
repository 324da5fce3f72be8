#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# fetch.sh NAME: unpack Debian packages into the cache, and print where.
#
#   stock, 6.12, rt     a kernel, as image and build/
#   source              the 6.12 source tree
#   busybox-ARCH        a static busybox
#
# Nothing is installed: a headers package would pull in a boot kernel.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

name=${1:?usage: fetch.sh NAME}
[[ $name =~ ^(stock|6\.12|rt|source|busybox-[a-z0-9]+)$ ]] || die "nothing to fetch is called '$name'"
dir=$CACHE/$name
arch=amd64
[[ $name != busybox-* ]] || arch=${name#busybox-}

# Package lists of our own need no root, and may be of another architecture.
lists=$CACHE/apt-$arch
apt=(-qq -o "Dir::State::Lists=$lists" -o "Dir::Cache=$lists.cache"
     -o "APT::Architecture=$arch" -o "APT::Architectures=$arch"
     -o Dir::State::status=/dev/null -o "APT::Sandbox::User=$(id -un)")

update_lists()
{
	command -v apt-get >/dev/null ||
		die "no apt-get to fetch '$name' with; see Documentation/testing.rst"
	lock "apt-$arch"
	mkdir -p "$lists/partial" "$lists.cache"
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

unpack()
{
	local deb

	say "downloading $* into $dir"
	(cd "$dir" && apt-get "${apt[@]}" download "$@" >&2)
	for deb in "$dir"/*.deb; do
		dpkg-deb -x "$deb" "$dir/root"
		rm "$deb"
	done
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
if [[ ! -e $dir/.complete ]]; then
	update_lists
	rm -rf "$dir"
	mkdir -p "$dir"
	case $name in
	stock)	kernel '' amd64 ;;
	6.12)	kernel 6.12 6.12-amd64 amd64 ;;
	rt)	kernel 6.12 6.12-rt-amd64 rt-amd64 ;;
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
