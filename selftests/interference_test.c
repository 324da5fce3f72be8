// SPDX-License-Identifier: GPL-2.0
/* tasctl, when it is paused at the worst moment or a system call is refused. */
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "tasctl.h"

/* Let the traced @pid run until its @nth ioctl is about to begin. False if it ends first. */
static bool pause_at_ioctl(pid_t pid, int nth)
{
	struct __ptrace_syscall_info info;
	int status;

	CHECK(waitpid(pid, &status, 0) == pid && WIFSTOPPED(status));
	CHECK(!ptrace(PTRACE_SETOPTIONS, pid, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL));
	while (nth) {
		CHECK(!ptrace(PTRACE_SYSCALL, pid, 0, 0) && waitpid(pid, &status, 0) == pid);
		if (!WIFSTOPPED(status))
			return false;
		CHECK(ptrace(PTRACE_GET_SYSCALL_INFO, pid, sizeof(info), &info) > 0);
		nth -= info.op == PTRACE_SYSCALL_INFO_ENTRY && info.entry.nr == SYS_ioctl;
	}
	return true;
}

/*
 * At each of tasctl's ioctls in turn, its object is replaced by one that we have
 * won. It must never remove that. Returns how many ioctls it made.
 */
static int replace_at_each_ioctl(__u32 kind)
{
	for (int nth = 1;; nth++) {
		int successor;
		pid_t pid;

		close(tas_create("job", kind | TAS_PERSIST, 0));
		pid = must_fork();
		if (!pid) {
			CHECK(!ptrace(PTRACE_TRACEME, 0, 0, 0) && !close(STDERR_FILENO));
			if (kind == TAS_ONE_SHOT)
				exec_tasctl("once", JOB, "--", "/no/such/command");
			exec_tasctl("rm", JOB);
		}
		if (!pause_at_ioctl(pid, nth)) {
			CHECK(tas_open("job") == -ENOENT);
			return nth - 1;
		}

		tas_unlink("job");
		successor = tas_create("job", kind | TAS_EXCL, 0);
		CHECK(tas_try(successor) == 0 && !ptrace(PTRACE_DETACH, pid, 0, 0));
		reap(pid);
		CHECK(!(tas_info(successor).state & TAS_STATE_UNLINKED));
		CHECK(!tas_unlink("job") && !close(successor));
	}
}

static bool may_trace(void)
{
	if (!must_fork())
		_exit(!!ptrace(PTRACE_TRACEME, 0, 0, 0));
	return !reap(-1);
}

TEST(rm_never_removes_a_successor)
{
	REQUIRE(may_trace(), "ptrace");
	EXPECT_GE(replace_at_each_ioctl(0), 3);
}

TEST(nor_does_a_once_that_could_not_start)
{
	REQUIRE(may_trace(), "ptrace");
	EXPECT_GE(replace_at_each_ioctl(TAS_ONE_SHOT), 3);
}

static bool refuse_pidfds(void)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_pidfd_open, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};

	return !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
	       !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
		      &(struct sock_fprog){ ARRAY_SIZE(filter), filter });
}

TEST(without_pidfds_the_job_runs_and_its_keeper_still_keeps)
{
	int lock = tas_create("job", 0, 0), to_command[2], from_command[2];
	pid_t pid;
	char byte;

	REQUIRE(refuse_pidfds(), "seccomp");
	if (!must_fork())
		exec_tasctl("run", JOB, "sh", "-c", "exit 7");
	EXPECT_EQ(7, reap(-1));
	EXPECT_EQ(0, tas_info(lock).state);

	/* The command closes the handle, and then tasctl is killed. */
	ASSERT_EQ(0, pipe2(to_command, O_CLOEXEC) || pipe2(from_command, O_CLOEXEC));
	ASSERT_EQ(0, prctl(PR_SET_CHILD_SUBREAPER, 1));
	pid = must_fork();
	if (!pid) {
		CHECK(dup2(to_command[0], 0) == 0 && dup2(from_command[1], 1) == 1);
		exec_tasctl("run", "-o", JOB, "sh", "-c", "echo; read line");
	}
	ASSERT_EQ(1, read(from_command[0], &byte, 1));
	kill_and_reap(pid);
	EXPECT_EQ(-ETIMEDOUT, tas_acquire(lock, now_ns() + 300 * MSEC));
	close(to_command[1]);
	reap(-1);
	EXPECT_EQ(TAS_ABANDONED, tas_acquire(lock, TAS_NO_DEADLINE));
}

TEST_HARNESS_MAIN
