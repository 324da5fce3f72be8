#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kunit.sh [ARG]...: build the driver inside a kernel tree, and hand over to "kunit.py exec".
# kunit.sh --build: only build.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

options=(--kunitconfig=drivers/misc/tas)
if [[ ${KSRC:-} ]]; then
	"$TOP/selftests/vm/fetch.sh" source >/dev/null
	needs own kernel
	name=uml-$(cksum <<<"$KSRC" | tr -dc 0-9)
else
	needs debian kernel
	name=uml
	# Half of the default kernel is of no use to us. Another version may insist on some of it.
	options+=("--kconfig_add=CONFIG_EXPERT=y")
	for unused in VIRTIO_UML UML_PCI_OVER_VIRTIO BLOCK IO_URING INPUT SUSPEND AIO COMPACTION; do
		options+=("--kconfig_add=CONFIG_$unused=n")
	done
fi
src=$("$TOP/selftests/vm/fetch.sh" source)
dir=$CACHE/$name
tree=$dir/linux

# A tree of links, so that the source is never changed, and may have been built in.
link_tree()
{
	rm -rf "$tree"
	mkdir -p "$tree"
	cp -rsH "$src"/* "$tree"
	cd "$tree"
	[[ ! -L drivers/misc && ! -L tools/testing ]] || die "drivers/misc or tools/testing is a link"
	rm -rf drivers/misc/tas tools/testing/kunit
	if [[ -e include/config ]]; then
		find . \( -name '*.[oa]' -o -name '.*.cmd' \) -delete
		quietly "$dir/clean.log" make "-j$(nproc)" mrproper
	fi
	# kunit.py works in the tree that it really lies in.
	cp -r --no-preserve=mode "$src/tools/testing/kunit" tools/testing
	sed -i -e '\|misc/tas/|d' -e '$a source "drivers/misc/tas/Kconfig"' drivers/misc/Kconfig
	# shellcheck disable=SC2016 # for make to expand
	sed -i '$a obj-$(CONFIG_TAS) += tas/' drivers/misc/Makefile
	touch .complete
}

lock "$name"
[[ -e $tree/.complete && ! ${KSRC:-} ]] || link_tree
cd "$tree"
copy_module drivers/misc/tas

# A user-mode kernel crashes if it cannot write there.
mkdir -p "$HOME" "$BUILD/tmp"
kunit=(python3 -u tools/testing/kunit/kunit.py)
options+=("--build_dir=$dir/build")
[[ -e $dir/build/linux ]] || say "building a user-mode kernel in $dir, which takes minutes"
quietly "$BUILD/kunit-build.log" "${kunit[@]}" build "${options[@]}"
# It runs code from a file in TMPDIR. Its default is /dev/shm, which a container mounts noexec.
[[ ${1:-} == --build ]] || TMPDIR=$BUILD/tmp "${kunit[@]}" exec "${options[@]}" "$@"
