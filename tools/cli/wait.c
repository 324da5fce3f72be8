// SPDX-License-Identifier: GPL-2.0
/* Waiting for a job's locks. */
#include "job.h"

static int take(const struct handles *handles, int64_t timeout_ms)
{
	if (!handles->count)
		return 0;
	if (handles->count == 1)
		return tas_lock(*handles->fds, timeout_ms);
	return tas_lock_all(handles->fds, handles->count, timeout_ms);
}

/* Returns -1 unless all are free. */
int try_for(const struct handles *handles)
{
	return take(handles, 0);
}

/* Returns -1 once the job's time, which began at @since_ms, is up. */
int wait_for(const struct job *job, const struct handles *handles, int64_t since_ms)
{
	int won = take(handles, 0), error = errno;

	if (won < 0 && error == ETIMEDOUT) {
		if (!time_left(job, since_ms)) {
			if (job->verbose)
				explain_refusal(job, handles);
			return -1;
		}
		explain_begin(job, handles);
		won = take(handles, time_left(job, since_ms));
		error = errno;
		explain_end(won >= 0);
	}

	if (won < 0 && error == EDEADLK)
		die_of_repeat(job, handles);
	errno = error;
	if (won < 0 && error != ETIMEDOUT)
		die_errno("wait for the lock");
	return won;
}
