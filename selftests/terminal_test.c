// SPDX-License-Identifier: GPL-2.0
/* tasctl run on a terminal, which a shell test cannot make. */
#include <libgen.h>
#include <limits.h>
#include <pty.h>

#include "harness.h"

/* The one that was built beside us. */
static const char *program(void)
{
	char self[PATH_MAX];

	CHECK(realpath("/proc/self/exe", self));
	return format("%s/tasctl", dirname(self));
}

/* Type Ctrl-C once @script has printed something, and return tasctl's status. */
static int interrupt(const char *script)
{
	int terminal;
	pid_t pid;
	char byte;

	pid = forkpty(&terminal, NULL, NULL, NULL);
	CHECK(pid >= 0);
	if (!pid) {
		signal(SIGINT, SIG_DFL);
		CHECK(!execl(program(), "tasctl", "run", NAME_PREFIX "a", "--", "sh", "-c", script,
			     NULL));
	}
	CHECK(read(terminal, &byte, 1) == 1 && write(terminal, "\003", 1) == 1);
	return reap(pid);
}

TEST(ctrl_c_ends_the_command)
{
	EXPECT_EQ(128 + SIGINT, interrupt("echo; exec sleep 20"));
}

TEST(also_one_that_left_the_process_group)
{
	EXPECT_EQ(128 + SIGINT, interrupt("exec setsid sh -c 'echo; exec sleep 20'"));
}

TEST_HARNESS_MAIN
