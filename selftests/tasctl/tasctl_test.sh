#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# tasctl.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/tap.sh"
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

test_help_and_version()
{
	exits 0 tasctl --help
	grep -q 'run NAME -- CMD' out
	same "tasctl $(cat /sys/module/tas/version)" "$(tasctl --version)"
	exits 74 sh -c 'tasctl --version >/dev/full'
}

test_bad_usage_names_the_cause()
{
	local args text before

	before=$(tasctl list | cut -c 59-)
	while IFS='|' read -r args text; do
		eval "exits 64 tasctl $args"
		grep -qF -- "$text" err || { cat err; false; }
	done <<-'END'
		|Usage
		frob|no command 'frob'
		run a|NAME [--] CMD
		run a --|NAME [--] CMD
		run -c true|NAME [--] CMD
		run a -c true more|'more' is left over
		run a --file b true|not both
		run --reader --abandon-on-error a true|sets no mark
		rm --file a b|usage
		rm --file a --file b|usage
		run --slots 0 a true|1 to 1024
		run --slots 1025 a true|1 to 1024
		run -s a -c true|the readers --reader, and the writer --take all
		run -u a|released when its command ends
		run --no-fork a true|Leave it out
		run -n 9|tasctl run --file FILE
		list --names --json|usage
		info --file a b|usage
		run '' -- true|empty
		run 'a\x00' -- true|\x00
		run $(printf %0256d 0) -- true|255 bytes
		run -w soon a -- true|not 'soon'
		run -w -1 a -- true|not '-1'
		run -w nan a -- true|not 'nan'
		run a -w -- true|needs a value
		run -E 256 a -- true|0 to 255
		run -z a -- true|no option '-z'
		once -z a -- true|no option '-z'
		-n /tmp/x true|tasctl run -n --file FILE
		run --file -n /tmp/x true|options before '--file PATH'
		run --file --nb /tmp/x true|--file=--nb
		run --file -w5 /tmp/x true|is an option
		run a --and -n b true|--and NAME
		run a --and-file -en b true|--and-file PATH
		once --wait 60 sync -- echo hi|--timeout SECONDS
		once --wait 60 -E 3 sync -- echo hi|--timeout SECONDS
		once --wait 60 sync echo hi|--timeout SECONDS
		once --wait --timeout soon a true|not 'soon'
		run --take 2 a true|needs --slots
		run --slots 2 --take 3 a true|1 to 2
		run --slots 2 --take 0 a true|1 to 2
		run --limit 0 a true|more than 0
		run --limit -1 a true|not '-1'
		run --kill-after 1 a true|needs --limit
		run --name a --name b true|one NAME
		run $(printf " --and=%s" $(seq 1000)) b true|at most 1000
		list --force|no option '--force'
		info|NAME
		race -a quick|not 'quick'
		race -p 0|1 to 256
		$(printf '\033[2J')|\x1b[2J
	END
	same "$before" "$(tasctl list | cut -c 59-)"
	same 'err out' "$(echo *)"
}

test_run_passes_on_status_and_streams()
{
	exits 7 tasctl run "$a" -- sh -c 'exit 7'
	same hello "$(echo hello | tasctl run "$a" -- cat)"
	same '--help' "$(tasctl run "$a" -- echo --help)"
	exits 143 tasctl run "$a" -- sh -c 'kill $$'
	exits 127 tasctl run "$a" -- no-such-command
	exits 126 tasctl run "$a" -- /tmp
	exits 3 sh -c 'trap "" CHLD; exec tasctl run "$a" -- sh -c "exit 3"'
}

test_run_fails_or_waits_as_asked()
{
	hold "$a"
	exits 1 tasctl run -n "$a" -- touch ran
	exits 75 tasctl run --nonblock -E 75 "$a" -- touch ran
	exits 1 tasctl run "$a" -w 0.1 -- touch ran
	[ ! -e ran ]
	exits 0 tasctl run -n "$b" -- true
	tasctl run -w 60 "$a" -- test ! -e started &
	release
	wait $!
}

test_nonblock_beats_wait_in_either_order()
{
	hold "$a"
	exits 1 tasctl run -n -w 1000 "$a" -- true
	exits 1 tasctl run -w 1000 -n "$a" -- true
	release
}

test_flocks_spellings()
{
	local option

	same 'a b c' "$(tasctl run -x "$a" echo 'a b c')"
	same '-n -- x' "$(tasctl run "$a" printf '%s %s %s' -n -- x)"
	same hello "$(echo hello | SHELL='' tasctl run "$a" -c cat)"
	same '-c true' "$(SHELL='echo' tasctl run --command true -e -- "$a")"

	hold "$a"
	for option in '-w .007' -en --nb --nonblocking '--timeout 0'; do
		# shellcheck disable=SC2086 # an option and its value
		exits 1 tasctl run $option "$a" -c 'touch ran'
	done
	[ ! -e ran ]
	release

	tasctl run "$a" -c 'test -e /proc/$$/fd/10'
	tasctl run -o "$a" -c 'test ! -e /proc/$$/fd/10 && ! tasctl run -n "$a" true'
}

test_files_are_locked_by_inode()
{
	exits 1 tasctl info --file lock
	[ ! -e lock ]
	tasctl run --file lock ln lock alias
	exits 9 tasctl run --file lock tasctl run -n -E 9 --file ./alias true
	exits 0 tasctl run --file lock tasctl run -n --file . true
	tasctl run --file lock tasctl info --file alias | grep -q '^state: *held'
	[ ! -s lock ]

	mkfifo fifo
	exits 66 tasctl run --slots 2 --file fifo true
	exits 66 tasctl run --no-flock --file fifo true
	grep -q 'regular file or a directory' err
	exits 64 tasctl run --file "no$(printf '\033')/such" true
	grep -qF 'no\x1b/such' err
}

test_slots_have_distinct_numbers()
{
	same '0 1 1' "$(tasctl run --slots 2 "$a" -c 'echo $TAS_SLOT $(tasctl run --slots 2 "$a" -c \
		"echo \$TAS_SLOT; tasctl run -n --slots 2 $a true; echo \$?")')"
	exits 65 tasctl run --slots 2 "$a" tasctl run --slots 3 "$a" true
	grep -q '2 slots, not 3' err
	exits 65 tasctl run --slots 2 "$a" tasctl run "$a" true
	grep -q -- '--slots N --take all' err
	exits 1 tasctl run --slots 2 "$a" tasctl rm "$a"
	tasctl run -p --slots 1024 "$a" true
	tasctl rm "$a"
}

test_run_waits_in_order()
{
	local i

	hold "$a"
	for i in 1 2 3 4; do
		tasctl run "$a" -c "echo $i >>order" &
		await waiting "$a" $i
	done
	release
	wait
	same '1 2 3 4' "$(xargs <order)"
}

test_a_wait_is_explained()
{
	hold "$a"
	tasctl run "$a" true &
	await waiting "$a" 1
	exits 1 tasctl run --verbose -w 0.1 "$a" true
	grep -q "^  held by PID $holder (.*tasctl run $a -- sh -c" err
	grep -q '^  1 more waiting$' err
	grep -q 'gave up' err
	exits 1 grep ancestor err
	tasctl list | grep -A 2 -F "$a" | grep -q "^  held by PID $holder ("
	tasctl list --json | grep -F "$a" |
		grep -q "\"nr_waiters\": 1, \"holders\": \[{\"slot\": 0, \"pid\": $holder, "
	exits 1 tasctl run -n "$a" true
	[ ! -s err ]
	release
	wait

	exits 1 tasctl run "$a" -c 'tasctl run -n --verbose "$a" true; exit $?'
	grep -q 'our own ancestor' err
}

test_a_holders_command_is_printed_as_text()
{
	tasctl run "$a" sh -c 'tasctl info "$a"' "$(printf 'x\033[2J')" >out
	grep -qF 'x\x1b[2J)' out
}

test_list_all_has_what_has_no_name()
{
	tasctl run --file 'a lock' tasctl list --all >out
	grep -qE "^$(id -u) +long-lived .* --file $(pwd -P)/a lock\$" out
	same 1 "$(tasctl run "$a" tasctl list --all --json | grep -cF "{\"name\": \"$a\"")"
	tasctl run "$a" tasctl list --names | grep -qxF "$a"
}

test_abandon_on_error_marks_any_failure()
{
	exits 4 tasctl run -p "$a" -c 'exit 4'
	exits 4 tasctl run --abandon-on-error "$a" -c '[ ! "$TAS_ABANDONED" ] && exit 4'
	# A clean-up that fails.
	exits 3 tasctl run --abandon-on-error "$a" -c '[ "$TAS_ABANDONED" ] && exit 3'
	exits 0 tasctl run --abandon-on-error "$a" -c '[ "$TAS_ABANDONED" ]'
	exits 0 tasctl run "$a" -c '[ ! "$TAS_ABANDONED" ]'
	tasctl rm "$a"
}

test_once_goes_on_until_one_succeeds()
{
	local i

	for i in 1 2 3 4 5; do
		{
			tasctl once "$a" -- sh -c 'echo >>tries; sleep 0.1
				case $(wc -l <tries) in 1) exit 3 ;; 2) kill -9 $$ ;; esac
				touch ready' && [ -e ready ] && echo 0 || echo $?
		} >>statuses &
	done
	wait
	same 3 "$(wc -l <tries)"
	same '0 0 0 137 3' "$(sort statuses | xargs)"
	exits 0 tasctl once "$a" -- false
	exits 9 tasctl once --wait -E 9 "$a" -- true
	tasctl rm "$a"

	# Nor does a caller that will not wait run it meanwhile.
	exits 1 tasctl once "$a" -- tasctl once -n "$a" -- true
	tasctl rm "$a"
}

