#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# In a guest with fault injection. Adds to /out/counts.

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit

test_each_allocation_fails()
{
	torture faults >>/out/counts
	rmmod tas
	insmod /tas.ko
}

run_cases
