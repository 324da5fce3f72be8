#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# console.sh LOG [threaded]: print what a guest's kernel reported.
#
# The status is 0 for a clean console and 1 for a report. It is 3 if the boot is void: the dump
# proves one of these faults of QEMU, and there is no other report.
#
# - With "threaded": while the kernel patches its own code, multi-threaded emulation can go on
#   running a breakpoint that is gone. The proof is a readable byte other than 0xcc before it.
# - Before version 8, cmpxchg16b can leave garbage in EFLAGS, and an interrupt right after it
#   is then a double fault. The proof is that instruction, and reserved flags that are set.

(($# == 1 || $# == 2)) || { echo "usage: console.sh LOG [threaded]" >&2; exit 2; }
[[ -s $1 ]] || { echo "the kernel printed nothing at all"; exit 1; }

tr -d '\0' <"$1" | awk -v threaded="${2:-}" '
	function report(text) { print text; bad = 1 }
	function judge(is_proof) {
		if (is_proof)
			void = 1
		else
			report(unproven)
		unproven = ""
	}

	/int3: 0000 \[#[0-9]+\]/ && threaded || /double fault: 0000 \[#[0-9]+\]/ {
		if (unproven)
			report(unproven)
		unproven = $0
		excused_traces++
		next
	}
	/Code: / { code = $0 }
	/Code: / && unproven ~ /int3/ {
		judge(/ [0-9a-f][0-9a-f] <[0-9a-f][0-9a-f]>/ && !/ cc </)
	}
	/EFLAGS: / && unproven ~ /double/ {
		judge(code ~ / 48 0f c7 [0-9a-f][0-9a-f] </ && !/EFLAGS: 00[0-3]/)
	}
	/Kernel panic - not syncing: Fatal exception/ && void { next }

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
		exit bad ? 1 : void ? 3 : 0
	}'
