#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What tasctl says when the quota, the device or the module is taken away.

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit
# shellcheck source=selftests/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

test_errors_say_what_to_do()
{
	local quota=/sys/module/tas/parameters/quota_bytes

	echo 0 >$quota
	exits 73 tasctl run a -- true
	grep -qF $quota err

	chmod 600 /dev/tas
	exits 77 su user -c 'tasctl list'
	grep -q 'permission denied' err

	rmmod tas
	exits 69 tasctl list
	insmod /tas.ko
	grep -q 'modprobe tas' err
}

run_cases
