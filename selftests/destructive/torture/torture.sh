#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# torture.sh SEED SECONDS CYCLES: inside a guest. Leaves counts and coverage in /out.

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit

seed=$1 seconds=$2 cycles=$3
debugfs=/sys/kernel/debug

reload()
{
	rmmod tas
	insmod /tas.ko
}

test_processes_threads_and_interrupts()
{
	# The kernel's side runs for the first third, so that processes get the CPUs too.
	insmod /tas_client.ko "msecs=$((seconds * 333))" &
	torture "$seed" "$seconds" >>/out/counts
	wait $!
	echo "kernel-calls $(cat /sys/module/tas_client/parameters/operations)" >>/out/counts
	rmmod tas_client
	awk -F- '{ print "possible-cpus", $NF + 1 }' /sys/devices/system/cpu/possible >>/out/counts
	if [ -e $debugfs/tas ]; then
		sed 's/^/max-steps-/' $debugfs/tas/max_steps
		cat $debugfs/tas/events
	fi >>/out/counts
	# Only with many possible CPUs are objects large enough to be listed here.
	exits 1 grep -F '[tas]' /proc/vmallocinfo
	reload
}

test_load_and_unload()
{
	local i

	for i in $(seq "$cycles"); do
		same '[]' "$(tasctl list --json)"
		[ $((i % 3)) = 0 ] || tasctl once left-behind -- true
		[ $((i % 4)) != 1 ] || tasctl run --persist held-last -- true
		reload
	done
}

finish()
{
	local file

	echo "# seed $seed: $(tr '\n' ' ' </out/counts)"
	[ -d $debugfs/gcov ] || return 0
	find $debugfs/gcov -name 'tas_*.gcda' -o -path '*/device/*.gcda' | while read -r file; do
		cat "$file" >"/out/${file##*/}"
	done
}

run_cases
status=$?
finish
[ $status = 0 ]
