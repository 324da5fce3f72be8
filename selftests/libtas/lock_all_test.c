// SPDX-License-Identifier: GPL-2.0
/* tas_lock_all(): two locks, two of eight slots, and readers beside a writer. */
#include "../lib/two_locks.h"

static void clone_into(int *locks, int lock, int count)
{
	while (count--)
		locks[count] = tas_clone(lock);
}

static int unlock_all(const int *locks, int count)
{
	int failed = 0;

	while (count--)
		failed |= tas_unlock(locks[count]);
	return failed;
}

TEST_F(two, both_are_taken_and_any_mark_is_reported)
{
	if (!must_fork()) {
		await_waiters(self->second, 1);
		CHECK_EQ(ERROR_OF(tas_try(tas_clone(self->first))), EWOULDBLOCK);
		_exit(tas_unlock(self->blocker));
	}
	EXPECT_EQ(TAS_ABANDONED, ALL(TAS_FOREVER, self->second, self->first));
	EXPECT_EQ(0, reap(-1));
	EXPECT_TRUE(describe(self->first).state & TAS_STATE_ABANDONED);
	EXPECT_EQ(TAS_STATE_SET | TAS_STATE_HOLDER, describe(self->second).state);
	EXPECT_EQ(0, tas_unlock(self->first) || tas_unlock(self->second));
	EXPECT_EQ(0, ALL(0, self->first, self->second));
}

TEST_F(two, a_timeout_leaves_no_trace)
{
	__u64 start = now_ns();

	EXPECT_EQ(ETIMEDOUT, ERROR_OF(ALL(30, self->second, self->first)));
	EXPECT_GE(now_ns() - start, 30 * MSEC);
	EXPECT_TRUE(is_as_it_was(self->first, self->second));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(ALL(0, self->first, self->second)));
	EXPECT_TRUE(is_as_it_was(self->first, self->second));
}

TEST_F(two, a_killed_caller_leaves_no_trace)
{
	kill_and_reap(start_taking(self->first, self->second));
	EXPECT_TRUE(is_as_it_was(self->first, self->second));
}

TEST_F(two, losing_a_handle_to_another_thread_leaves_no_trace)
{
	int slots = tas_open(NULL, 0, 2);
	pid_t pid = must_fork();

	if (!pid)
		_exit(ERROR_OF(ALL(TAS_FOREVER, self->first, self->second, slots)));
	await_waiters(self->second, 1);
	EXPECT_EQ(0, tas_try(slots) || tas_unlock(self->blocker));
	EXPECT_EQ(EDEADLK, reap(pid));
	EXPECT_TRUE(is_idle(self->first, TAS_STATE_ABANDONED) && is_idle(self->second, 0));
	EXPECT_EQ(1, describe(slots).nr_held);
}

TEST_F(two, bad_input_is_refused_at_once)
{
	static int many[TAS_MAX_LOCKS + 1];
	int fd = memfd_create("lock", 0), slots = tas_open(NULL, 0, 2), a = self->first;
	int on_file = tas_open_fd(fd, 0, 0);
	struct tas_acquire_all_args args = { .count = 1 };

	EXPECT_EQ(EINVAL, ERROR_OF(tas_lock_all(many, 0, TAS_FOREVER)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_lock_all(NULL, 1, TAS_FOREVER)));
	EXPECT_EQ(E2BIG, ERROR_OF(tas_lock_all(many, ARRAY_SIZE(many), TAS_FOREVER)));
	EXPECT_EQ(EBADF, ERROR_OF(ALL(TAS_FOREVER, a, self->second, -1)));
	EXPECT_EQ(EBADF, ERROR_OF(ALL(TAS_FOREVER, -1, a)));
	EXPECT_EQ(ENOTTY, ERROR_OF(ALL(TAS_FOREVER, a, self->second, fd)));
	EXPECT_EQ(EOPNOTSUPP, ERROR_OF(ALL(TAS_FOREVER, a, tas_open(NULL, TAS_ONE_SHOT, 0))));
	EXPECT_EQ(EDEADLK, ERROR_OF(ALL(TAS_FOREVER, a, self->second, a)));
	EXPECT_EQ(EDEADLK, ERROR_OF(ALL(TAS_FOREVER, slots, self->second, dup(slots))));
	EXPECT_EQ(EDEADLK, ERROR_OF(ALL(TAS_FOREVER, slots, tas_clone(slots), tas_clone(slots))));
	EXPECT_EQ(EDEADLK, ERROR_OF(ALL(TAS_FOREVER, on_file, a,
					tas_open_file(format("/proc/self/fd/%d", fd), 0, 0))));
	EXPECT_EQ(0, tas_try(slots));
	EXPECT_EQ(EDEADLK, ERROR_OF(ALL(TAS_FOREVER, slots, self->second)));

	EXPECT_EQ(-EFAULT, call(a, TAS_IOC_ACQUIRE_ALL, NULL));
	EXPECT_EQ(-EFAULT, call(a, TAS_IOC_ACQUIRE_ALL, &args));
	args = (struct tas_acquire_all_args){ .fds = (uintptr_t)&a };
	EXPECT_EQ(-EINVAL, call(a, TAS_IOC_ACQUIRE_ALL, &args));
	args.count = TAS_MAX_LOCKS + 1;
	EXPECT_EQ(-E2BIG, call(a, TAS_IOC_ACQUIRE_ALL, &args));
	args.count = 1;
	for (int i = 0; i < 3; i++) {
		struct tas_acquire_all_args bad = args;

		*(i < 2 ? &bad.reserved[i] : &bad.flags) = 1;
		EXPECT_EQ(-EINVAL, call(a, TAS_IOC_ACQUIRE_ALL, &bad));
	}
	EXPECT_TRUE(is_as_it_was(self->first, self->second));
}

