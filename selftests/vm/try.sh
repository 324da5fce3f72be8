#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted commands are for the guest's shell
# try.sh demo|shell: a throwaway guest with the module loaded and tasctl at hand.
#
# The kernel is the one that IMAGE and KDIR name; or else Debian's, or KERNEL of
# vm/kernel.sh; or on other distributions the running one.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

running_image()
{
	local image

	for image in /{boot/vmlinuz-"$release",lib/modules/"$release"/vmlinuz}; do
		[[ -e $image ]] || continue
		[[ -r $image ]] || die "cannot read $image; copy it with sudo, and pass IMAGE=COPY"
		echo "$image"
		return
	done
	die "cannot find the image of Linux $release; pass IMAGE= and KDIR="
}

release=$(uname -r)
kernel=${KERNEL:-stock}
if [[ ${IMAGE:-}${KDIR:-} ]] || { [[ ! ${KERNEL:-} ]] && ! is_debian; }; then
	[[ ! ${KDIR:-} || ${IMAGE:-} ]] || IMAGE=$KDIR/arch/x86/boot/bzImage
	TAS_IMAGE=${IMAGE:-$(running_image)}
	export TAS_IMAGE TAS_KDIR=${KDIR:-/lib/modules/$release/build}
	kernel=custom
fi

bin=$BUILD/bin-try
mkdir -p "$bin"
make -s -C "$TOP/tools" "OUT=$bin/tasctl" "$bin/tasctl"
boot=("$TOP/selftests/vm/boot.sh" -b "$bin")

case ${1:-} in
demo)
	install "$TOP/selftests/vm/guest/demo" "$bin"
	exec "${boot[@]}" "$kernel" demo
	;;
shell)
	# Without a terminal, our input is a script.
	[[ -t 0 ]] || exec "${boot[@]}" -t 0 "$kernel" "$(cat)"
	exec "${boot[@]}" -t 0 -y "$kernel" '
		exec <>"${PORTS}1" >&0 2>&0
		stty sane
		echo "Linux $(uname -r), with tas.ko loaded. Try \"tasctl --help\". \"exit\" ends it."
		PS1="guest# " setsid -c sh -i || :
		kill -9 -1 2>/dev/null || :
		sleep 1'
	;;
*)
	die "usage: try.sh demo|shell"
esac
