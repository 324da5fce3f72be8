#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# mutate.sh FILE FUNCTION SCRIPT: edit one function in place, with sed.
# Comments go first, so that no mutant can depend on their words.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

(($# == 3)) || die "usage: mutate.sh FILE FUNCTION SCRIPT"
bare=$(sed -zE 's:/\*([^*]|\*+[^*/])*\*+/::g; s://[^\n]*::g' "$1" | grep -v '^[[:space:]]*$')
mutant=$(sed "/^[a-z_].*[ *]$2(.*[^;]\$/,/^}/{$3
}" <<<"$bare")
[[ $mutant != "$bare" ]] || die "'$3' does not apply to $2() in $1"
echo "$mutant" >"$1"
