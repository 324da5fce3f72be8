// SPDX-License-Identifier: GPL-2.0
/* tasctl run. Its options are spelt as flock(1) spells them. */
#include "job.h"

static const struct option longs[] = {
	{ "nonblock", no_argument, NULL, 'n' },
	{ "nonblocking", no_argument, NULL, 'n' },
	{ "nb", no_argument, NULL, 'n' },
	{ "wait", required_argument, NULL, 'w' },
	{ "timeout", required_argument, NULL, 'w' },
	{ "conflict-exit-code", required_argument, NULL, 'E' },
	{ "command", required_argument, NULL, 'c' },
	{ "persist", no_argument, NULL, 'p' },
	{ "exclusive", no_argument, NULL, 'x' },
	{ "shared", no_argument, NULL, 's' },
	{ "unlock", no_argument, NULL, 'u' },
	{ "no-fork", no_argument, NULL, 'F' },
	{ "close", no_argument, NULL, 'o' },
	{ "file", required_argument, NULL, OPT_FILE },
	{ "slots", required_argument, NULL, OPT_SLOTS },
	{ "take", required_argument, NULL, OPT_TAKE },
	{ "reader", no_argument, NULL, OPT_READER },
	{ "name", required_argument, NULL, OPT_NAME },
	{ "and", required_argument, NULL, OPT_AND },
	{ "and-file", required_argument, NULL, OPT_AND_FILE },
	{ "flock", no_argument, NULL, OPT_FLOCK },
	{ "no-flock", no_argument, NULL, OPT_NO_FLOCK },
	{ "limit", required_argument, NULL, OPT_LIMIT },
	{ "kill-after", required_argument, NULL, OPT_KILL_AFTER },
	{ "verbose", no_argument, NULL, OPT_VERBOSE },
	{ "abandon-on-error", no_argument, NULL, OPT_ABANDON },
	{}
};

int cmd_run(int argc, char **argv)
{
	struct job job = {};
	int status;

	parse_job(&job, argc, argv, "+:nw:E:pc:xesuFo", longs);
	if (job.limit_ms)
		limit_check();
	if (job.repeats_file)
		drop_repeated_files(&job);
	if (!hold_begin(&job))
		return job.timeout_status;
	status = hold_run(&job);
	hold_end(true);
	return status;
}
