// SPDX-License-Identifier: GPL-2.0
/*
 * tasctl once. A one-shot object says whether the command has run. Its callers
 * also hold a lock beside it, one at a time, so that with --wait one can run the
 * command first, and set the object only if that succeeds.
 */
#include "job.h"

static const struct option longs[] = {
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
	struct target lock = { .title = job->targets->name, .take = 1 };
	struct job beside = *job;

	strcpy(lock.name, once_lock_name(job->targets->name));
	beside.targets = &lock;
	beside.flags = 0;
	beside.timeout_ms = job->wait ? time_left(job, since_ms) : 0;
	return hold_begin(&beside);
}

static int skip(const struct job *job, const char *why)
{
	if (job->verbose)
		warnx("'%s' %s", title(job->targets), why);
	return job->skip_status;
}

/* Another caller holds the lock, and the command has not succeeded yet. */
static int give_up(const struct job *job)
{
	if (!job->wait)
		return skip(job, "is being run");
	warnx("'%s' is still being run; gave up", title(job->targets));
	return job->timeout_status;
}

static int set_and_exec(const struct job *job, int object)
{
	int status;

	if (try_handle(object) < 0)
		return skip(job, "has been run");
	hold_end(true);
	unsetenv("TAS_ABANDONED");
	status = exec_command(job->command);
	/* Nothing ran, so the next caller must be able to run its command. */
	tas_remove(object);
	return status;
}

int cmd_once(int argc, char **argv)
{
	struct job job = { .flags = TAS_ONE_SHOT | TAS_PERSIST };
	int64_t since = now_ms();
	unsigned int state;
	int object, status;

	parse_job(&job, argc, argv, "+:E:c:o", longs);

	for (;;) {
		bool have_lock;

		object = open_target(&job, job.targets);
		state = get_info(object).state;
		have_lock = !(state & TAS_STATE_SET) && take_once_lock(&job, since);
		/* Even after a timeout, since the command may have succeeded meanwhile. */
		state = get_info(object).state;
		if (state & TAS_STATE_SET)
			return skip(&job, "has been run");
		if (!have_lock)
			return give_up(&job);
		if (!(state & TAS_STATE_UNLINKED))
			break;
		/* It was removed while we waited, and newcomers are using another. */
		hold_end(false);
		close(object);
	}

	if (!job.wait)
		return set_and_exec(&job, object);
	status = hold_run(&job);
	if (!status)
		try_handle(object);
	hold_end(true);
	return status;
}
