#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# tasctl run and once: the ways in which a second job could get in, limits, and several locks.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/tap.sh"
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

# For a command: it runs for as long as the file that it is given exists.
STAY='touch $0; while [ -e $0 ]; do sleep 0.02; done'

crash()
{
	exits 137 tasctl run -p "$@" -c 'kill -9 $$'
}

test_a_path_is_a_file()
{
	local path

	for path in "$PWD/L" ./L "../${PWD##*/}/L"; do
		exits 9 tasctl run --file L tasctl run -n -E 9 "$path" true
		exits 9 tasctl run --file L tasctl run -n -E 9 --name "$path" true
		exits 9 tasctl run --file L tasctl run -n -E 9 "$a" --and "$path" true
		exits 137 tasctl run "$path" -c 'kill -9 $$'
		tasctl info "$path" | grep -q '^state: *abandoned'
		exits 0 tasctl rm "$path"
		exits 1 tasctl info --file L

		exits 1 tasctl once "$path" tasctl once -n ./L true
		exits 0 tasctl once "$path" true
		exits 0 tasctl once ./L false
		exits 0 tasctl rm ./L
	done
}

test_a_name_like_a_path_can_be_listed_and_removed()
{
	local name

	for name in "\\x2f$a" "\\x2e/$a" "\\x2e./$a"; do
		tasctl once "$name" true
		tasctl list --names | grep -qxF "$name"
		exits 0 tasctl info "$name"
		exits 0 tasctl rm "$name"
		exits 1 tasctl info "$name"
	done
	same 'err out' "$(echo *)"
}

test_a_relative_path_that_exists_is_refused()
{
	mkdir "$a"
	touch "$a/lock"
	exits 64 tasctl run "$a/lock" touch ran
	grep -qF 'put ./ before it' err
	exits 64 tasctl run "$b" --and "$a/lock" touch ran
	[ ! -e ran ]
	exits 9 tasctl run --name "$a/lock" tasctl run -n -E 9 "$a\\x2flock" true
	exits 0 tasctl run "$a/none" true
}

test_a_locked_file_is_open_with_or_without_flock()
{
	same 1 "$(tasctl run ./L -c 'ls -l /proc/$$/fd' | grep -c '/L$')"
	same 1 "$(tasctl run --no-flock ./L -c 'ls -l /proc/$$/fd' | grep -c '/L$')"
}

test_a_pipe_or_a_device_has_only_its_flock()
{
	local file

	mkfifo fifo
	for file in ./fifo /dev/null /proc/self/fd/1; do
		same 9 "$(tasctl run $file tasctl run -n -E 9 --verbose $file true 2>err; echo $?)"
		same 9 "$(tasctl run $file --and $file --and "$a" tasctl run -n -E 9 "$a" true; echo $?)"
	done
	tasctl run ./fifo sh -c "$STAY" first &
	await test -e first
	tasctl run --verbose ./fifo test ! -e first 2>said &
	await grep -q 'waiting for flock' said
	rm first
	wait $!
}

test_once_can_give_up()
{
	tasctl once "$a" sh -c "$STAY" first &
	await test -e first
	exits 9 tasctl once --timeout 0.1 -E 9 "$a" touch ran
	grep -q 'gave up' err
	exits 1 tasctl once --timeout 0.1 "$a" touch ran
	exits 1 tasctl once --timeout 0 "$a" touch ran
	exits 0 tasctl once --timeout 0 -E 0 "$a" touch ran
	exits 1 tasctl once -n "$a" touch ran
	rm first
	exits 0 tasctl once --timeout 60 "$a" touch ran
	[ ! -e ran ]
	tasctl rm "$a"
}

test_a_waiter_for_two_files_follows_either_that_is_removed()
{
	local first waiter gone

	for gone in L M; do
		tasctl run --file L --file M sh -c "$STAY" first &
		first=$!
		await test -e first
		tasctl run --file L --file M test ! -e third &
		waiter=$!
		await waiting --file=L 1

		rm $gone
		tasctl run --file $gone sh -c "$STAY" third &
		await test -e third
		rm first
		wait $first
		await waiting --file=$gone 1
		rm third
		wait $waiter
		wait
	done
}

