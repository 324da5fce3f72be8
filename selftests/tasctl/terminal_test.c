// SPDX-License-Identifier: GPL-2.0
/* tasctl run on a terminal, which a shell test cannot make. */
#include <pty.h>

#include "tasctl.h"

/* Start "tasctl run @name" as the leader of a session, on a new terminal. */
static pid_t start(int *terminal, const char *name, const char *script)
{
	pid_t pid = forkpty(terminal, NULL, NULL, NULL);

	CHECK_GE(pid, 0);
	if (!pid) {
		signal(SIGINT, SIG_DFL);
		signal(SIGHUP, SIG_DFL);
		exec_tasctl("run", name, "--", "sh", "-c", script);
	}
	return pid;
}

/* Type Ctrl-C once @script has printed something, and return tasctl's status. */
static int interrupt(const char *script)
{
	int terminal;
	pid_t pid = start(&terminal, JOB, script);

	read_until(terminal, "\n");
	CHECK_EQ(write(terminal, "\003", 1), 1);
	return reap(pid);
}

TEST(ctrl_c_ends_the_command)
{
	EXPECT_EQ(128 + SIGINT, interrupt("echo; exec sleep 20"));
}

TEST(ctrl_c_ends_a_command_that_left_the_process_group)
{
	EXPECT_EQ(128 + SIGINT, interrupt("exec setsid sh -c 'echo; exec sleep 20'"));
}

TEST(a_hang_up_ends_a_stopped_command)
{
	int terminal;
	pid_t pid = start(&terminal, JOB, "echo $$; kill -STOP $$; exec sleep 100");
	pid_t command = atoi(read_until(terminal, "\n"));

	AWAIT(strstr(read_file(format("/proc/%d/stat", command)), ") T "));
	close(terminal);
	EXPECT_EQ(128 + SIGHUP, reap(pid));
}

TEST(a_long_wait_is_explained_and_keeps_its_place)
{
	int lock = raw_create("job", 0, 0), later = raw_clone(lock), terminal;
	const char *text;
	pid_t pid;

	ASSERT_EQ(0, raw_tas(lock));
	pid = start(&terminal, JOB, "echo ran");
	AWAIT(raw_info(lock).nr_waiters);
	EXPECT_EQ(-EINPROGRESS, raw_queue(later));

	text = read_until(terminal, " waiting\r\n");
	EXPECT_NE(NULL, strstr(text, format("held by PID %d (", getpid())));
	EXPECT_NE(NULL, strstr(text, "our own ancestor"));
	AWAIT(raw_info(lock).nr_waiters >= 2);
	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(0, reap(pid));
}

/* The holder is no ancestor, so nothing is said at first. */
TEST(a_wait_for_a_stranger_is_explained_after_a_second)
{
	int lock = raw_create("job", 0, 0), terminal;
	pid_t holder = must_fork(), pid;
	__u64 start_ns = now_ns();

	if (!holder) {
		CHECK(!raw_tas(raw_clone(lock)));
		pause();
	}
	AWAIT(raw_read(lock));
	pid = start(&terminal, JOB, "true");
	read_until(terminal, "waiting for");
	EXPECT_GE(now_ns() - start_ns, SEC);
	EXPECT_NE(NULL, strstr(read_until(terminal, " 0 more waiting\r\n"), "held by PID"));
	kill_and_reap(holder);
	EXPECT_EQ(0, reap(pid));
}

TEST_HARNESS_MAIN
