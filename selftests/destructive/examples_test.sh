#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# The programs and recipes in the documentation. They use names that a real machine may use too.

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

# Type each command of the guide's transcript. The shell's own notices are not part of it.
test_the_first_five_minutes()
{
	local line

	grep -q '^\$ ' /bin/example-transcript
	sed -n 's/^\$ //p' /bin/example-transcript | while read -r line; do
		echo "\$ $line"
		eval "$line" 2>&1 </dev/null
		# A person is slow enough for a job to start.
		case $line in *'&') await sh -c 'ps -o args | grep -qx "sleep 600"' ;; esac
	done | grep -vx Terminated >seen
	diff /bin/example-transcript seen
}

test_the_demo()
{
	# Each throttled take costs about a thousand steps for every possible CPU.
	! grep -q '[0-9][0-9]' /sys/devices/system/cpu/possible || set -- -r 5 -i 10
	exits 0 demo "$@"
	same 3 "$(grep -c ': Theorem ' out)"
	grep -q 'TAS_ABANDONED=1' out
}

test_readme_client()
{
	blocks_and_hears_of_a_death example-client
}

test_readme_script_is_told_of_the_crash()
{
	same abandoned=1 "$(sh /bin/example-crash.sh)"
}

test_the_example_of_the_devices_manual_page()
{
	blocks_and_hears_of_a_death example-ioctl
}

test_recipe_lease()
{
	blocks_and_hears_of_a_death example-lease
}

test_recipe_gpus()
{
	same 'using 0 using 0,1' "$(sh /bin/example-gpus.sh | xargs)"
	same 'using 3 using 3,4' "$(tasctl run --slots 8 --take 3 /run/lock/gpus sh /bin/example-gpus.sh | xargs)"
}

test_recipe_readers_and_a_writer()
{
	# shellcheck source=/dev/null
	. /bin/example-rw.sh
	as_reader sh -c 'touch started; while [ -e started ]; do sleep 0.02; done' &
	await test -e started
	as_reader true
	as_writer sh -c '[ ! -e started ] && echo writer >>order' &
	await waiting /run/lock/data 1
	as_reader sh -c 'echo reader >>order' &
	await waiting /run/lock/data 2
	rm started
	wait
	same 'writer reader' "$(xargs <order)"

	exits 137 as_reader sh -c 'kill -9 $$'
	as_writer env | exits 1 grep TAS_ABANDONED
	exits 137 as_writer sh -c 'kill -9 $$'
	as_reader env | grep -qx TAS_ABANDONED=1
	as_reader env | grep -qx TAS_ABANDONED=1
	as_writer env | grep -qx TAS_ABANDONED=1
}

test_recipe_limit()
{
	sed s/1h/0.1/ /bin/example-limit.sh | exits 124 sh -s sleep 1000
	sh /bin/example-limit.sh env | grep -qx TAS_ABANDONED=1
}

test_readme_raw_client_leaves_the_next_examples_mark()
{
	exits 159 crash_at_output example-client
	same 'I hold the lock' "$(example-raw)"
	example-client | grep -qx 'cleaning up'
	hold raw
	exits 1 example-raw
	release
}

test_recipe_election()
{
	same 'I won I lost I lost' "$({ example-elect; example-elect; example-elect; } | xargs)"
	tasctl rm leader
}

test_recipes_for_cron_and_systemd()
{
	local cron

	cron=$(sed -n 's|^\*/5 \* \* \* \* ||p' /bin/example-cron.sh)
	printf '#!/bin/sh\necho ran\n' >backup-now
	chmod +x backup-now
	PATH=$PWD:$PATH
	same ran "$(sh -c "$cron")"
	exits 1 tasctl run /run/lock/backup sh -c "$cron"
	[ ! -s out ]
	printf '#!/bin/sh\necho "told $TAS_ABANDONED"\n' >backup-now
	exits 137 tasctl run /run/lock/backup -c 'kill -9 $$'
	same 'told 1' "$(sh -c "$(sed -n 's/^ExecStart=//p' /bin/example-backup.service)")"
}

test_recipe_poll()
{
	blocks_and_hears_of_a_death example-poll
}

is_stopped()
{
	grep -q '^State:.T' "/proc/$1/status"
}

test_a_stopped_waiter_is_passed_over_and_gets_the_lock_later()
{
	local stopped

	hold my-job
	example-poll >said &
	stopped=$!
	await waiting my-job 1
	kill -STOP $stopped
	await is_stopped $stopped
	release

	hold my-job
	kill -CONT $stopped
	await waiting my-job 1
	release
	wait $stopped
	same 'I hold the lock' "$(cat said)"
}

after_case()
{
	tasctl rm --abandoned
}

run_cases