test_a_waiter_follows_a_file_that_is_removed_or_replaced()
{
	local first waiter change

	for change in 'rm L' 'touch new; mv new L'; do
		tasctl run --file L sh -c "$STAY" first &
		first=$!
		await test -e first
		tasctl run --file L test ! -e third &
		waiter=$!
		await waiting --file=L 1

		eval "$change"
		tasctl run --file L sh -c "$STAY" third &
		await test -e third
		rm first
		wait $first
		await waiting --file=L 1
		rm third
		wait $waiter
		wait
	done
}

test_a_waiter_that_starts_again_still_hears_of_a_crash()
{
	tasctl run --file L sh -c "$STAY"'; rm L; kill $$' first &
	await test -e first
	tasctl run --file L -c '[ "$TAS_ABANDONED_LOCKS" = L ]' &
	await waiting --file=L 1
	rm first
	wait $!
}

test_nested_commands_hear_of_every_crash()
{
	crash "$a"
	crash "$c"
	same "$a
$c
1" "$(tasctl run "$a" tasctl run "$b" tasctl run "$c" -c 'echo "$TAS_ABANDONED_LOCKS"; echo $TAS_ABANDONED')"
	crash "$a"
	same "$a" "$(tasctl run "$a" tasctl run "$b" -c 'echo "$TAS_ABANDONED_LOCKS$TAS_ABANDONED"')"
	same '' "$(tasctl run "$a" -c 'echo "$TAS_ABANDONED_LOCKS"')"
	tasctl rm "$a" "$c"

	crash "$a\x0ax"
	same "$a\x0ax" "$(tasctl run "$a\x0ax" -c 'printf %s "$TAS_ABANDONED_LOCKS"')"
	tasctl rm "$a\x0ax"
}

test_once_passes_on_no_mark_and_no_descriptor()
{
	TAS_ABANDONED=1 tasctl once "$a" -c '[ ! "$TAS_ABANDONED" ]'
	tasctl once -o "$b" -c '! grep -s tas-id /proc/$$/fdinfo/*'
	tasctl rm "$a" "$b"
}

test_what_a_failed_command_left_behind_keeps_no_lock()
{
	crash "$a"
	exits 127 tasctl run "$a" -c 'sleep 100 >/dev/null 2>&1 & echo $! >pid; no-such-command'
	exits 0 tasctl run -n "$a" -c '[ "$TAS_ABANDONED" ]'
	kill "$(cat pid)"
	tasctl rm "$a"
}

# reported OUTER...: the command in $inner, which waits for the outer one, says so by itself.
reported()
{
	rm -f said
	"$@" -c "$inner"' 2>said & until grep -qs "our own ancestor" said; do sleep 0.05; done
		kill $!; wait'
}

test_a_wait_for_an_ancestor_is_always_reported()
{
	local inner

	inner='tasctl run "$a" true' && reported tasctl run "$a"
	inner='tasctl run "$b" --and "$a" true' && reported tasctl run -o "$a"
	inner='tasctl run --slots 2 "$a" true' && reported tasctl run --slots 2 --take 2 "$a"
	inner='tasctl once "$c" true' && reported tasctl once "$c"
	tasctl rm "$c"

	hold "$a"
	exits 1 tasctl run -w 0.3 "$a" true
	[ ! -s err ]
	release
}

test_the_age_of_a_hold_is_shown()
{
	local ms

	tasctl run -p "$a" true
	tasctl info --json "$a" | grep -q '"held_ms": null'
	hold "$a"
	sleep 1.2
	ms=$(tasctl info --json "$a" | sed 's/.*"held_ms": \([0-9]*\), "held_open_by.*/\1/')
	[ "$ms" -ge 1000 ]
	tasctl info "$a" | grep -qE '^held for: +[1-9][0-9]*\.[0-9] s$'
	tasctl list | grep -qE "held by PID $holder .* for [1-9][0-9]*\.[0-9] s\$"
	release
	tasctl rm "$a"
}

