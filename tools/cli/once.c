// SPDX-License-Identifier: GPL-2.0
/*
 * tasctl once. A one-shot object says whether the command has succeeded. Its callers
 * hold a lock beside it, so that one at a time can run the command, and then set it.
 */
#include "job.h"

static const struct option longs[] = {
	{ "nonblock", no_argument, NULL, 'n' },
	{ "conflict-exit-code", required_argument, NULL, 'E' },
	{ "close", no_argument, NULL, 'o' },
	{ "wait", no_argument, NULL, OPT_WAIT },
	{ "timeout", required_argument, NULL, OPT_TIMEOUT },
	{ "name", required_argument, NULL, OPT_NAME },
	{ "verbose", no_argument, NULL, OPT_VERBOSE },
	{}
};

/* Returns false if another caller still holds it when our time, from @since_ms, is up. */
static bool take_once_lock(const struct job *job, int64_t since_ms)
{
	const struct target *once = job->targets;
	/* A file has a lock of its own beside its election. */
	struct target lock = { .file = once->file, .title = once->file ?: once->name, .take = 1 };
	struct job beside = *job;

	strcpy(lock.name, once_lock_name(once->name));
	beside.targets = &lock;
	beside.flags = 0;
	beside.timeout_ms = time_left(job, since_ms);
	return hold_begin(&beside);
}

int cmd_once(int argc, char **argv)
{
	struct job job = { .flags = TAS_ONE_SHOT | TAS_PERSIST };
	int64_t since = now_ms();
	int object, status;

	parse_job(&job, argc, argv, "+:nE:c:o", longs);

	for (;;) {
		bool have_lock;

		object = open_target(&job, job.targets);
		have_lock = !(get_info(object).state & TAS_STATE_SET) &&
			    take_once_lock(&job, since);
		/* Look again even after a timeout: the command may have succeeded meanwhile. */
		if (get_info(object).state & TAS_STATE_SET) {
			if (job.verbose)
				warnx("'%s' has been run", title(job.targets));
			return job.skip_status;
		}
		if (!have_lock) {
			if (job.verbose || !job.nonblock)
				warnx("'%s' is still being run; gave up", title(job.targets));
			return job.timeout_status;
		}
		if (is_current(job.targets, object))
			break;
		/* It was removed while we waited, and newcomers are using another. */
		hold_end(false);
		close(object);
	}

	status = hold_run(&job);
	if (!status)
		try_handle(object);
	hold_end(true);
	return status;
}
