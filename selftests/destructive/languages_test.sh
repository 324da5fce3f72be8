#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The manual's Python and C++ recipes, in a guest that boot.sh -P has given Python.

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

test_recipe_cxx()
{
	blocks_and_hears_of_a_death example-guard
}

test_recipe_python()
{
	blocks_and_hears_of_a_death python3 /bin/example-lock.py
}

test_a_full_quota_is_named_with_its_cure()
{
	local quota=/sys/module/tas/parameters/quota_bytes bytes

	bytes=$(cat $quota)
	echo 0 >$quota
	{ python3 /bin/example-lock.py; example-guard; example-client; } 2>said || :
	echo "$bytes" >$quota
	same 2 "$(grep -c "your tas quota is full.*tasctl rm --abandoned" said)"
	dmesg | grep -q "tas: user 0 has used up its quota.*tasctl rm --abandoned"
}

run_cases