test_a_limit_ends_every_descendant_before_the_lock_is_free()
{
	cat >job <<-'END'
		(trap '' TERM; exec sleep 1000) & echo $! >>pids
		setsid sh -c 'exec 10<&- 11<&-; trap "" TERM; sleep 1000 & echo $! >>pids'
		sh -c 'trap "touch warned; exit" TERM; kill -STOP $$; sleep 1000' & echo $! >>pids
		touch started
		wait
	END
	tasctl run -p --limit 3 --kill-after 2 "$a" --and "$b" sh job 2>said &
	holder=$!
	await test -e pids
	tasctl run "$a" -c 'for pid in $(cat pids); do [ ! -e /proc/$pid ] || exit 9; done
		[ "$TAS_ABANDONED" ]'
	exits 124 wait $holder
	[ -e started ]
	[ -e warned ]
	grep -q 'reached its --limit' said
	tasctl run "$b" -c '[ "$TAS_ABANDONED" ]'
	tasctl rm "$a" "$b"
}

test_a_limit_spares_what_is_not_the_commands()
{
	exits 124 sh -c 'sleep 100 >/dev/null 2>&1 & echo $! >pid
		exec tasctl run --limit 0.2 --kill-after 1000 "$a" sleep 1000'
	kill "$(cat pid)"
}

test_a_limit_holds_even_if_nobody_reads_the_output()
{
	tasctl run --limit 0.5 "$a" sh -c 'touch started; exec cat /dev/zero' 2>&1 |
		sh -c "$STAY" reader &
	await test -e started
	tasctl run -w 60 "$a" rm reader
	wait
}

test_what_a_killed_command_left_cannot_hold_the_lock_beyond_a_limit()
{
	exits 143 tasctl run -p --limit 1000 "$a" -c 'sleep 1000 & kill $$'
	tasctl run -n "$a" -c '[ "$TAS_ABANDONED" ]'
	tasctl rm "$a"
}

test_a_command_within_its_limit_ends_as_usual()
{
	exits 124 tasctl run -p --limit 1000 "$a" -c 'exit 124'
	tasctl run "$a" -c '[ ! "$TAS_ABANDONED" ]'
	tasctl rm "$a"
}

test_several_locks_are_taken_all_or_none()
{
	crash "$a"
	hold "$b"
	exits 9 tasctl run -n -E 9 "$a" --and "$b" --and-file L touch ran
	exits 1 tasctl run --verbose -w 0.1 --file L --and "$a" --and "$b" touch ran
	grep -q "waiting for '$b'" err
	exits 1 grep "waiting for '$a'" err
	release
	[ ! -e ran ]
	same "$a 1 1 1" "$(tasctl run -p "$b" --and "$a" --and-file L -c 'echo $TAS_ABANDONED_LOCKS $(
		for lock in "$a" "$b" --file=L; do tasctl run -n "$lock" true; echo $?; done)')"
	tasctl rm "$a" "$b"
}

test_opposite_orders_do_not_deadlock()
{
	local pair

	echo 0 >count
	for pair in "$a --and $b" "$b --and $a" "$a --and $b" "$b --and $a"; do
		# shellcheck disable=SC2086 # a name and an option
		tasctl run $pair -c 'read -r n <count; sleep 0.05; echo $((n + 1)) >count' &
	done
	wait
	same 4 "$(cat count)"
}

test_a_lock_that_is_given_twice_is_refused()
{
	exits 64 tasctl run "$a" --and "$a" touch ran
	grep -q 'given already' err
	exits 64 tasctl run --file L --and-file ./L touch ran
	[ ! -e ran ]
}

test_several_slots()
{
	same '0 1,2 1' "$(tasctl run --slots 4 "$a" -c 'echo $TAS_SLOT $(tasctl run --slots 4 --take 2 "$a" \
		-c "echo \$TAS_SLOT; tasctl run -n --slots 4 --take 2 $a true; echo \$?")')"
	same 0,1,2 "$(tasctl run --slots 3 --take all --file L --and "$a" -c 'echo $TAS_SLOT')"
	same "$(seq -s , 0 1023) 1024" "$(sh -c 'ulimit -Sn 1024
		tasctl run --slots 1024 --take all "$a" -c "echo \$TAS_SLOT \$(ulimit -Sn)"')"
	sh -c 'ulimit -Sn 1024
		tasctl run --slots 64 --take all "$a" tasctl run --slots 64 --take all "$b" true'
}

run_cases
