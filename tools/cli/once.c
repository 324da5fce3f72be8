// SPDX-License-Identifier: GPL-2.0
/*
 * tasctl once. A one-shot object says whether the command has run. Its callers
 * also take turns on a lock beside it, so that with --wait one can run the
 * command first, and set the object only if that succeeds.
 */
#include <fcntl.h>

#include "job.h"

static const struct option longs[] = {
	{ "conflict-exit-code", required_argument, NULL, 'E' },
	/* This abbreviation has always worked, and would be ambiguous now. */
	{ "c", required_argument, NULL, 'E' },
	{ "close", no_argument, NULL, 'o' },
	{ "wait", no_argument, NULL, OPT_WAIT },
	{ "verbose", no_argument, NULL, OPT_VERBOSE },
	{}
};

/* Returns false if another caller has the turn, and we are not to wait. */
static bool get_turn(const struct job *job)
{
	struct job beside = {};

	strcpy(beside.name, turn_name(job->name));
	return turn_begin(job, &beside) >= 0;
}

static int skip(const struct job *job, const char *why)
{
	if (job->verbose)
		complain("'%s' %s", job_title(job), why);
	return job->conflict_status;
}

static int run_in_our_place(const struct job *job, int object)
{
	int status;

	if (try_handle(object) < 0)
		return skip(job, "has been run");
	turn_end(true);
	if (job->close)
		fcntl(object, F_SETFD, FD_CLOEXEC);
	status = exec_command(job->command);
	/* Nothing ran, so a typing mistake should not use the name up. */
	tas_remove(object);
	return status;
}

int cmd_once(int argc, char **argv)
{
	struct job job = { .flags = TAS_ONE_SHOT | TAS_PERSIST };
	struct tas_info info;
	int object, status;

	parse_job(&job, argc, argv, "+:E:c:o", longs);
	job.timeout_ms = job.wait ? TAS_FOREVER : 0;

	for (;;) {
		object = join(&job);
		info = get_info(object);
		if (!(info.state & TAS_STATE_SET) && !get_turn(&job))
			return skip(&job, "is being run");
		info = get_info(object);
		if (info.state & TAS_STATE_SET)
			return skip(&job, "has been run");
		if (!(info.state & TAS_STATE_UNLINKED))
			break;
		/* It was removed while we waited, and newcomers are using another. */
		turn_end(false);
		close(object);
	}

	if (!job.wait)
		return run_in_our_place(&job, object);
	status = turn_run(&job);
	if (!status)
		try_handle(object);
	turn_end(true);
	return status;
}
