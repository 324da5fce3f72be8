#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# totals.sh DIR: add up what the guests left in DIR/*/, and hold it to the targets.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

results=${1:?usage: totals.sh DIR}
status=0

# Every kind of abuse must really have happened.
awk '
	/^max-steps/ { if ($2 > total[$1]) total[$1] = $2; next }
	{ total[$1] += $2 }
	END {
		for (name in total) {
			printf "# %s %.0f\n", name, total[name] | "sort"
			idle += !total[name]
		}
		close("sort")
		calls = total["ioctls"] + total["kernel-calls"]
		printf "%s 1 every kind of event happened\n", idle ? "not ok" : "ok"
		printf "%s 2 %.0f operations, of 100 million\n", (calls >= 1e8 ? "ok" : "not ok"), calls
		exit idle || calls < 1e8
	}' "$results"/*/counts || status=1

say "running the checker under gcov"
cd "$TOP"
covered=$BUILD/model-gcov
rm -rf "$covered"
make -s -C selftests/model "-j$(nproc)" "OUT=$covered" ALGORITHM_FLAGS='--coverage -O1' \
	"$covered/model"
selftests/model/run.sh quick "$covered/model" >/dev/null

annotate()
{
	gcov -t "$covered"/tas_*.gcda
	for guest in "$results"/*/; do
		[[ -e $guest/tas_api.gcda ]] || continue
		cp "$BUILD"/module-debug/tas_*.gcno "$guest"
		# By the notes files, so that a file with no data counts as not run.
		(cd "$guest" && gcov -t tas_*.gcno)
	done
}

# The lines are those of the kernel's build. One counts if any run reached it.
annotate 2>/dev/null | awk -F: -v missed="$results/lines-missed" '
	$3 == "Source" {
		in_kernel = $4 ~ /module-debug/
		file = match($4, /(include\/tas\/[a-z]*\.h|tas_[a-z]*\.c)$/) ? substr($4, RSTART) : ""
		next
	}
	!file || $2 + 0 == 0 || $1 ~ /-$/ { next }
	{ line = file ":" $2 + 0 }
	in_kernel { lines[line] = $0 }
	$1 + 0 > 0 { hit[line] = 1 }
	END {
		for (line in lines)
			if (++all && line in hit)
				reached++
			else
				print line, lines[line] >missed
		good = all && reached >= 0.95 * all
		printf "%s 3 %d of %d lines ran, of 95%%\n", good ? "ok" : "not ok", reached, all
		exit !good
	}' || status=1
exit "$status"
