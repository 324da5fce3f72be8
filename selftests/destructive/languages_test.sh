#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The guide's Python and C++ recipes, in a guest that boot.sh -P has given Python.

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

run_cases