test_removing_a_running_once_lets_no_second_in()
{
	tasctl once "$a" -c 'touch started; while [ -e started ]; do sleep 0.02; done' &
	holder=$!
	await test -e started
	tasctl info "$a" >out
	grep -q '^state: *running' out
	grep -q "held by PID $holder " out

	tasctl rm "$a"
	tasctl once "$a" -- test ! -e started &
	await sh -c 'tasctl info "$a" | grep -q " 1 waiting"'
	release
	wait $!

	exits 0 tasctl once --verbose "$a" false
	grep -q 'has been run' err
	tasctl rm "$a"
}

test_once_follows_its_lock_if_that_is_removed()
{
	local lock job='touch $0; while [ -e $0 ]; do sleep 0.02; done; false'

	tasctl once "$a" sh -c "$job" first &
	holder=$!
	await test -e first
	lock=$(tasctl list | awk -v pid=$holder '$1 == "long-lived" && $4 == pid { print $6 }')
	tasctl once "$a" -- test ! -e second &
	waiter=$!
	await waiting "$lock" 1

	tasctl rm -f "$lock"
	tasctl once "$a" sh -c "$job" second &
	await test -e second
	rm first
	await waiting "$lock" 1
	rm second
	wait $waiter
	wait
	tasctl rm "$a"
}

