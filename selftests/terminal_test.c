// SPDX-License-Identifier: GPL-2.0
/* tasctl run on a terminal, which a shell test cannot make. */
#include <pty.h>
#include <sys/mount.h>

#include "kselftest_harness.h"
#include "util.h"

/* Type Ctrl-C once @script has printed something, and return tasctl's status. */
static int interrupt(const char *script)
{
	int terminal;
	pid_t pid;
	char byte;

	mkdir("/dev/pts", 0755);
	CHECK(!unshare(CLONE_NEWNS) && !mount("devpts", "/dev/pts", "devpts", 0, NULL));
	pid = forkpty(&terminal, NULL, NULL, NULL);
	CHECK(pid >= 0);
	if (!pid) {
		signal(SIGINT, SIG_DFL);
		CHECK(!execlp("tasctl", "tasctl", "run", "a", "--", "sh", "-c", script, NULL));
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
