#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# totals.sh DIR GUEST...: add up what the torture left in DIR/GUEST/counts, and hold it to
# the targets. A kind of event that is not mentioned at all has not happened.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

(($# >= 2)) || die "usage: totals.sh DIR GUEST..."
cd "$1"
guests=("${@:2}")

in_every_guest=(ioctls kernel-calls wins deaths-inside timeouts passes quota-refusals kills stops
		real-time-boosts migrations oom-kills sweeps preemptions hand-overs
		wins-on-files wins-of-later-slots asynchronous-wins leases recalls wins-on-lease
		garbage-writes wins-of-two-locks wins-of-two-slots wins-of-all-slots)
# These need several CPUs, x86, and a kernel with fault injection.
in_some_guest=(hotplugs 32-bit-workers injected-faults)
least_operations=200000000

# total KIND GUEST...
total()
{
	local files=("${@:2}")

	awk -v kind="$1" '$1 == kind { sum += $2 } END { printf "%.0f\n", sum }' "${files[@]/%//counts}"
}

check_each-guest-saw-every-common-event()
{
	local guest cpus kind count

	for guest in "${guests[@]}"; do
		echo "$guest: $(tr '\n' ' ' <"$guest/counts")"
		cpus=$(total possible-cpus "$guest")
		for kind in "${in_every_guest[@]}"; do
			# An election for one CPU is so short that it never offers the CPU.
			[[ $kind != preemptions || $cpus != 1 ]] || continue
			count=$(total "$kind" "$guest")
			((count > 0)) || die "$guest saw no $kind"
		done
	done
}

check_every-kind-of-event-happened()
{
	local kind count

	for kind in "${in_every_guest[@]}" "${in_some_guest[@]}"; do
		count=$(total "$kind" "${guests[@]}")
		echo "$kind $count"
		((count > 0)) || die "no guest saw any $kind"
	done
}

check_enough-operations()
{
	local operations=$(($(total ioctls "${guests[@]}") + $(total kernel-calls "${guests[@]}")))

	echo "$operations operations, of at least $least_operations"
	((operations >= least_operations))
}

tap check_ each-guest-saw-every-common-event every-kind-of-event-happened enough-operations
