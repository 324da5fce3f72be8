#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Plant each fault in a copy of the source. The checker must name it, and replay it.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

cd "$TOP/selftests/model"
dir=$BUILD/mutant
number=0 status=0

# Prints the first check that finds a fault. A crash or a hang is not a finding.
hunt()
{
	local args said replay

	while read -ra args; do
		said=$(timeout 120 "$dir/out/model" "${args[@]:1}") && continue
		(($? == 1)) || continue
		read -ra replay < <(sed -n 's/^# replay: //p' <<<"$said")
		said=$(grep '^# FAULT' <<<"$said")
		[[ $("${replay[@]}" | grep '^# FAULT') == "$said" ]] || continue
		echo "${said/FAULT/${args[*]:1}}"
		return 0
	done < <(grep ^quick plan)
	return 1
}

build()
{
	make -s "-j$(nproc)" "SRC=$dir/src" "OUT=$dir/out" ALGORITHM_FLAGS=-w "$dir/out/model"
}

rm -rf "$dir"
copy_module "$dir/src"
build
! hunt || die "the checker finds that fault with no mutant, so it would catch them all"

mutants=$(grep '^[^#]' mutants)
echo "1..$(wc -l <<<"$mutants")"
while IFS=$'\t' read -r name file edit; do
	copy_module "$dir/src"
	sed -i "$edit" "$dir/src/$file"
	! cmp -s "$TOP/$file" "$dir/src/$file" || die "'$name' no longer applies to $file"
	build

	if finding=$(hunt); then
		printf 'ok %d caught: %s\n%s\n' $((++number)) "$name" "$finding"
	else
		echo "not ok $((++number)) survived: $name"
		status=1
	fi
done <<<"$mutants"
exit "$status"
