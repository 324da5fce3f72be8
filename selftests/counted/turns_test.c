// SPDX-License-Identifier: GPL-2.0
/* Turns, the bound on a wait that they give, and the life of an uncollected win. */
#include <sys/prctl.h>

#include "../lib/ways.h"
#include "counted.h"

#define TURN	MSEC
/* A hand-over, and the first steps of a child. */
#define SLACK	(450 * USEC)

static pid_t rivals[3];
static int timeout_ms = TAS_FOREVER;

/* An exit would count too, so a helper ends only with the test. */
static pid_t fork_helper(void)
{
	pid_t pid = must_fork();

	CHECK(pid || !prctl(PR_SET_PDEATHSIG, SIGKILL));
	return pid;
}

/*
 * Take @lock by a hand-over, with @nr_rivals children behind us that wait with @flags. They
 * run only while we sleep. Returns when the turn began.
 */
static __u64 take_for_a_turn(int lock, int nr_rivals, __u32 flags)
{
	__u64 *start = shared(sizeof(*start));
	int holder = tas_clone(lock);

	winners = shared(4096);
	CHECK(move_to_cpu(0) && !set_real_time(0, 1) && !tas_try(holder));
	for (int i = 1; i <= nr_rivals; i++) {
		rivals[i] = fork_helper();
		if (!rivals[i]) {
			await_waiters(lock, i);
			CHECK(!prctl(PR_SET_TIMERSLACK, 10 * MSEC));
			CHECK_EQ(result_of_wait(tas_clone(lock), TAS_NO_DEADLINE, flags), 0);
			pause();
		}
	}
	if (!fork_helper()) {
		await_waiters(lock, 1 + nr_rivals);
		*start = quiet_now_ns();
		CHECK_EQ(tas_unlock(holder), 0);
		pause();
	}
	CHECK_EQ(tas_lock(lock, timeout_ms), 0);
	return *start;
}

TEST_F(way, a_real_time_looper_gets_ahead_for_a_turn_at_most)
{
	__u64 start = take_for_a_turn(self->lock, 1, 0);

	while (!*winners && now_ns() < start + 10 * MSEC)
		CHECK(!tas_unlock(self->lock) && !TAKE(self->lock, TAS_FOREVER));
	CHECK_TOOK(start, 0, TURN + SLACK);
}

/* The head is woken, but we keep its CPU. A refusal must not leave us to poll a clear bit. */
TEST_F(way, lets_the_head_in_after_a_turn_that_left_the_bit_clear)
{
	__u64 start = take_for_a_turn(self->lock, 1, 0);

	CHECK(!tas_unlock(self->lock));
	while (now_ns() < start + 2 * TURN)
		;
	CHECK(!*winners);
	while (!*winners && now_ns() < start + 10 * MSEC)
		CHECK(!TAKE(self->lock, TAS_FOREVER) && !tas_unlock(self->lock));
	CHECK_TOOK(start, 2 * TURN, SLACK);
}

/* Returns how many of the takes made no system call. */
static int loop_for_a_turn(int lock, struct tas_lease *lease, __u64 start)
{
	atomic_uint *word = mmap(NULL, 1, PROT_READ, MAP_SHARED, lock, 0);
	int on_lease = 0;

	while (!*winners && now_ns() < start + 10 * MSEC) {
		CHECK(!(lease ? tas_lease_unlock(lease) : tas_unlock(lock)));
		on_lease += *word == TAS_LEASE_FREE;
		CHECK(!(lease ? tas_lease_lock(lease, TAS_FOREVER) : tas_lock(lock, TAS_FOREVER)));
	}
	CHECK_TOOK(start, TURN, SLACK);
	return on_lease;
}

TEST(a_turn_lasts_a_millisecond)
{
	int lock = tas_open(NULL, 0, 0);

	EXPECT_EQ(0, loop_for_a_turn(lock, NULL, take_for_a_turn(lock, 1, 0)));
}

TEST(a_lease_lasts_as_long_as_its_turn)
{
	int lock = tas_open(NULL, 0, 0);
	struct tas_lease *lease = tas_lease_open(lock);

	EXPECT_GT(loop_for_a_turn(lock, lease, take_for_a_turn(lock, 1, 0)), 100);
}

TEST(a_wait_with_a_timeout_begins_a_turn_too)
{
	int lock = tas_open(NULL, 0, 0);

	timeout_ms = 10000;
	loop_for_a_turn(lock, NULL, take_for_a_turn(lock, 1, 0));
}

TEST(tas_barging_cancels_tas_fair)
{
	int lock = tas_open(NULL, TAS_BARGING, 0);

	loop_for_a_turn(lock, NULL, take_for_a_turn(lock, 1, TAS_FAIR));
}

/* The timer is still pending from the first turn, and is too early for the second. */
TEST(a_second_turn_has_its_own_millisecond)
{
	int lock = tas_open(NULL, 0, 0), other = tas_clone(lock);
	atomic_int *go = shared(sizeof(*go));
	__u64 start;

	CHECK(move_to_cpu(0));
	winners = shared(4096);
	if (!fork_helper()) {
		AWAIT_WITH(*go, usleep(100));
		CHECK(!tas_unlock(lock) && !result_of_wait(other, TAS_NO_DEADLINE, 0));
		pause();
	}
	take_for_a_turn(lock, 0, 0);
	usleep(300);
	*go = 1;
	CHECK(!tas_lock(lock, TAS_FOREVER));
	start = now_ns();
	AWAIT_WITH(describe(lock).nr_waiters, usleep(20));
	while (!tas_unlock(lock) && !tas_lock(lock, 0) && now_ns() < start + 10 * MSEC)
		;
	CHECK_TOOK(start, TURN - 100 * USEC, SLACK);
}

