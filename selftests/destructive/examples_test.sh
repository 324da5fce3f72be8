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
	same 'I hold the lock' "$(example-client)"
	hold my-job
	exits 1 example-client
	release
	exits 159 crash_at_output example-client
	same 'cleaning up I hold the lock' "$(example-client | xargs)"
}

test_readme_script_is_told_of_the_crash()
{
	same abandoned=1 "$(sh /bin/example-crash.sh)"
}

test_recipe_blocking_lock()
{
	blocks_and_hears_of_a_death example-wait
}

test_recipe_blocking_lock_keeps_the_mark_if_the_repair_fails()
{
	exits 159 crash_at_output example-wait
	exits 1 sh -c 'exec example-wait >/dev/full'
	example-wait | grep -qx 'cleaning up'
}

test_examples_of_the_manual_pages()
{
	blocks_and_hears_of_a_death example-library
	blocks_and_hears_of_a_death example-ioctl
}

test_recipe_slots()
{
	exits 137 env SHELL=./crash sh -c 'echo "kill -9 \$\$" >crash; chmod +x crash; sh /bin/example-gpu.sh'
	same 'using GPU 0' "$(sh /bin/example-gpu.sh 2>said)"
	grep -q 'died or failed' said
	same 'using GPU 1' "$(tasctl run --slots 8 --file /run/lock/gpus sh /bin/example-gpu.sh)"
	# A reader may well try both recipes at once.
	printf '#!/bin/sh\nSHELL=/bin/sh exec sh /bin/example-gpus.sh\n' >second
	chmod +x second
	same CUDA_VISIBLE_DEVICES=1,2 "$(SHELL=./second sh /bin/example-gpu.sh)"
}

test_recipe_lease()
{
	blocks_and_hears_of_a_death example-lease
}

test_recipe_two_gpus()
{
	same CUDA_VISIBLE_DEVICES=0,1 "$(sh /bin/example-gpus.sh)"
	same CUDA_VISIBLE_DEVICES=3,4 \
	     "$(tasctl run --slots 8 --take 3 --file /run/lock/gpus sh /bin/example-gpus.sh)"
}

test_recipe_readers_and_a_writer()
{
	# shellcheck source=/dev/null
	. /bin/example-rw.sh
	as_reader sh -c 'touch started; while [ -e started ]; do sleep 0.02; done' &
	await test -e started
	as_reader true
	as_writer sh -c '[ ! -e started ] && echo writer >>order' &
	await waiting data 1
	as_reader sh -c 'echo reader >>order' &
	await waiting data 2
	rm started
	wait
	same 'writer reader' "$(xargs <order)"

	exits 137 as_reader sh -c 'kill -9 $$'
	as_writer env | exits 1 grep TAS_ABANDONED
	exits 3 as_writer sh -c 'exit 3'
	as_reader env | grep -qx TAS_ABANDONED=1
	as_reader env | grep -qx TAS_ABANDONED=1
	as_writer env | grep -qx TAS_ABANDONED=1
}

test_recipe_readers_and_a_writer_in_c()
{
	exits 159 crash_at_output example-rw
	same writing "$(example-rw write)"
	exits 159 crash_at_output example-rw write
	exits 2 example-rw
	exits 1 sh -c 'exec example-rw write >/dev/full'
	exits 2 example-rw
	same 'cleaning up writing reading' "$({ example-rw write; example-rw; } | xargs)"
}

test_recipe_limit()
{
	exits 124 env LIMIT=0.1 sh /bin/example-limit.sh sleep 1000
	sh /bin/example-limit.sh env | grep -qx TAS_ABANDONED=1
}

test_readme_raw_client()
{
	same 'I hold the lock' "$(example-raw)"
	hold my-job
	exits 1 example-raw
	release
}

test_recipe_cancel()
{
	mkfifo input
	blocks_and_hears_of_a_death sh -c 'exec example-cancel <>input'
	hold my-job
	exits 2 example-cancel </dev/null
	release
}

test_recipe_fork()
{
	same "the parent's turn
the child's turn" "$(example-fork)"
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
	exits 0 tasctl run backup sh -c "$cron"
	[ ! -s out ]
	printf '#!/bin/sh\n[ "$TAS_ABANDONED" ] && echo ran || exec sleep 1000\n' >backup-now
	exits 124 sh -c "$(echo "$cron" | sed s/3600/0.1/)"
	same ran "$(sh -c "$cron")"
	exits 137 tasctl run --file /run/lock/backup -c 'exit 137'
	same ran "$(sh -c "$(sed -n 's/^ExecStart=//p' /bin/example-backup.service)")"
}

test_recipe_once()
{
	same 'setting up' "$(sh /bin/example-once.sh; sh /bin/example-once.sh)"
	tasctl rm setup
}

test_recipe_one_instance()
{
	same 'backing up' "$(sh /bin/example-job.sh)"
	hold backup
	exits 75 sh /bin/example-job.sh
	kill -9 "$(cat pid)"
	exits 137 wait "$holder"
	await sh -c 'tasctl info backup | grep -q abandoned'
	exits 1 sh -c 'exec sh /bin/example-job.sh >/dev/full'
	await exits 0 sh /bin/example-job.sh
	same 'cleaning up after a crash
backing up' "$(cat out)"
}

test_recipe_epoll()
{
	blocks_and_hears_of_a_death example-epoll
}

is_stopped()
{
	grep -q '^State:.T' "/proc/$1/status"
}

test_a_stopped_waiter_is_passed_over_and_gets_the_lock_later()
{
	local recipe stopped

	mkfifo input
	for recipe in epoll cancel; do
		hold my-job
		"example-$recipe" <>input >said &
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
		same 'I hold the lock' "$(tail -n 1 said)"
	done
}

after_case()
{
	tasctl rm --abandoned
}

run_cases
