#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# module.sh KERNEL [stats]: build tas.ko and the tests' modules for that kernel,
# and print where.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

name=${1:?usage: module.sh KERNEL [stats]}
kernel=$("$TOP/selftests/vm/kernel.sh" "$name")
dir=$BUILD/module-$name
options=(CONFIG_TAS_TEST_MODULES=m)

[[ $name != arm64 ]] || options+=(ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-)
if [[ -e $TOP/selftests/vm/config/$name.config ]]; then
	options+=(CONFIG_TAS_KUNIT_TEST=y CONFIG_TAS_STATS=y GCOV_PROFILE=y)
elif [[ ${2:-} ]]; then
	options+=(CONFIG_TAS_STATS=y)
	dir+=-stats
fi

copy_module "$dir"
quietly "$dir/log" make -C "$kernel/build" "M=$dir" "-j$(nproc)" "${options[@]}" modules
echo "$dir"
