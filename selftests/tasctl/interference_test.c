// SPDX-License-Identifier: GPL-2.0
/* tasctl, when it is paused at the worst moment or a system call is refused. */
#include <pty.h>

#include "interfere.h"

/*
 * At one ioctl of tasctl after another, its object is replaced by one that we have
 * won. It must never remove that. Returns how many ioctls it made.
 */
static int replace_at_each_ioctl(void)
{
	for (int nth = 1;; nth++) {
		int successor;
		pid_t pid;

		close(raw_create("job", TAS_PERSIST, 0));
		pid = must_fork();
		if (!pid) {
			CHECK(!ptrace(PTRACE_TRACEME, 0, 0, 0) && !close(STDERR_FILENO));
			exec_tasctl("rm", JOB);
		}
		if (!pause_at(pid, SYS_ioctl, nth)) {
			CHECK_EQ(raw_open("job"), -ENOENT);
			return nth - 1;
		}

		raw_unlink("job");
		successor = raw_create("job", TAS_EXCL, 0);
		CHECK_EQ(raw_tas(successor), 0);
		CHECK(!ptrace(PTRACE_DETACH, pid, 0, 0));
		reap(pid);
		CHECK(!(raw_info(successor).state & TAS_STATE_UNLINKED));
		CHECK(!raw_unlink("job") && !close(successor));
	}
}

TEST(rm_never_removes_a_successor)
{
	REQUIRE(may_trace(), "ptrace");
	EXPECT_GE(replace_at_each_ioctl(), 3);
}

/* A later caller's lock is in the way, but the command has succeeded by the time we give up. */
TEST(a_once_that_times_out_after_the_success_succeeds)
{
	int object = raw_create("job", TAS_ONE_SHOT, 0), input[2];
	pid_t rival, pid;

	REQUIRE(may_trace(), "ptrace");
	ASSERT_EQ(0, pipe2(input, O_CLOEXEC));
	rival = must_fork();
	if (!rival && dup2(input[0], 0) == 0)
		exec_tasctl("once", "--wait", JOB, "-c", "kill -STOP $PPID; read line");
	ASSERT_EQ(rival, waitpid(rival, NULL, WUNTRACED));
	pid = must_fork();
	if (!pid && !ptrace(PTRACE_TRACEME, 0, 0, 0))
		exec_tasctl("once", "--wait", "--timeout=0", JOB, "false");
	/* It has created the object and found it clear. This call creates the lock. */
	ASSERT_TRUE(pause_at(pid, SYS_ioctl, 3));
	EXPECT_EQ(0, raw_tas(object) || ptrace(PTRACE_DETACH, pid, 0, 0));
	EXPECT_EQ(0, reap(pid));
	close(input[1]);
	kill(rival, SIGCONT);
	EXPECT_EQ(1, reap(rival));
	raw_unlink("job");
}

TEST(a_ctrl_c_before_the_command_exists_is_not_lost)
{
	int terminal;
	char echo;
	pid_t pid;

	REQUIRE(may_trace(), "ptrace");
	pid = forkpty(&terminal, NULL, NULL, NULL);
	ASSERT_GE(pid, 0);
	if (!pid) {
		signal(SIGINT, SIG_DFL);
		CHECK(!ptrace(PTRACE_TRACEME, 0, 0, 0));
		exec_tasctl("run", JOB, "sleep", "5");
	}
	ASSERT_TRUE(pause_at(pid, SYS_socketpair, 1));
	/* The terminal sends the signal before it echoes the key. */
	ASSERT_EQ(1, write(terminal, "\003", 1));
	ASSERT_EQ(1, read(terminal, &echo, 1));
	ASSERT_EQ(0, ptrace(PTRACE_DETACH, pid, 0, 0));
	EXPECT_EQ(128 + SIGINT, reap(pid));
}

/* Of three slots, only the middle one has the mark. Returns a handle that holds none. */
static int lock_with_one_mark(void)
{
	int first = raw_create_slots("job", 0, 3), second = raw_clone(first);

	CHECK(!raw_tas(first) && !raw_tas(second) && !close(second) && !raw_reset(first));
	return first;
}

static bool has_its_one_mark(int lock)
{
	int handles[3], right = 0;

	for (int i = 0; i < 3; i++) {
		handles[i] = raw_clone(lock);
		right += raw_acquire(handles[i], 0) == (i == 1 ? TAS_ABANDONED : 0);
	}
	for (int i = 0; i < 3; i++)
		close(handles[i]);
	return right == 3;
}

TEST(an_rm_that_is_refused_leaves_each_mark)
{
	int lock = lock_with_one_mark();

	REQUIRE(refuse_if(SYS_ioctl, 1, TAS_IOC_REMOVE, EIO), "seccomp");
	if (!must_fork())
		exec_tasctl("rm", JOB);
	EXPECT_EQ(71, reap(-1));
	EXPECT_TRUE(has_its_one_mark(lock));
}

TEST(an_rm_that_a_rival_gets_ahead_of_leaves_each_mark)
{
	int status = 1;

	REQUIRE(may_trace(), "ptrace");
	for (int nth = 1; status; nth++) {
		int lock = lock_with_one_mark(), rival = raw_clone(lock), won;
		pid_t pid = must_fork();

		if (!pid) {
			CHECK(!ptrace(PTRACE_TRACEME, 0, 0, 0) && !close(STDERR_FILENO));
			exec_tasctl("rm", JOB);
		}
		ASSERT_TRUE(pause_at(pid, SYS_ioctl, nth));
		won = raw_acquire(rival, 0);
		CHECK(!ptrace(PTRACE_DETACH, pid, 0, 0));
		status = reap(pid);
		EXPECT_EQ(won >= 0, status);
		if (won != TAS_ABANDONED)
			raw_reset(rival);
		close(rival);
		EXPECT_EQ(!!status, has_its_one_mark(lock));
		raw_unlink("job");
		close(lock);
	}
}