test_once_can_keep_its_lock_from_a_daemon()
{
	exits 137 tasctl once -o "$a" -c 'sleep 60 & echo $! >daemon; kill -9 $$'
	exits 7 tasctl once "$a" -c 'exit 7'
	kill "$(cat daemon)"
	tasctl rm "$a"
}

test_run_excludes()
{
	echo 0 >count
	for _ in 1 2 3 4 5 6; do
		tasctl run "$a" -- sh -c 'read -r n <count; sleep 0.02; echo $((n + 1)) >count' &
	done
	wait
	same 6 "$(cat count)"
}

test_run_passes_on_signals()
{
	local signal

	for signal in TERM HUP USR1; do
		hold a "trap 'exit 42' $signal"
		kill -$signal "$holder"
		exits 42 wait "$holder"
		rm started
	done
}

test_a_command_does_not_get_its_own_signal_back()
{
	exits 0 tasctl run "$a" -- sh -c 'kill -USR1 $PPID; sleep 0.3'
}

test_killing_tasctl_keeps_the_lock_while_the_command_runs()
{
	hold "$a"
	kill -9 "$(grep -ls "(tas-keeper) . $holder " /proc/[0-9]*/stat | cut -d / -f 3)" "$holder"
	exits 137 wait "$holder"
	exits 1 tasctl run -w 0.2 "$a" -- true
	tasctl info "$a" | grep -qE "^held open by: .*\b$(cat pid)\b"
	rm started
	exits 0 tasctl run -w 60 "$a" -- true
}

test_killing_tasctl_keeps_the_lock_even_if_the_command_closed_the_handle()
{
	hold "$a" 'exec 10<&-'
	[ ! -e "/proc/$(cat pid)/fd/10" ]
	kill -9 "$holder"
	exits 137 wait "$holder"
	exits 1 tasctl run -w 0.2 "$a" -- true
	rm started
	exits 0 tasctl run -w 60 "$a" -- true
}

test_a_daemon_left_behind_does_not_keep_the_lock()
{
	tasctl run "$a" -- sh -c 'sleep 100 >/dev/null 2>&1 & echo $! >pid'
	exits 0 tasctl run -n "$a" -- true
	kill -9 "$(cat pid)"
	await exits 1 tasctl info "$a"
}

test_the_next_holder_hears_of_a_crash()
{
	exits 137 tasctl run --persist "$a" -- sh -c 'kill -9 $$'
	ours | grep -q abandoned
	exits 127 tasctl run "$a" -- no-such-command
	exits 0 tasctl run "$a" -- sh -c 'test "$TAS_ABANDONED" = 1'
	grep -q 'half done' err
	exits 1 env TAS_ABANDONED=1 tasctl run "$a" -- sh -c 'test "$TAS_ABANDONED" = 1'
	tasctl rm "$a"
}