/* A place in the second lock, kept while we wait for the first, could deadlock. */
TEST(a_place_that_is_out_of_order_is_given_up)
{
	int first = held_lock(), second = held_lock();
	int ours[] = { tas_clone(first), tas_clone(second) };

	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(ours[1])));
	if (!must_fork())
		_exit(tas_lock_all(ours, 2, TAS_FOREVER));
	await_waiters(first, 1);
	ASSERT_EQ(0, describe(second).nr_waiters);
	EXPECT_EQ(0, tas_unlock(first) || tas_unlock(second) || reap(-1));
}

TEST(a_lease_is_recalled)
{
	int lock = tas_open(NULL, 0, 0), rival = tas_clone(lock), other = tas_open(NULL, 0, 0);
	struct tas_lease *lease = tas_lease_open(lock);

	EXPECT_EQ(0, tas_lease_try(lease));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(ALL(0, other, rival)));
	EXPECT_EQ(0, tas_lease_unlock(lease) || tas_lease_try(lease) || tas_lease_unlock(lease));
	EXPECT_EQ(0, ALL(0, other, rival));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_lease_try(lease)));
}

TEST(a_writer_waits_for_the_readers_and_later_ones_wait_for_it)
{
	int lock = tas_open(NULL, 0, 8), readers[2], writer[8], later = tas_clone(lock);

	clone_into(readers, lock, 2);
	clone_into(writer, lock, 8);
	EXPECT_EQ(0, tas_try(readers[0]) || tas_try(readers[1]));
	if (!must_fork())
		_exit(tas_lock_all(writer, 8, TAS_FOREVER));
	/* Six slots are free, and go to the writer. */
	AWAIT(describe(lock).nr_held == 8 && describe(lock).nr_waiters == 2);
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(later)));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(later)));
	EXPECT_EQ(0, unlock_all(readers, 2) || reap(-1));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(later)));
	EXPECT_EQ(0, unlock_all(writer, 8) || tas_queue(later));
}

TEST(the_most_locks)
{
	static int locks[TAS_MAX_LOCKS];

	REQUIRE(raise_descriptor_limit() > TAS_MAX_LOCKS + 100, "more descriptors");
	for (int i = 0; i < TAS_MAX_LOCKS; i++)
		locks[i] = i < 8 ? tas_open(NULL, 0, TAS_MAX_LOCKS / 8) : tas_clone(locks[i % 8]);
	REQUIRE(locks[7] >= 0, "more quota");
	EXPECT_EQ(0, tas_lock_all(locks, TAS_MAX_LOCKS, 0));
	EXPECT_EQ(TAS_MAX_LOCKS / 8, describe(locks[7]).nr_held);
	EXPECT_EQ(0, unlock_all(locks, TAS_MAX_LOCKS));
}

static void on_signal(int signo)
{
}

struct pool {
	atomic_int inside[8], turns;
	atomic_bool stop;
};

/* Take the handles @turns times, or if that is negative until told to stop. Never returns. */
static void use(struct pool *pool, const int *locks, const int *offsets, int count, int turns)
{
	int places[8];

	signal(SIGURG, on_signal);
	while (turns-- && !pool->stop) {
		CHECK(!tas_lock_all(locks, count, TAS_FOREVER));
		for (int i = 0; i < count; i++) {
			places[i] = describe(locks[i]).slot + (offsets ? offsets[i] : 0);
			CHECK(!pool->inside[places[i]]++);
		}
		/* Interrupt the waiters; a timer could outpace a slow machine. */
		if (pool->turns++ % 4 == 0)
			kill(0, SIGURG);
		usleep(200);
		for (int i = 0; i < count; i++)
			pool->inside[places[i]]--;
		CHECK(!unlock_all(locks, count));
	}
	_exit(0);
}

TEST(opposite_orders_never_deadlock)
{
	int locks[] = { tas_open(NULL, 0, 0), tas_open(NULL, 0, 0), tas_open(NULL, 0, 0) };
	struct pool *pool = shared(sizeof(*pool));

	for (int i = 0; i < 6; i++) {
		int pair[] = { i % 3, (i + 1 + i / 3) % 3 };

		if (!must_fork())
			use(pool, (int[]){ tas_clone(locks[pair[0]]), tas_clone(locks[pair[1]]) },
			    pair, 2, 100);
	}
	for (int i = 0; i < 6; i++)
		EXPECT_EQ(0, reap(-1));
}

static pid_t start_using(struct pool *pool, int lock, int count, int turns)
{
	pid_t pid = must_fork();
	int locks[8];

	if (pid)
		return pid;
	clone_into(locks, lock, count);
	use(pool, locks, NULL, count, turns);
	return 0;
}

TEST(callers_that_each_want_two_of_three_slots_never_deadlock)
{
	struct pool *pool = shared(sizeof(*pool));
	int lock = tas_open(NULL, 0, 3);

	for (int i = 0; i < 5; i++)
		start_using(pool, lock, i ? 2 : 1, 100);
	for (int i = 0; i < 5; i++)
		EXPECT_EQ(0, reap(-1));
	EXPECT_TRUE(is_idle(lock, 0));
}

TEST(all_eight_slots_are_won_while_others_keep_arriving)
{
	struct pool *pool = shared(sizeof(*pool));
	int lock = tas_open(NULL, 0, 8);

	for (int i = 0; i < 8; i++)
		start_using(pool, lock, 1 + i % 2, -1);
	EXPECT_EQ(0, reap(start_using(pool, lock, 8, 20)));
	pool->stop = true;
	for (int i = 0; i < 8; i++)
		EXPECT_EQ(0, reap(-1));
}

TEST_HARNESS_MAIN
