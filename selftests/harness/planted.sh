#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# planted.sh [PATTERN]: plant each fault of selftests/*/planted, or those that match, in a
# copy of the project. The test that stands beside it must then fail.
#
# A line has, between tabs: a name, a file, a function and a sed script, as in
# ../model/mutants; then the test that must fail or crash its kernel, as T= of "make check" takes it.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

needs_if_first debian guest kernel tests
copy=$BUILD/planted

# Touch only what differs, so that make rebuilds only that.
renew_copy()
{
	local file

	for file in $(project_files); do
		cmp -s "$TOP/$file" "$copy/$file" ||
			install -Dm "$(stat -c %a "$TOP/$file")" "$TOP/$file" "$copy/$file"
	done
}

faults=$(grep -h '^[^#]' "$TOP"/selftests/*/planted | grep -e "${1:-.}")
echo "1..$(wc -l <<<"$faults")"
number=0 status=0
while IFS=$'\t' read -r name file function edit test; do
	renew_copy
	cd "$copy"
	selftests/model/mutate.sh "$file" "$function" "$edit"
	said=$(selftests/harness/one.sh "$test" 2>&1 </dev/null) || :
	if grep -qE "not ok [0-9]+ (\w+\.)*${test#*:}\b|the kernel reported:" <<<"$said"; then
		echo "ok $((++number)) caught: $name"
	else
		tail -n 20 <<<"$said" | sed 's/^/# /'
		echo "not ok $((++number)) survived: $name"
		status=1
	fi
done <<<"$faults"
exit $status
