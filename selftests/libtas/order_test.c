// SPDX-License-Identifier: GPL-2.0
/* Who goes first, and wins that nobody collects. ../counted/turns_test.c has the times. */
#include "../lib/two_locks.h"

TEST(tas_barging_belongs_to_the_handle_and_its_clones)
{
	int fair = tas_open(NAME, 0, 0), barging = tas_open(NAME, TAS_BARGING, 0);
	int file = memfd_create("lock", 0);
	int all[] = {
		barging, tas_clone(barging), tas_open(NAME, TAS_EXISTING | TAS_BARGING, 0),
		tas_open_fd(file, TAS_BARGING, 0),
		tas_open_file(format("/proc/self/fd/%d", file), TAS_BARGING, 0),
	};

	for (int i = 0; i < ARRAY_SIZE(all); i++) {
		EXPECT_EQ(TAS_BARGING, describe(all[i]).flags & ~TAS_FILE);
		EXPECT_EQ(1, read_number(format("/proc/self/fdinfo/%d", all[i]), "tas-barging:"));
	}
	EXPECT_EQ(0, describe(fair).flags | describe(tas_clone(fair)).flags);
	EXPECT_EQ(0, read_number(format("/proc/self/fdinfo/%d", fair), "tas-barging:"));
	EXPECT_EQ(describe(fair).id, describe(barging).id);
	EXPECT_EQ(-EINVAL, by_name(TAS_IOC_UNLINK, "lib", TAS_BARGING, 0));
}

#define NR_LOOPERS	3
#define NR_HOLDS	30

/* Each holds for a millisecond, and until the others wait. Then it asks again at once. */
static void loop_with_long_holds(int lock, bool on_lease)
{
	struct tas_lease *lease = on_lease ? tas_lease_open(lock) : NULL;

	for (bool more = true; more;) {
		CHECK(!(lease ? tas_lease_lock(lease, TAS_FOREVER) : tas_lock(lock, TAS_FOREVER)));
		more = *winners < NR_HOLDS;
		if (more) {
			winners[++*winners] = getpid();
			usleep(1000);
			await_waiters(lock, NR_LOOPERS - 1);
		}
		CHECK_EQ(lease ? tas_lease_unlock(lease) : tas_unlock(lock), 0);
	}
}

TEST(long_holds_go_in_order)
{
	for (int way = 0; way < 3; way++) {
		int lock = tas_open(NULL, 0, way == 2 ? 2 : 1);

		winners = shared((NR_HOLDS + 1) * sizeof(*winners));
		ASSERT_TRUE(way != 2 || !tas_try(lock));
		for (int i = 0; i < NR_LOOPERS; i++) {
			if (!must_fork()) {
				loop_with_long_holds(tas_clone(lock), way == 1);
				_exit(0);
			}
		}
		for (int i = 0; i < NR_LOOPERS; i++)
			ASSERT_EQ(0, reap(-1));
		for (int i = 1 + NR_LOOPERS; i <= NR_HOLDS; i++)
			EXPECT_EQ(winners[i - NR_LOOPERS], winners[i]);
		EXPECT_TRUE(winners[1] != winners[2] && winners[1] != winners[3]);
	}
}

/* @slow has been handed an abandoned win. Another process has queued @next and then @last. */
FIXTURE(expiry) {
	int slow, next, last;
};

FIXTURE_SETUP(expiry)
{
	int holder = held_lock();

	self->slow = tas_clone(holder);
	self->next = tas_clone(holder);
	self->last = tas_clone(holder);
	ASSERT_EQ(EINPROGRESS, ERROR_OF(tas_queue(self->slow)));
	if (!must_fork())
		_exit(tas_queue(self->next) + tas_queue(self->last) + 2);
	ASSERT_EQ(0, reap(-1) || tas_abandon(holder));
	AWAIT(poll_now(self->next, POLLOUT));
	ASSERT_EQ(TAS_ABANDONED, tas_queue(self->next));
}

