#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The shared library exports what abi_test.c pins, under those versions, and nothing else.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

# exports COMPILER
exports()
{
	local library=$BUILD/symbols/$1.so

	mkdir -p "${library%/*}"
	make -s -C "$TOP/tools" "CC=$1" "SHARED=$library" "$library"
	readelf -d "$library" | grep -qF 'soname: [libtas.so.1]'
	diff <(awk -F '[(,)] *' '/^\tSYMBOL/ { print $4 "@@" $2 }' "$TOP/selftests/device/abi_test.c" | sort) \
	     <(nm -Dj --defined-only "$library" | grep -v ^LIBTAS_ | sort)
}

symbols_for_64_bit_callers() { exports gcc; }
symbols_for_32_bit_callers() { exports i686-linux-gnu-gcc; }

tap symbols_ for_64_bit_callers for_32_bit_callers