TEST(a_waiting_tasctl_is_never_overtaken)
{
	const char *const options[] = { "-x", "-w1000", "--verbose" };

	for (int i = 0; i < ARRAY_SIZE(options); i++) {
		int lock = raw_create("job", 0, 0), later = raw_clone(lock);
		pid_t pid;

		ASSERT_EQ(0, raw_tas(lock));
		pid = must_fork();
		if (!pid && !close(STDERR_FILENO))
			exec_tasctl("run", options[i], JOB, "sh", "-c", "exit 7");
		AWAIT(raw_info(lock).nr_waiters);
		EXPECT_EQ(-EINPROGRESS, raw_queue(later));
		EXPECT_EQ(0, raw_reset(lock));
		/* If we are first, tasctl is still waiting when we win. */
		EXPECT_EQ(0, raw_wait(later, TAS_NO_DEADLINE, TAS_FAIR));
		ASSERT_EQ(0, raw_info(lock).nr_waiters);
		EXPECT_EQ(7, reap(pid));
		EXPECT_EQ(0, raw_reset(later));
	}
}

/* The thread that would search /proc never runs, as if that took for ever. */
TEST(tasctl_queues_without_waiting_for_its_explanation)
{
	int lock = raw_create("job", 0, 0), status;
	unsigned long thread;
	pid_t pid;

	REQUIRE(may_trace(), "ptrace");
	ASSERT_EQ(0, raw_tas(lock));
	pid = must_fork();
	if (!pid) {
		CHECK(!ptrace(PTRACE_TRACEME, 0, 0, 0) && !close(STDERR_FILENO));
		exec_tasctl("run", "--verbose", JOB, "true");
	}
	CHECK_EQ(waitpid(pid, NULL, 0), pid);
	CHECK(!ptrace(PTRACE_SETOPTIONS, pid, 0, PTRACE_O_TRACECLONE | PTRACE_O_EXITKILL));
	CHECK(!ptrace(PTRACE_CONT, pid, 0, 0));
	CHECK_EQ(waitpid(pid, &status, 0), pid);
	CHECK(!ptrace(PTRACE_GETEVENTMSG, pid, 0, &thread));
	CHECK_GT(waitpid(thread, NULL, __WALL), 0);
	CHECK(!ptrace(PTRACE_DETACH, pid, 0, 0));
	AWAIT(raw_info(lock).nr_waiters);
	EXPECT_EQ(0, raw_reset(lock) || ptrace(PTRACE_DETACH, thread, 0, 0));
	EXPECT_EQ(0, reap(pid));
}

TEST(without_pidfds_the_job_runs_and_its_keeper_still_keeps)
{
	int lock = raw_create("job", 0, 0), to_command[2], from_command[2];
	pid_t pid;
	char byte;

	REQUIRE(refuse(SYS_pidfd_open, EPERM), "seccomp");
	if (!must_fork())
		exec_tasctl("run", JOB, "sh", "-c", "exit 7");
	EXPECT_EQ(7, reap(-1));
	EXPECT_EQ(0, raw_info(lock).state);

	/* The command closes the handle, and then tasctl is killed. */
	ASSERT_EQ(0, pipe2(to_command, O_CLOEXEC) || pipe2(from_command, O_CLOEXEC));
	ASSERT_EQ(0, prctl(PR_SET_CHILD_SUBREAPER, 1));
	pid = must_fork();
	if (!pid) {
		CHECK_EQ(dup2(to_command[0], 0), 0);
		CHECK_EQ(dup2(from_command[1], 1), 1);
		exec_tasctl("run", "-o", JOB, "sh", "-c", "echo; read line");
	}
	ASSERT_EQ(1, read(from_command[0], &byte, 1));
	kill_and_reap(pid);
	EXPECT_EQ(-ETIMEDOUT, raw_acquire(lock, now_ns() + 300 * MSEC));
	close(to_command[1]);
	while (wait(NULL) > 0)
		;
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(lock, TAS_NO_DEADLINE));
}

TEST(a_keeper_that_is_orphaned_at_birth_still_ends)
{
	int lock = raw_create("job", 0, 0);
	unsigned long keeper;
	pid_t pid;

	REQUIRE(may_trace() && refuse(SYS_pidfd_open, EPERM), "ptrace and seccomp");
	ASSERT_EQ(0, prctl(PR_SET_CHILD_SUBREAPER, 1));
	pid = must_fork();
	if (!pid) {
		CHECK(!ptrace(PTRACE_TRACEME, 0, 0, 0));
		exec_tasctl("run", JOB, "true");
	}

	/* The next child is the keeper, which begins stopped if we trace forks. */
	ASSERT_TRUE(pause_at(pid, SYS_pidfd_open, 1));
	CHECK(!ptrace(PTRACE_SETOPTIONS, pid, 0, PTRACE_O_TRACEFORK | PTRACE_O_EXITKILL));
	CHECK(!ptrace(PTRACE_CONT, pid, 0, 0));
	CHECK_EQ(waitpid(pid, NULL, 0), pid);
	CHECK(!ptrace(PTRACE_GETEVENTMSG, pid, 0, &keeper));
	CHECK_GT(waitpid(keeper, NULL, 0), 0);
	kill_and_reap(pid);
	ASSERT_EQ(0, ptrace(PTRACE_DETACH, keeper, 0, 0));

	/* The witness and the command */
	EXPECT_EQ(0, reap(-1) || reap(-1));
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(lock, now_ns() + 20 * SEC));
}

TEST_HARNESS_MAIN