FIXTURE_TEARDOWN(expiry)
{
}

TEST_F(expiry, the_handle_stays_writable_and_returns_to_its_position)
{
	EXPECT_EQ(POLLOUT, poll_now(self->slow, POLLIN | POLLOUT));
	EXPECT_EQ(1, describe(self->slow).nr_waiters);
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(self->slow)));
	EXPECT_EQ(0, poll_now(self->slow, POLLIN | POLLOUT));
	EXPECT_EQ(0, tas_unlock(self->next) || tas_queue(self->slow));
}

TEST_F(expiry, a_blocking_call_returns_to_that_position_too)
{
	if (!must_fork()) {
		await_waiters(self->next, 2);
		_exit(tas_unlock(self->next));
	}
	EXPECT_EQ(0, tas_lock(self->slow, TAS_FOREVER) || reap(-1));
	EXPECT_EQ(1, describe(self->slow).nr_waiters);
	EXPECT_EQ(0, poll_now(self->slow, POLLOUT));
}

TEST_F(expiry, giving_up_forgets_the_position)
{
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(tas_unqueue(self->slow)));
	EXPECT_EQ(0, poll_now(self->slow, POLLOUT));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(self->slow)));
	EXPECT_EQ(0, tas_unlock(self->next) || tas_queue(self->last));
}

TEST(an_uncollected_win_does_not_keep_a_try_out)
{
	int lock = held_lock(), slow = tas_clone(lock);

	ASSERT_EQ(EINPROGRESS, ERROR_OF(tas_queue(slow)));
	ASSERT_EQ(0, tas_unlock(lock));
	AWAIT(poll_now(lock, POLLIN));
	EXPECT_EQ(0, tas_try(lock) || tas_unlock(lock) || tas_queue(slow));
}

static void stop_self(int signo)
{
	raise(SIGSTOP);
}

TEST_F(two, a_caller_that_is_stopped_in_a_handler_blocks_nobody_for_long)
{
	int other = tas_clone(self->first);
	pid_t pid;

	signal(SIGUSR1, stop_self);
	pid = start_taking(self->first, self->second);
	ASSERT_EQ(0, kill(pid, SIGUSR1));
	ASSERT_EQ(pid, waitpid(pid, NULL, WUNTRACED));
	EXPECT_EQ(TAS_ABANDONED, tas_lock(other, TAS_FOREVER));
	EXPECT_EQ(0, tas_abandon(other) || tas_unlock(self->blocker) || kill(pid, SIGCONT));
	EXPECT_EQ(TAS_ABANDONED, reap(pid));
}

static void do_nothing(int signo)
{
}

/* With its old ticket it could get between the slots of a later group, and the two deadlock. */
TEST(a_group_that_is_passed_over_goes_to_the_back)
{
	int x = tas_open(NULL, 0, 2), y = tas_clone(x), next = tas_clone(x), last = tas_clone(x);
	int group[] = { tas_clone(x), tas_clone(x) };
	struct tas_acquire_all_args args = { TAS_NO_DEADLINE, (uintptr_t)group, 2 };

	ASSERT_EQ(0, tas_try(x) || tas_try(y));
	signal(SIGUSR1, do_nothing);
	if (!must_fork()) {
		await_waiters(x, 2);
		_exit(tas_queue(next) + tas_queue(last) + 2 + kill(getppid(), SIGUSR1));
	}
	ASSERT_EQ(-EINTR, call(x, TAS_IOC_ACQUIRE_ALL, &args));
	ASSERT_EQ(0, reap(-1) || tas_queue(group[0]) + tas_queue(group[1]) + 2 || tas_unlock(y));
	AWAIT(poll_now(next, POLLOUT));
	EXPECT_EQ(0, tas_queue(next));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(group[0])));
	EXPECT_EQ(0, tas_unlock(x) || tas_queue(last));
}

TEST_HARNESS_MAIN
