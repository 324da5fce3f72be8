#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# console.sh LOG [threaded]: print what a guest's kernel reported.
#
# The status is 0 for a clean console and 1 for a report. It is 3 if the boot is
# void, which takes "threaded": while the kernel patches its own code,
# multi-threaded emulation can go on running a breakpoint that is gone. The dump
# must prove that, with a readable byte other than 0xcc before the fault, and
# there must be no other report.

(($# == 1 || $# == 2)) || { echo "usage: console.sh LOG [threaded]" >&2; exit 2; }
[[ -s $1 ]] || { echo "the kernel printed nothing at all"; exit 1; }

tr -d '\0' <"$1" | awk -v threaded="${2:-}" '
	function report(text) { print text; bad = 1 }

	/int3: 0000 \[#[0-9]+\]/ && threaded {
		if (unproven)
			report(unproven)
		unproven = $0
		excused_traces++
		next
	}
	/Code: / && unproven {
		if (/ [0-9a-f][0-9a-f] <[0-9a-f][0-9a-f]>/ && !/ cc </)
			stale = 1
		else
			report(unproven)
		unproven = ""
	}
	/Kernel panic - not syncing: Fatal exception/ && stale { next }

	# The tests fill memory cgroups on purpose.
	/invoked oom-killer/ { excused_traces++ }
	/Call [Tt]race:/ && excused_traces { excused_traces--; next }

	/WARNING:|BUG[: ]|Oops|Kernel panic|INFO: |UBSAN:|int3: |Call [Tt]race:|cut here/ ||
	/general protection|Unable to handle|Out of memory: |refcount_t: |list_(add|del) corruption/ ||
	/kmemleak: .*(leak|disabled|Cannot)|unreferenced object|detected stall|starved for/ {
		report($0)
	}

	END {
		if (unproven)
			report(unproven)
		exit bad ? 1 : stale ? 3 : 0
	}'