TEST(a_turn_wakes_only_the_head)
{
	int lock = tas_open(NULL, 0, 0);

	take_for_a_turn(lock, 2, 0);
	for (int i = 0; i < 10; i++)
		ASSERT_EQ(0, tas_unlock(lock) || tas_lock(lock, 0));
	EXPECT_EQ(2, describe(lock).nr_waiters);
	EXPECT_TRUE(strstr(read_file(format("/proc/%d/stat", rivals[1])), ") R "));
	EXPECT_TRUE(strstr(read_file(format("/proc/%d/stat", rivals[2])), ") S "));
}

/* The head finds the lock taken again, and must not wait for the turn's end once it is free. */
TEST(a_head_that_has_lost_is_back_within_a_nap)
{
	int lock = tas_open(NULL, 0, 0);
	__u64 start;

	take_for_a_turn(lock, 1, 0);
	ASSERT_EQ(0, tas_unlock(lock) || tas_lock(lock, 0) || usleep(60) || tas_unlock(lock));
	start = now_ns();
	AWAIT_WITH(*winners, usleep(10));
	CHECK_TOOK(start, 0, 200 * USEC);
}

TEST(strict_callers_neither_get_ahead_nor_let_others)
{
	int lock = tas_open(NULL, 0, 0), strict = tas_clone(lock);

	take_for_a_turn(lock, 1, 0);
	EXPECT_EQ(0, tas_unlock(lock));
	EXPECT_EQ(-ETIMEDOUT, raw_wait(strict, 0, TAS_FAIR));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(tas_lock_all(&strict, 1, 0)));
	EXPECT_EQ(0, tas_lock(lock, 0));

	/* This ends the turn, and the hand-over to the first waiter begins none. */
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(strict)));
	EXPECT_EQ(0, tas_unlock(lock));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(lock)));
	AWAIT_WITH(poll_now(strict, POLLOUT), usleep(20));
	EXPECT_EQ(1, *winners);
}

FIXTURE(crowd) {};

FIXTURE_VARIANT(crowd) {
	unsigned int slots;
	bool on_lease;
};

FIXTURE_VARIANT_ADD(crowd, plain) { 1 };
FIXTURE_VARIANT_ADD(crowd, on_lease) { 1, true };
FIXTURE_VARIANT_ADD(crowd, with_slots) { 3 };

FIXTURE_SETUP(crowd)
{
	CHECK(!write_file(CPU_1, "0"));
}

FIXTURE_TEARDOWN_PARENT(crowd)
{
	CHECK(!write_file(CPU_1, "1"));
}

static struct tally {
	atomic_bool stop;
	atomic_ullong worst_ns, nr_long_waits;
} *tally;

static void loop(int lock, bool on_lease)
{
	struct tas_lease *lease = on_lease ? tas_lease_open(lock) : NULL;

	while (!tally->stop) {
		__u64 start = now_ns(), took;

		CHECK(!(lease ? tas_lease_lock(lease, TAS_FOREVER) : tas_lock(lock, TAS_FOREVER)));
		took = now_ns() - start;
		if (took > tally->worst_ns)
			tally->worst_ns = took;
		tally->nr_long_waits += took > 10 * USEC;
		for (int i = 0; i < 200; i++)
			asm volatile("");
		CHECK(!(lease ? tas_lease_unlock(lease) : tas_unlock(lock)));
	}
}

TEST_F(crowd, a_wait_takes_2_ms_for_each_process_and_20_more)
{
	static const int counts[] = { 4, 8, 32, 100 };

	for (int k = 0; k < ARRAY_SIZE(counts); k++) {
		int lock = tas_open(NULL, 0, variant->slots), n = counts[k], holders[3];
		__u64 bound = (2 * n + 20) * MSEC;

		tally = shared(sizeof(*tally));
		for (int i = 0; i < variant->slots; i++) {
			holders[i] = tas_clone(lock);
			CHECK_EQ(tas_try(holders[i]), 0);
		}
		for (int i = 0; i < n; i++) {
			if (must_fork())
				continue;
			lock = tas_clone(lock);
			/* This wait is for the others to start, and so is not timed. */
			CHECK(!tas_lock(lock, TAS_FOREVER) && !tas_unlock(lock));
			loop(lock, variant->on_lease);
			_exit(0);
		}
		await_waiters(lock, n);
		quiet_now_ns();
		for (int i = 0; i < variant->slots; i++)
			CHECK_EQ(tas_unlock(holders[i]), 0);
		usleep(2 * bound / USEC);
		tally->stop = true;
		for (int i = 0; i < n; i++)
			CHECK_EQ(reap(-1), 0);
		TH_LOG("%d processes: at worst %llu us", n, tally->worst_ns / USEC);
		CHECK_GE(tally->nr_long_waits, n);
		CHECK_LE(tally->worst_ns, bound);
	}
}

/* As a stopped event loop would, we leave all of our places alone. */
TEST(a_process_that_collects_nothing_costs_the_others_under_a_second_once)
{
	int lock = held_lock(), first = tas_clone(lock);
	__u64 start;

	/* The work is pending from this win, and is too early for the next. */
	CHECK(ERROR_OF(tas_queue(first)) == EINPROGRESS && !tas_unlock(lock) && !tas_queue(first));
	for (int i = 0; i < 32; i++)
		CHECK_EQ(ERROR_OF(tas_queue(i ? tas_clone(lock) : first)), EINPROGRESS);
	start = quiet_now_ns();
	CHECK(!tas_unlock(first) && !tas_lock(lock, TAS_FOREVER));
	CHECK_TOOK(start, 890 * MSEC, 110 * MSEC);
	CHECK(!tas_unlock(lock) && !tas_try(lock));
}

TEST_HARNESS_MAIN
