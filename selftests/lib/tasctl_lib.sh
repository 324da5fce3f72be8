# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016,SC2034 # for an inner shell, and for the tests
# What the tests of tasctl share. Source tap.sh first.

[ -w /dev/tas ] || skip_all "cannot use /dev/tas"

# Clear of the objects that this machine's users have.
prefix=tas-selftest.$$.
export SHELL=/bin/sh
export a=${prefix}a b=${prefix}b c=${prefix}c

# The lines of "tasctl list" about our own names.
ours()
{
	tasctl list "$@" | grep -v '^  ' | grep -F "$prefix" || :
}

# Neither the next case nor the machine wants the marks that a case has left.
after_case()
{
	tasctl list | grep -F -e "$prefix" -e "--file $1/" | grep ' abandoned ' | cut -c 59- |
		while read -r lock; do
			# shellcheck disable=SC2086 # a name, or --file and a path
			tasctl rm -f $lock
		done
}

# waiting NAME COUNT
waiting()
{
	tasctl info --json "$1" | grep -q "\"nr_waiters\": $2,"
}

# hold NAME [SETUP]: start a tasctl, $holder, whose command runs while "started" exists.
hold()
{
	tasctl run "$1" -- sh -c "${2:-:}"'; echo $$ >pid; touch started
		while [ -e started ]; do sleep 0.02; done' &
	holder=$!
	await test -e started
}

release()
{
	rm started
	wait "$holder"
}

# For the recipes: COMMAND... waits for my-job, and cleans up after a crash, its own included.
blocks_and_hears_of_a_death()
{
	same 'I hold the lock' "$("$@")"
	exits 159 crash_at_output "$@"
	same 'cleaning up
I hold the lock' "$("$@")"

	hold my-job
	"$@" >said &
	await waiting my-job 1
	kill -9 "$(cat pid)"
	wait $!
	rm started
	same 'cleaning up
I hold the lock' "$(cat said)"
}
