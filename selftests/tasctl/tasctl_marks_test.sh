#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# Who is told of a crash: --persist on files, and --reader.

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

test_a_lone_crash_on_a_file_is_reported_only_with_persist()
{
	crash --file lock
	await exits 1 tasctl info --file lock
	told no --file lock
	crash --persist --file lock
	await is_listed lock
	tasctl info --file lock | grep -qx 'persistent:    yes'
	tasctl list --json | grep -F "\"file\": \"$PWD/lock\"" | grep -q '"abandoned": true'
	same '' "$(tasctl list --names | grep -F "$PWD")"
	told yes --file lock
	await exits 1 is_listed lock
	told no --file lock
}

test_a_kept_file_that_is_open_is_listed_once()
{
	crash --persist --file lock
	await is_listed lock
	same 1 "$(tasctl run --file lock tasctl list --all | grep -c -e "--file $PWD/lock\$")"
}

test_rm_forgets_a_file_by_any_path_or_by_the_listed_one()
{
	crash --persist --file lock
	await is_listed lock
	mv lock moved
	tasctl rm --json --file moved | grep -qxF '[{"file": "moved", "result": "removed"}]'
	told no --file moved

	crash --persist --file 'a\b'
	await is_listed 'a.x5cb'
	mv 'a\b' moved
	tasctl rm --file "$PWD/a\\x5cb"
	exits 1 tasctl rm --file moved
	grep -q 'you keep no lock' err
	tasctl rm -f --file moved
}

test_rm_says_that_an_open_file_keeps_its_mark()
{
	crash --persist --file lock
	exits 1 tasctl run --reader --file lock tasctl rm --file lock
	grep -q 'stays: it is open' err
	told yes --file lock
}

test_each_reader_is_told_until_a_writer_succeeds()
{
	set -- --persist --slots 4 --file lock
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
	crash --persist --reader "$a"
	exits 124 tasctl run --reader --limit 0.1 "$a" sleep 1000
	told no "$a"
	tasctl rm "$a"
}

test_a_reader_is_a_reader_only_of_its_first_lock()
{
	crash --persist --reader "$a" --and "$b"
	same "$b" "$(tasctl run "$a" --and "$b" -c 'echo $TAS_ABANDONED_LOCKS')"
	tasctl rm "$a" "$b"
}

test_info_and_list_show_a_reader()
{
	tasctl run --reader "$a" tasctl info "$a" | grep -q 'held by PID .* as a reader for '
	tasctl run --reader "$a" tasctl list | grep -q 'held by PID .* as a reader for '
	tasctl run --reader "$a" tasctl info --json "$a" | grep -q '"readers": \[[0-9]\{1,\}\]'
	tasctl run "$a" tasctl info --json "$a" | exits 1 grep readers
}

run_cases
