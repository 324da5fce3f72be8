// SPDX-License-Identifier: GPL-2.0
/* tasctl run beside flock(2). */
#include "tasctl.h"

FIXTURE(flock) {
	char dir[32];
	int fd, socket;
};

FIXTURE_SETUP(flock)
{
	enter_scratch_dir(self->dir);
	self->fd = open("lock", O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
}

FIXTURE_TEARDOWN(flock)
{
	remove_scratch_dir(self->dir);
}

TEST_F(flock, flock_is_exclusive_unless_other_slots_are_left)
{
	const struct {
		const char *slots, *take;
		bool shared;
	} jobs[] = {
		{ "-x", "-x" },
		{ "--slots=1", "-x" },
		{ "--slots=3", "-x", .shared = true },
		{ "--slots=3", "--take=2", .shared = true },
		{ "--slots=3", "--take=3" },
		{ "--slots=3", "--take=all" },
	};

	for (int i = 0; i < ARRAY_SIZE(jobs); i++) {
		int reader;
		pid_t pid = start_run(&self->socket, jobs[i].slots, jobs[i].take,
				      "--file=lock", "--and-file=other", STAY);

		ASSERT_TRUE(has_started(self->socket));
		EXPECT_FALSE(can_flock("lock", LOCK_EX));
		EXPECT_EQ(jobs[i].shared, can_flock("lock", LOCK_SH));
		EXPECT_FALSE(can_flock("other", LOCK_SH));
		close(self->socket);
		EXPECT_EQ(0, reap(pid));

		reader = try_flock("lock", LOCK_SH);
		pid = start_run(&self->socket, jobs[i].slots, jobs[i].take, "-n",
				"--file=lock", "true");
		EXPECT_EQ(!jobs[i].shared, reap(pid));
		close(reader);
	}
}

/* We are a script that nests flock(1), first in one order and then in the other. */
TEST_F(flock, no_flock_is_held_while_another_is_waited_for)
{
	const char *const paths[] = { "lock", "other" };

	for (int first = 0; first <= 1; first++) {
		int held = try_flock(paths[first], LOCK_EX);
		pid_t pid = start_run(&self->socket, "--file=lock", "--and-file=other",
				      STAY);

		/* Each time, tasctl gets the file that it waited for, and finds the other busy. */
		for (int i = first; i < first + 3; i++) {
			int next;

			await_flock_waiter(paths[i % 2]);
			next = try_flock(paths[(i + 1) % 2], LOCK_EX);
			ASSERT_GE(next, 0);
			close(held);
			held = next;
		}
		close(held);
		ASSERT_TRUE(has_started(self->socket));
		EXPECT_FALSE(can_flock("lock", LOCK_SH) || can_flock("other", LOCK_SH));
		close(self->socket);
		EXPECT_EQ(0, reap(pid));
	}
}

TEST_F(flock, the_timeout_covers_a_second_file)
{
	ASSERT_GE(try_flock("other", LOCK_EX), 0);
	EXPECT_EQ(9, reap(start_run(&self->socket, "-w.1", "-E9", "--file=lock",
				    "--and-file=other", "true")));
	EXPECT_EQ(1, reap(start_run(&self->socket, "-n", "--verbose", "--file=lock",
				    "--and-file=other", "true")));
	EXPECT_NE(NULL, strstr(read_file("err"), "cannot get flock on 'other'"));
}

TEST_F(flock, a_daemon_does_not_keep_the_flock)
{
	EXPECT_EQ(0, reap(start_run(&self->socket, JOB, "--and-file", "lock", "-c",
				    "exec 3<&0; read line <&3 & exit 0")));
	EXPECT_TRUE(can_flock("lock", LOCK_EX));
}

TEST_F(flock, the_flocks_holder_is_waited_for_within_the_timeout)
{
	int lock = raw_create_on(self->fd, 0, 0);
	__u64 began = now_ns();

	ASSERT_EQ(0, flock(self->fd, LOCK_SH));
	EXPECT_EQ(9, reap(start_run(&self->socket, "-w.2", "-E9", "--file=lock",
				    "true")));
	EXPECT_GE(now_ns() - began, 200 * MSEC);
	EXPECT_NE(NULL, strstr(read_file("err"), "our own ancestor"));
	EXPECT_EQ(1, reap(start_run(&self->socket, "-n", "--file=lock", "true")));
	EXPECT_EQ(0, raw_info(lock).state);
	EXPECT_EQ(0, reap(start_run(&self->socket, "-n", "--no-flock", "--file=lock", "true")));
}

TEST_F(flock, a_signal_during_the_wait_for_flock_sets_no_mark)
{
	const int signals[] = { SIGKILL, SIGTERM, SIGUSR1, SIGALRM, SIGRTMAX };
	int lock = raw_create_on(self->fd, 0, 0);

	/* As after "flock 9" in a shell: the taker has gone, and tasctl inherits the descriptor. */
	if (!must_fork())
		_exit(flock(self->fd, LOCK_EX));
	ASSERT_EQ(0, reap(-1) || fcntl(self->fd, F_SETFD, 0));
	for (int i = 0; i < ARRAY_SIZE(signals); i++) {
		pid_t pid = start_run(&self->socket, "-w1000", "--file=lock", "true");

		await_flock_waiter("lock");
		EXPECT_NE(NULL, strstr(read_file("err"), "from our own ancestor"));
		kill(pid, signals[i]);
		EXPECT_EQ(128 + signals[i], reap(pid));
		EXPECT_EQ(0, raw_info(lock).state);
	}
}

/* As systemd-tmpfiles does. */
TEST_F(flock, a_file_that_its_holder_removes_is_made_again)
{
	pid_t pid;

	ASSERT_EQ(0, flock(self->fd, LOCK_EX));
	pid = start_run(&self->socket, "--file=lock", STAY);
	await_flock_waiter("lock");
	ASSERT_EQ(0, unlink("lock") || flock(self->fd, LOCK_UN));
	ASSERT_TRUE(has_started(self->socket));
	EXPECT_EQ(0, access("lock", F_OK));
	EXPECT_FALSE(can_flock("lock", LOCK_SH));
	close(self->socket);
	EXPECT_EQ(0, reap(pid));
}

TEST_F(flock, a_stopped_waiter_for_flock_blocks_nobody_and_invents_no_mark)
{
	int lock = raw_create_on(self->fd, 0, 0);
	pid_t pid;

	ASSERT_EQ(0, raw_tas(lock) || call(lock, TAS_IOC_ABANDON, NULL));
	ASSERT_EQ(0, flock(self->fd, LOCK_EX));
	pid = start_run(&self->socket, "./lock", "-c", "[ ! $TAS_ABANDONED ]");
	await_flock_waiter("lock");
	ASSERT_TRUE(!kill(pid, SIGSTOP) && waitpid(pid, NULL, WUNTRACED) == pid);
	ASSERT_EQ(0, flock(self->fd, LOCK_UN));
	EXPECT_EQ(0, reap(start_run(&self->socket, "-n", "./lock", "-c", "[ $TAS_ABANDONED ]")));
	kill(pid, SIGCONT);
	EXPECT_EQ(0, reap(pid));
}

TEST_F(flock, the_flock_is_let_go_to_wait_for_the_lock)
{
	int lock = raw_create_on(self->fd, 0, 0);
	pid_t pid;

	ASSERT_EQ(0, flock(self->fd, LOCK_EX));
	pid = start_run(&self->socket, "./lock", "true");
	await_flock_waiter("lock");
	ASSERT_EQ(0, raw_tas(lock) || flock(self->fd, LOCK_UN));
	AWAIT(raw_info(lock).nr_waiters);
	EXPECT_TRUE(can_flock("lock", LOCK_EX));
	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(0, reap(pid));
}

TEST_HARNESS_MAIN
