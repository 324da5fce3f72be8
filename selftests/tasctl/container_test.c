// SPDX-License-Identifier: GPL-2.0
/* tasctl as PID 1 of a container, which gets only the signals that it has handlers for. */
#include "tasctl.h"
#include "../lib/waiters.h"

#define OTHER	NAME_PREFIX "other"

/* SIGRTMAX is the signal of the timer in a wait for flock. */
#define for_each_signal(signo)							\
	for (const int *next = (int []){ SIGTERM, SIGINT, SIGHUP, SIGQUIT,	\
					 SIGUSR1, SIGRTMAX, 0 }; ((signo) = *next); next++)

/* PID 1 has a @socket for its input and output, and its @parent exits with its status. */
struct init {
	pid_t parent;
	int socket;
};

/* Start tasctl as PID 1 of a new namespace. */
#define start_init(self, ...) ({						\
	pid_t pid = fork_init(&(self)->init);					\
										\
	if (!pid)								\
		exec_tasctl(__VA_ARGS__);					\
	pid;									\
})

static bool may_unshare(void)
{
	if (!must_fork())
		_exit(!!unshare(CLONE_NEWPID));
	return !reap(-1);
}

#define REQUIRE_NAMESPACES()	REQUIRE(may_unshare(), "root, for a PID namespace")

static pid_t fork_init(struct init *init)
{
	int report[2], signo;
	pid_t pid;

	CHECK(!pipe2(report, O_CLOEXEC));
	init->parent = fork_with(&init->socket);
	if (init->parent) {
		CHECK_EQ(read(report[0], &pid, sizeof(pid)), sizeof(pid));
		return pid;
	}
	for_each_signal(signo)
		signal(signo, SIG_DFL);
	CHECK(!unshare(CLONE_NEWPID));
	pid = must_fork();
	if (!pid)
		return 0;
	CHECK_EQ(write(report[1], &pid, sizeof(pid)), sizeof(pid));
	_exit(reap(pid));
}

FIXTURE(container) {
	char dir[32];
	struct init init;
};

FIXTURE_SETUP(container)
{
	enter_scratch_dir(self->dir);
}

FIXTURE_TEARDOWN(container)
{
	remove_scratch_dir(self->dir);
}

TEST_F(container, a_signal_ends_a_wait_for_the_locks)
{
	int lock, other, signo;

	REQUIRE_NAMESPACES();
	other = raw_create("other", 0, 0);
	lock = raw_create("job", 0, 0);
	for (int several = 0; several <= 1; several++) {
		for_each_signal(signo) {
			pid_t pid;

			ASSERT_EQ(0, raw_tas(lock));
			pid = start_init(self, "run", several ? "--and=" OTHER : "-x", JOB, "true");
			await_waiters(lock, 1);
			ASSERT_EQ(0, kill(pid, signo));
			ASSERT_EQ(128 + signo, reap(self->init.parent));
			EXPECT_EQ(0, raw_reset(lock));
			EXPECT_EQ(0, raw_info(other).state);
		}
	}
}

TEST_F(container, a_signal_ends_a_wait_for_flock_and_sets_no_mark)
{
	int lock, signo;

	REQUIRE_NAMESPACES();
	lock = raw_create_on(try_flock("lock", LOCK_EX), 0, 0);
	for (int timed = 0; timed <= 1; timed++) {
		for_each_signal(signo) {
			pid_t pid = start_init(self, "run", timed ? "-w1000" : "-x", "--file=lock",
					       "true");

			await_flock_waiter("lock");
			ASSERT_EQ(0, kill(pid, signo));
			ASSERT_EQ(128 + signo, reap(self->init.parent));
			EXPECT_EQ(0, raw_info(lock).state);
		}
	}
}

TEST_F(container, a_signal_ends_a_race)
{
	pid_t pid;

	REQUIRE_NAMESPACES();
	pid = start_init(self, "race", "-r1", "-i1000000000");
	ASSERT_TRUE(has_started(self->init.socket));
	ASSERT_EQ(0, kill(pid, SIGTERM));
	EXPECT_EQ(128 + SIGTERM, reap(self->init.parent));
}

TEST_F(container, a_running_command_gets_the_signal)
{
	pid_t pid;

	REQUIRE_NAMESPACES();
	pid = start_init(self, "run", JOB, "-c", "trap 'exit 7' TERM; echo; sleep 1000 & wait");
	ASSERT_TRUE(has_started(self->init.socket));
	ASSERT_EQ(0, kill(pid, SIGTERM));
	EXPECT_EQ(7, reap(self->init.parent));
}

TEST_HARNESS_MAIN
