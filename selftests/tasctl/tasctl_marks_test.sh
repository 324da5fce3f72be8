#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# Who is told of a crash, and which marks tasctl shows and removes.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/tap.sh"
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

# tas-keeper may close the lock a moment after tasctl has ended, so tests await what they look at.
crash()
{
	exits 137 tasctl run "$@" -c 'kill -9 $$'
}

# told yes|no OPTION...
told()
{
	local expected="$1"

	shift
	same "$expected" "$(tasctl run "$@" -c '[ "$TAS_ABANDONED" ] && echo yes || echo no')"
}

is_listed()
{
	tasctl list | grep -qE "^long-lived +randomized +abandoned +- +[0-9]+  --file $PWD/$1\$"
}

test_a_lone_crash_on_a_file_is_listed_and_reported()
{
	crash --file lock
	await is_listed lock
	tasctl info --file lock | grep -qx 'state:         abandoned'
	tasctl list --json | grep -F "\"file\": \"$PWD/lock\"" | grep -q '"abandoned": true'
	same '' "$(tasctl list --names | grep -F "$PWD")"
	same 1 "$(tasctl run --reader --file lock tasctl list --all | grep -c -e "--file $PWD/lock\$")"
	told yes --file lock
	await exits 1 is_listed lock
	told no --file lock
}

test_a_lone_crash_on_a_name_is_listed_and_removed()
{
	crash --slots 2 "$a"
	await sh -c 'tasctl list | grep -qE "^long-lived +randomized +abandoned .* $a\$"'
	tasctl list --names | grep -qxF "$a"
	tasctl info --json "$a" | grep '"abandoned": true' | grep -q '"slots": 2'
	tasctl rm "$a"
	exits 1 tasctl info "$a"
	told no "$a"
}

test_a_status_from_129_to_192_sets_the_mark_and_no_failure_clears_it()
{
	local status

	for status in 1 128 193 255; do
		exits $status tasctl run "$a" -c "exit $status"
		told no "$a"
	done
	for status in 129 192; do
		exits $status tasctl run "$a" -c "exit $status"
		exits 1 tasctl run "$a" false
		told yes "$a"
	done
	exits 137 tasctl run "$a" -c 'set -e; sh -c "kill -9 \$\$"; true'
	told yes "$a"
	exits 137 tasctl run --reader "$a" -c 'exit 137'
	told no "$a"
}

test_rm_removes_the_mark_of_exactly_that_file()
{
	crash --file lock
	await is_listed lock
	mv lock rotated
	crash --file lock
	await sh -c '[ "$(tasctl list | grep -c "abandoned .*$PWD/lock")" = 2 ]'
	mv lock moved
	exits 1 tasctl rm --file "$PWD/lock"
	grep -q 'several files have had the path' err
	mv moved lock
	tasctl rm --json --file "$PWD/lock" | grep -qxF "[{\"file\": \"$PWD/lock\", \"result\": \"removed\"}]"
	exits 1 tasctl rm --file "$PWD/lock"
	grep -q 'no mark is kept' err
	tasctl rm -f --file lock
	told yes --file rotated
}

test_rm_takes_the_listed_path_of_a_file_that_has_gone()
{
	crash --file 'a\b'
	await is_listed 'a.x5cb'
	rm 'a\b'
	tasctl rm --file "$PWD/a\\x5cb"
	exits 1 is_listed 'a.x5cb'
}

test_rm_of_a_once_removes_the_mark_of_its_lock()
{
	exits 137 tasctl once --wait "$a" -c 'exit 137'
	tasctl rm "$a"
	tasctl once --wait "$a" -c '[ ! "$TAS_ABANDONED" ]'
	tasctl rm "$a"
}

test_rm_says_that_an_open_file_keeps_its_mark()
{
	crash --file lock
	exits 1 tasctl run --reader --file lock tasctl rm --file lock
	grep -q 'stays: it is open' err
	told yes --file lock
}

test_each_reader_is_told_until_a_writer_succeeds()
{
	set -- --slots 4 --file lock
	crash --take all "$@"
	told yes --reader "$@"
	exits 3 tasctl run --reader "$@" -c 'exit 3'
	told yes --reader --take 4 "$@"
	told yes --reader "$@"
	told yes --take all "$@"
	told no --reader "$@"
}

test_a_reader_that_is_killed_or_cut_short_raises_no_alarm()
{
	crash --reader "$a"
	exits 124 tasctl run --reader --limit 0.1 "$a" sleep 1000
	told no "$a"
}

test_a_reader_is_a_reader_only_of_its_first_lock()
{
	crash --reader "$a" --and "$b"
	same "$b" "$(tasctl run "$a" --and "$b" -c 'echo $TAS_ABANDONED_LOCKS')"
}

test_info_and_list_show_a_reader()
{
	tasctl run --reader "$a" tasctl info "$a" | grep -q 'held by PID .* as a reader for '
	tasctl run --reader "$a" tasctl list | grep -q 'held by PID .* as a reader for '
	tasctl run --reader "$a" tasctl info --json "$a" | grep -q '"readers": \[[0-9]\{1,\}\]'
	tasctl run "$a" tasctl info --json "$a" | exits 1 grep readers
}

run_cases
