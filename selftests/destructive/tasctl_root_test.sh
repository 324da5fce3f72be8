#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# tasctl among other users, namespaces and cgroups, and with the module taken away.

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

test_a_new_pid_namespace_ends()
{
	same 1 "$(timeout 60 unshare -p tasctl run "$a" -c 'echo $$')"
	exits 3 timeout 60 unshare -p tasctl run "$a" -c 'sleep 100 & exit 3'
	exits 3 timeout 60 unshare -pf tasctl run "$a" -c 'sleep 100 & exit 3'
}

# with_pids COUNT COMMAND...
with_pids()
{
	local cgroup=/sys/fs/cgroup/pids-$1

	mkdir -p "$cgroup"
	echo "$1" >"$cgroup/pids.max"
	shift
	sh -c 'echo 0 >"$0/cgroup.procs"; exec "$@"' "$cgroup" "$@"
}

test_a_command_that_never_started_leaves_the_mark_alone()
{
	exits 71 with_pids 1 tasctl run -p "$a" touch ran
	[ ! -e ran ]
	grep -q 'A limit on processes' err
	exits 137 tasctl run "$a" -c '[ "$TAS_ABANDONED" ] || kill -9 $$'
	exits 71 with_pids 1 tasctl run "$a" true
	# With no room for the keeper, it runs all the same.
	exits 0 with_pids 2 tasctl run "$a" -c '[ "$TAS_ABANDONED" ]'
	tasctl rm "$a"
}

test_root_and_a_user_share_a_file_but_no_name()
{
	chmod 755 .
	exits 9 tasctl run --file lock su user -c "tasctl run -n -E 9 --verbose --file $PWD/lock true"
	grep -q 'held by PID .*our own ancestor' err
	exits 0 tasctl run "$a" su user -c "tasctl run -n $a true"
}

test_root_lists_every_users_objects()
{
	su user -c "tasctl run $a -c 'touch /tmp/up; while [ -e /tmp/up ]; do sleep 0.02; done'" &
	await test -e /tmp/up
	same '' "$(ours --json)"
	tasctl list --all | grep -A 1 -E "^1000 +long-lived +randomized +held .* $a\$" |
		grep -q 'held by PID .*tasctl run'
	rm /tmp/up
	wait $!

	su user -c "tasctl once --wait $b -c 'touch /tmp/up; while [ -e /tmp/up ]; do sleep 0.02; done'" &
	await test -e /tmp/up
	tasctl list --all >out
	rm /tmp/up
	wait $!
	su user -c "tasctl rm $b"
	grep -qE "^1000 +one-shot +randomized +running .* $b\$" out
}

test_root_lists_and_removes_every_users_marks()
{
	chmod 777 .
	su user -c "tasctl rm --abandoned"
	exits 137 su user -c "tasctl run $a --and-file lock -c 'exit 137'"
	same '' "$(ours)"
	chmod 600 /dev/tas
	tasctl list --all >listed
	chmod 666 /dev/tas
	grep -qE "^1000 +long-lived +randomized +abandoned .* $a\$" listed
	grep -qE "^1000 +long-lived +randomized +abandoned .* --file $PWD/lock\$" listed
	tasctl rm --file lock
	same "[{\"name\": \"$a\", \"result\": \"removed\"}]" "$(su user -c 'tasctl rm --json --abandoned')"
}

test_rm_abandoned_removes_the_callers_marks_even_with_a_full_quota()
{
	local quota=/sys/module/tas/parameters/quota_bytes bytes

	tasctl rm --abandoned
	tasctl once "$c" true
	exits 137 su user -c "tasctl run $a -c 'exit 137'"
	exits 137 tasctl run "$a" --and "$b" --and-file lock --and-file other -c 'exit 137'
	bytes=$(cat $quota)
	echo 0 >$quota
	tasctl rm "$a" && tasctl rm --file "$PWD/lock" && ours >listed && tasctl rm --abandoned
	echo "$bytes" >$quota
	same "$c $b" "$(cut -c 59- listed | xargs)"
	exits 137 tasctl run --persist "$b" -c 'exit 137'
	tasctl rm --abandoned
	same "free $b set $c" "$(ours | awk '{ print $3, $6 }' | xargs)"
	same '[]' "$(tasctl rm --abandoned --json)"
	tasctl rm "$b" "$c"
	su user -c "tasctl rm $a"
}

