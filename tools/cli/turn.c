// SPDX-License-Identifier: GPL-2.0
/*
 * A turn is the time for which we hold a lock, and decides what the next holder
 * is told. Unlocking clears the abandoned mark, and closing sets it. Whatever
 * goes wrong before the command has run, the mark stays as we found it.
 */
#include <sys/wait.h>

#include "job.h"

static int held = -1;
static bool was_abandoned;

/* @done: the protected work is whole now. Otherwise nothing has touched it. */
void turn_end(bool done)
{
	if (held < 0)
		return;
	if (done || !was_abandoned)
		tas_unlock(held);
	close(held);
	held = -1;
}

static void end_untouched(void)
{
	turn_end(false);
}

/* Wait for the lock of @lock, as @job says. Returns its handle, or -1 if the time ran out. */
int turn_begin(const struct job *job, const struct job *lock)
{
	static bool registered;
	int64_t since = now_ms();

	registered = registered || !atexit(end_untouched);
	for (;;) {
		int handle = join(lock), won = wait_for(job, handle, since);

		if (won < 0)
			return -1;
		held = handle;
		was_abandoned = won == TAS_ABANDONED;
		if (!(get_info(handle).state & TAS_STATE_UNLINKED))
			return handle;
		/* It was removed while we waited, and newcomers are using another. */
		turn_end(false);
	}
}

/* Run the job's command. Returns its status, and after a success leaves the turn to be ended. */
int turn_run(const struct job *job)
{
	int status;

	unsetenv("TAS_ABANDONED");
	if (was_abandoned) {
		complain("the last holder of '%s' died or failed; its work may be half done",
			 job_title(job));
		setenv("TAS_ABANDONED", "1", 1);
	}

	status = supervise(job->command, job->close ? held : -1);
	if (status < 0)
		die_errno("start the command");

	/* No unlock: what the command left running keeps the lock, and the next holder is told. */
	if (WIFSIGNALED(status) || (status && job->abandon_on_error))
		held = -1;
	if (WIFSIGNALED(status))
		return die_by(WTERMSIG(status));

	/* A command that could not be run has repaired nothing. */
	status = WEXITSTATUS(status);
	if (status)
		turn_end(status != CANNOT_RUN && status != NOT_FOUND);
	return status;
}