test_once_runs_once_until_removed()
{
	for _ in 1 2 3 4 5 6; do
		tasctl once "$a" -- sh -c 'echo >>ran' &
	done
	wait
	same 1 "$(wc -l <ran)"
	exits 0 tasctl once "$a" -- false
	exits 9 tasctl once -E 9 "$a" -- true
	exits 65 tasctl run "$a" -- true
	tasctl rm "$a"
	exits 127 tasctl once "$a" -- no-such-command
	exits 5 tasctl once "$a" -- sh -c 'exit 5'
	exits 6 tasctl once "$a" -- sh -c 'exit 6'
	tasctl rm "$a"
}

test_info_says_who_holds()
{
	hold "$a"
	tasctl info "$a" | grep -qx "holder pid: *$holder"
	tasctl list | grep -qE "^long-lived +randomized +held +$holder +[0-9]+  $a\$"
	tasctl info --json "$a" | grep -qE "\"set\": true.*\"holder_pid\": $holder,.*\[[0-9, ]+\]}\$"
	release
	exits 1 tasctl info "$a"
}

test_rm_spares_a_held_lock()
{
	hold "$a"
	tasctl once "$b" -- true
	exits 1 tasctl rm --json "$a" "$b" "$c"
	same '[{"name": "a", "result": "held"},
 {"name": "b", "result": "removed"},
 {"name": "c", "result": "missing"}]' "$(sed "s/$prefix//" out)"
	exits 0 tasctl rm -f "$a" "$c"
	exits 1 tasctl info "$a"
	release
}

test_rm_without_enough_descriptors_changes_nothing()
{
	exits 137 tasctl run -p --slots 64 "$a" -c 'kill -9 $$'
	exits 71 sh -c 'ulimit -n 32; exec tasctl rm "$a"'
	grep -q 'ulimit -n' err
	tasctl run --slots 64 "$a" -c '[ "$TAS_ABANDONED" ] &&
		tasctl run --slots 64 "$a" -c "[ ! \"\$TAS_ABANDONED\" ]"'
	tasctl rm "$a"
}

test_a_waiter_follows_a_removed_name()
{
	local old waiter

	hold "$a"
	old=$holder
	tasctl run "$a" -- touch ran &
	waiter=$!
	await grep -qs tas-name "/proc/$waiter/fdinfo/10"
	tasctl rm -f "$a"
	mkdir new
	cd new
	hold "$a"
	rm ../started
	wait "$old"
	await grep -qsx "tas-holder-pid:.$holder" "/proc/$waiter/fdinfo/10"
	[ ! -e ../ran ]
	release
	wait "$waiter"
}

test_names_print_safely_and_round_trip()
{
	local raw shown

	while IFS='|' read -r raw shown; do
		# What is refused as it stands is shown as it must be written.
		tasctl once "$prefix$(printf %b "$raw")" -- true 2>err ||
			tasctl once "$(sed -n "1s/^tasctl: '\(.*\)' has .*/\1/p" err)" -- true
		same "$prefix$shown" "$(ours | cut -c 59-)"
		same "$(printf '{"name": "%s",' "$prefix$shown" | sed 's/\\/&&/g; s/a"b/a\\"b/')" \
		     "$(ours --json | sed 's/^.//; s/ "id".*//')"
		tasctl rm "$prefix$shown"
	done <<-'END'
		two words|two words
		padded\040|padded\x20
		größe-日本-🔒|größe-日本-🔒
		a"b%s%n|a"b%s%n
		new\nline|new\x0aline
		\033[31mred\a|\x1b[31mred\x07
		back\\slash|back\x5cslash
		\0377\0300\0200\0355\0240\0200\0342\0202|\xff\xc0\x80\xed\xa0\x80\xe2\x82
		\0370\0220\0200\0200|\xf8\x90\x80\x80
		csi\0302\0233 rlo\0342\0200\0256|csi\xc2\x9b rlo\xe2\x80\xae
	END
	same '' "$(ours)"

	# A leading dash or space would not survive a command line as it is.
	for shown in "\\x2d$a" "\\x20$a"; do
		tasctl once "$shown" -- true
		same "$shown" "$(ours | cut -c 59-)"
		tasctl rm "$shown"
	done
}

test_race()
{
	exits 0 tasctl race -r 10 -i 50
	same 6 "$(grep -c ' ok, ' out)"
	same 'randomized 3 deterministic 1 throttled 2' "$(sed -n 's/,.*: Theorem//p' out | xargs)"
	same "$(tasctl run "$a" -- tasctl info --json "$a" | grep -o '"nr_registers": [0-9]*')" \
	     "$(sed -n '2s/.* \([0-9]*\) if long-lived.*/"nr_registers": \1/p' out)"
}

run_cases
