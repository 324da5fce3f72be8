#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# mutate.sh FILE FUNCTION SCRIPT: edit one C function in place, with sed.
# Comments go first, so that no mutant can depend on their words.
# With "-" as FUNCTION, edit the whole of a file in any language.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

(($# == 3)) || die "usage: mutate.sh FILE FUNCTION SCRIPT"
if [[ $2 == - ]]; then
	bare=$(<"$1")
	mutant=$(sed "$3" <<<"$bare")
else
	bare=$(sed -zE 's:/\*([^*]|\*+[^*/])*\*+/::g; s://[^\n]*::g' "$1" | grep -v '^[[:space:]]*$')
	mutant=$(sed "/^[a-z_].*[ *]$2(.*[^;]\$/,/^}/{$3
	}" <<<"$bare")
fi
[[ $mutant != "$bare" ]] || die "'$3' does not apply to $2() in $1"
echo "$mutant" >"$1"
