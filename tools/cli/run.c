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
	/* These abbreviations have always worked, and would be ambiguous now. */
	{ "n", no_argument, NULL, 'n' },
	{ "no", no_argument, NULL, 'n' },
	{ "c", required_argument, NULL, 'E' },
	{ "co", required_argument, NULL, 'E' },
	{ "command", required_argument, NULL, 'c' },
	{ "persist", no_argument, NULL, 'p' },
	{ "exclusive", no_argument, NULL, 'x' },
	{ "shared", no_argument, NULL, 's' },
	{ "unlock", no_argument, NULL, 'u' },
	{ "no-fork", no_argument, NULL, 'F' },
	{ "close", no_argument, NULL, 'o' },
	{ "file", required_argument, NULL, OPT_FILE },
	{ "slots", required_argument, NULL, OPT_SLOTS },
	{ "verbose", no_argument, NULL, OPT_VERBOSE },
	{ "abandon-on-error", no_argument, NULL, OPT_ABANDON },
	{}
};

int cmd_run(int argc, char **argv)
{
	struct job job = { .timeout_ms = TAS_FOREVER, .conflict_status = 1 };
	int handle, status;
	char slot[16];

	parse_job(&job, argc, argv, "+:nw:E:pc:xesuFo", longs);
	handle = turn_begin(&job, &job);
	if (handle < 0)
		return job.conflict_status;

	if (job.slots) {
		sprintf(slot, "%d", get_info(handle).slot);
		setenv("TAS_SLOT", slot, 1);
	}
	status = turn_run(&job);
	turn_end(true);
	return status;
}
