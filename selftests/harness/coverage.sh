#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# coverage.sh DIR: how many of the module's lines ran in the guests of DIR/*/.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

results=${1:?usage: coverage.sh DIR}

annotate()
{
	for guest in "$results"/*/; do
		[[ -e $guest/tas_api.gcda ]] || continue
		cp "$BUILD"/module-debug/{tas_*,device/*}.gcno "$guest"
		# By the notes files, so that a file with no data counts as not run.
		(cd "$guest" && gcov -t ./*.gcno)
	done
}

# A line counts if any guest reached it.
annotate 2>/dev/null | awk -F: -v missed="$results/lines-missed" '
	$3 == "Source" {
		file = match($4, /(include\/tas\/[a-z_]*\.h|device\/[a-z_]*\.[ch]|tas_[a-z_]*\.c)$/) ? substr($4, RSTART) : ""
		next
	}
	!file || $2 + 0 == 0 || $1 ~ /-$/ { next }
	{ line = file ":" $2 + 0; lines[line] = $0 }
	$1 + 0 > 0 { hit[line] = 1 }
	END {
		for (line in lines)
			if (++all && line in hit)
				reached++
			else
				print line, lines[line] >missed
		good = all && reached >= 0.97 * all
		printf "1..1\n%s 1 %d of %d lines ran, of at least 97%%\n", good ? "ok" : "not ok", reached, all
		exit !good
	}'