test_a_limit_needs_its_own_proc()
{
	exits 71 unshare -pf tasctl run --limit 1 "$a" touch ran
	grep -q 'needs /proc' err
	exits 124 unshare -pf --mount-proc tasctl run --limit 0.1 "$a" sleep 1000
}

# hiding OPTION SETUP SCRIPT: the user runs SCRIPT, with that option on /proc. The programs
# ./sh and ./sleep may not be read, so their processes are not dumpable, and are hidden.
hiding()
{
	chmod 777 .
	cp /busybox sh
	chmod 111 sh
	ln -f sh sleep
	timeout -s KILL 100 unshare -m sh -c "mount -t proc -o $1 proc /proc; $2"'
		exec su user -c "$0"' "$3"
}

test_a_limit_ends_a_hidden_command()
{
	exits 0 hiding hidepid=2 : './sh -c "sh -c \"test ! -e /proc/\$\$\"; exit \$?"'
	exits 124 hiding hidepid=2 : 'exec tasctl run --limit 1 --kill-after 1000 job ./sleep 1000'
	exits 124 hiding hidepid=2 : 'trap "" TERM
		exec tasctl run --limit 1 --kill-after 0.1 job ./sleep 1000'
}

test_a_limit_ends_hidden_descendants_and_spares_hidden_strangers()
{
	local without_lists='mount -t tmpfs none /proc/$$/task' setup

	# Each ends by TERM, since KILL would come too late. The shell dies once all are up.
	cat >job <<-'END'
		stay='echo $$ >>pids; exec $0 1000'
		./sh -c "$stay" ./sleep &
		./sh -c 'sh -c "$0" sleep & ./sh -c "$0" ./sleep & wait' "$stay" &
		sh -c 'trap : TERM; ./sh -c "$0" ./sleep & wait; wait' "$stay" &
		./sh -c 'setsid ./sh -c "$0" ./sleep &' "$stay"
		until [ "$(wc -l <pids)" = 5 ]; do sleep 0.05; done
		kill -TERM $$
	END
	for setup in 'hidepid=2 :' 'hidepid=1 :' "hidepid=2 $without_lists"; do
		rm -f pids
		exits 143 hiding "${setup%% *}" "${setup#* }" ': >pids
			./sh -c "echo \$\$ >stranger; exec ./sleep 1000" &
			until [ -s stranger ]; do sleep 0.05; done
			exec tasctl run --limit 1000 --kill-after 1000 job sh job'
		same 5 "$(wc -l <pids)"
		same '' "$(while read -r pid; do ls -d "/proc/$pid" 2>/dev/null || :; done <pids)"
		grep -q ') [RS] ' "/proc/$(cat stranger)/stat"
		kill "$(cat stranger)"
		rm stranger
	done
}

test_a_stale_device_is_named()
{
	exits 69 unshare -m sh -c 'mount --bind /dev/null /dev/tas && tasctl run --file lock true'
	grep -q '/dev/tas is stale' err
}

test_a_hidden_device_is_named_with_its_cure()
{
	local hide setting

	for hide in /dev '/dev /sys'; do
		exits 69 unshare -m sh -c 'for dir in $0; do mount -t tmpfs none $dir; done
			tasctl run job true' "$hide"
		grep -q 'there is no /dev/tas here' err
		for setting in '--device /dev/tas' BindPaths=/dev/tas 'DeviceAllow=/dev/tas rw' \
			       Wants=modprobe@tas.service After=modprobe@tas.service; do
			grep -qF -- "'$setting'" err
		done
	done
	exits 1 grep 'module is loaded, but' err
}

test_errors_say_what_to_do()
{
	local quota=/sys/module/tas/parameters/quota_bytes

	echo 0 >$quota
	exits 73 tasctl run a -- true
	grep -qF $quota err

	chmod 600 /dev/tas
	exits 77 su user -c 'tasctl list'
	grep -q 'permission denied' err
	grep -q 'its group' err

	rmmod tas
	exits 69 tasctl list
	insmod /tas.ko
	grep -q 'modprobe tas' err
	grep -q After=modprobe@tas.service err
}

run_cases
