// SPDX-License-Identifier: GPL-2.0
/* Waiting for a job's locks. */
#include "job.h"

static int take(const struct handles *handles, int64_t timeout_ms)
{
	return handles->count == 1 ? tas_lock(*handles->fds, timeout_ms) :
				     tas_lock_all(handles->fds, handles->count, timeout_ms);
}

static void die_of_duplicate(const struct job *job, const struct handles *handles)
{
	static __u64 ids[TAS_MAX_LOCKS];

	for (unsigned int i = 0, at = 0; i < job->nr_targets; at += job->targets[i++].take) {
		ids[i] = get_info(handles->fds[at]).id;
		for (unsigned int earlier = 0; earlier < i; earlier++)
			if (ids[earlier] == ids[i])
				die(EX_USAGE, "'%s' is a lock that was given already; give it once",
				    title(&job->targets[i]));
	}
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
		die_of_duplicate(job, handles);
	if (won < 0 && error == EOPNOTSUPP)
		die_outdated("--take", "1.2");
	errno = error;
	if (won < 0 && error != ETIMEDOUT)
		die_errno("wait for the lock");
	if (job->verbose)
		complain("%s '%s'%s after %.3f s", won < 0 ? "gave up on" : "got",
			 title(job->targets), job->nr_targets > 1 ? " and the other locks" : "",
			 (now_ms() - since_ms) / 1e3);
	return won;
}
