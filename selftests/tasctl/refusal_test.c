// SPDX-License-Identifier: GPL-2.0
/* What tasctl says when the system refuses it something. seccomp stands in for the cause. */
#include "interfere.h"

FIXTURE(refusal) {
	char dir[32];
	int socket;
};

FIXTURE_SETUP(refusal)
{
	enter_scratch_dir(self->dir);
}

FIXTURE_TEARDOWN(refusal)
{
	remove_scratch_dir(self->dir);
}

#define EXPECT_SAID(text)	EXPECT_NE(NULL, strstr(read_file("err"), text))

/* tasctl opens nothing else for reading and writing. */
TEST_F(refusal, a_device_cgroup_is_named_with_its_cure)
{
	REQUIRE(refuse_masked(SYS_openat, 2, O_ACCMODE, O_RDWR, EPERM), "seccomp");
	for (int by_file = 0; by_file <= 1; by_file++) {
		EXPECT_EQ(77, reap(start_run(&self->socket, by_file ? "--file=L" : JOB, "true")));
		EXPECT_SAID("device cgroup");
		EXPECT_SAID("'DeviceAllow=/dev/tas rw'");
		EXPECT_SAID("'--device /dev/tas'");
	}
}

TEST_F(refusal, a_sandbox_is_named)
{
	REQUIRE(refuse_if(SYS_ioctl, 1, TAS_IOC_CREATE, EPERM), "seccomp");
	EXPECT_EQ(71, reap(start_run(&self->socket, JOB, "true")));
	EXPECT_SAID("A sandbox may be refusing");
}

TEST_F(refusal, what_nfs_needs_for_flock_is_named)
{
	REQUIRE(refuse(SYS_flock, EBADF), "seccomp");
	EXPECT_EQ(66, reap(start_run(&self->socket, "--file=L", "true")));
	EXPECT_SAID("a file that you may write to");
	/* The newest filter's error counts. */
	ASSERT_TRUE(refuse(SYS_flock, ENOLCK));
	EXPECT_EQ(66, reap(start_run(&self->socket, "--file=L", "true")));
	EXPECT_SAID("lock service");
}

/* As for a command under sudo. */
TEST_F(refusal, a_limit_does_not_say_that_it_ended_what_it_may_not_signal)
{
	int lock = raw_create("job", 0, 0);
	pid_t pid;

	REQUIRE(may_trace(), "ptrace");
	pid = fork_with(&self->socket);
	if (!pid) {
		CHECK(refuse_if(SYS_kill, 1, SIGTERM, EPERM) && !ptrace(PTRACE_TRACEME, 0, 0, 0));
		exec_tasctl("run", "--limit=.01", "--kill-after=1000", JOB, STAY);
	}
	ASSERT_TRUE(pause_at(pid, SYS_kill, 1));
	ASSERT_EQ(0, ptrace(PTRACE_DETACH, pid, 0, 0));
	ASSERT_TRUE(has_started(self->socket));
	EXPECT_EQ(-ETIMEDOUT, raw_acquire(lock, now_ns() + 100 * MSEC));
	close(self->socket);
	EXPECT_EQ(124, reap(pid));
	EXPECT_SAID("not all its processes could be signalled");
}

TEST_HARNESS_MAIN
