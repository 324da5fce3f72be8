#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# faults.sh [PATTERN]: plant each fault, or those that match, in a copy of the models.
# A goal must then fail. A crash is not a finding, nor is a path that nothing can take.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

needs_if_first any proof
cd "$TOP/selftests/proof"
faults=$(grep '^[^#]' faults | grep -e "${1:-.}")
echo "1..$(wc -l <<<"$faults")"
number=0 failed=0 copy=$BUILD/proof-fault

while IFS=$'\t' read -r model name file edit; do
	rm -rf "$copy"
	mkdir -p "$BUILD"
	cp -r . "$copy"
	../model/mutate.sh "$copy/$file" - "$edit"
	if said=$(python3 -B "$copy/main.py" --prove "$model") || ! grep -q 'does not follow' <<<"$said"; then
		echo "not ok $((++number)) survived: $model: $name"
		failed=1
	else
		echo "ok $((++number)) caught: $model: $name"
		grep -om 1 '[^ ].* does not follow' <<<"$said" | sed 's/^/# /'
	fi
done <<<"$faults"
exit $failed
