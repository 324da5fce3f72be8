// SPDX-License-Identifier: GPL-2.0
/* Leases, through libtas and through the page itself. */
#include <linux/seccomp.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "../lib/selftest_libtas.h"

#define READ_WRITE	(PROT_READ | PROT_WRITE)

static atomic_uint *map(int lock)
{
	atomic_uint *word = mmap(NULL, getpagesize(), READ_WRITE, MAP_SHARED, lock, 0);

	CHECK(word != MAP_FAILED);
	return word;
}

FIXTURE(lease) {
	int lock, rival;
	struct tas_lease *lease;
	atomic_uint *word;
};

/* We are inside, on lease. */
FIXTURE_SETUP(lease)
{
	self->lock = tas_open(NULL, 0, 0);
	self->rival = tas_clone(self->lock);
	self->lease = tas_lease_open(self->lock);
	ASSERT_NE(NULL, self->lease);
	self->word = map(self->lock);
	ASSERT_EQ(0, tas_lease_try(self->lease));
	ASSERT_EQ(TAS_LEASE_HELD, *self->word);
}

FIXTURE_TEARDOWN(lease)
{
}

TEST(a_poll_that_does_not_wait_to_read_keeps_no_lease_away)
{
	int lock = tas_open(NULL, 0, 0), other = tas_clone(lock), epoll = epoll_create1(0);
	atomic_uint *word = map(lock);

	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, other, &(struct epoll_event){ EPOLLOUT }));
	EXPECT_EQ(POLLIN, poll_now(lock, POLLIN));
	EXPECT_EQ(0, call(lock, TAS_IOC_TRY, (void *)TAS_LEASE));
	EXPECT_EQ(TAS_LEASE_HELD, *word);
}

TEST_F(lease, taking_again_makes_no_system_call)
{
	int status;

	if (!must_fork()) {
		struct tas_lease *own = tas_lease_open(tas_open(NULL, 0, 0));
		int failed = tas_lease_try(own);

		if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT))
			_exit(KSFT_SKIP);
		for (int i = 0; i < 100; i++)
			failed |= tas_lease_unlock(own) || tas_lease_try(own) ||
				  tas_lease_unlock(own) || tas_lease_lock(own, 1);
		syscall(SYS_exit, failed);
	}
	status = reap(-1);
	REQUIRE(status != KSFT_SKIP, "strict seccomp");
	EXPECT_EQ(0, status);
}

TEST_F(lease, a_rival_loses_while_we_are_inside_and_wins_once_we_have_left)
{
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(self->rival)));
	EXPECT_EQ(TAS_LEASE_NONE, *self->word);
	EXPECT_EQ(0, tas_lease_unlock(self->lease));

	EXPECT_EQ(0, tas_lease_lock(self->lease, TAS_FOREVER) || tas_lease_unlock(self->lease));
	EXPECT_EQ(TAS_LEASE_FREE, *self->word);
	EXPECT_EQ(0, call(self->rival, TAS_IOC_TEST_AND_SET, NULL));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_lease_try(self->lease)));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(tas_lease_lock(self->lease, 10)));
	EXPECT_EQ(EPERM, ERROR_OF(tas_lease_unlock(self->lease)));
}

TEST_F(lease, the_calls_mix_with_the_ordinary_ones)
{
	EXPECT_EQ(EPERM, ERROR_OF(tas_unlock(self->rival)));
	EXPECT_EQ(0, tas_unlock(self->lock));
	EXPECT_EQ(EPERM, ERROR_OF(tas_lease_unlock(self->lease)));
	EXPECT_EQ(0, tas_lock(self->lock, 0) || tas_lease_unlock(self->lease));

	EXPECT_EQ(0, tas_lease_try(self->lease) || tas_lease_unlock(self->lease));
	EXPECT_EQ(EPERM, ERROR_OF(tas_unlock(self->lock)));
	EXPECT_EQ(0, tas_lease_try(self->lease));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(self->lock)));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_lease_try(self->lease)));
	EXPECT_EQ(0, tas_lease_unlock(self->lease));

	EXPECT_EQ(0, tas_lease_try(self->lease) || tas_abandon(self->lock));
	EXPECT_EQ(TAS_ABANDONED, tas_lease_try(self->lease));
	EXPECT_EQ(0, tas_lease_unlock(self->lease));
	EXPECT_EQ(0, tas_try(self->rival));
}

TEST_F(lease, a_waiter_is_served_before_the_lessee_gets_in_again)
{
	pid_t waiter = start_fair_waiter(self->rival);

	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(self->rival)));
	EXPECT_EQ(0, tas_lease_unlock(self->lease));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_lease_try(self->lease)));
	EXPECT_EQ(0, reap(waiter));
	EXPECT_EQ(0, tas_queue(self->rival));
}

TEST_F(lease, looking_counts_the_lessee_and_leaves_the_lease_alone)
{
	EXPECT_EQ(1, raw_read(self->rival));
	EXPECT_EQ(TAS_STATE_SET, describe(self->rival).state);
	EXPECT_EQ(getpid(), describe(self->rival).holder_pid);
	EXPECT_EQ(TAS_STATE_SET | TAS_STATE_HOLDER, describe(self->lock).state);
	EXPECT_EQ(0, describe(self->lock).slot);
	EXPECT_EQ(1, read_number(format("/proc/self/fdinfo/%d", self->lock), "tas-holder:"));
	EXPECT_EQ(TAS_LEASE_HELD, *self->word);

	EXPECT_EQ(0, tas_lease_unlock(self->lease));
	EXPECT_EQ(0, raw_read(self->rival));
	EXPECT_EQ(0, describe(self->lock).state);
	EXPECT_EQ(0, describe(self->lock).holder_pid);
	EXPECT_EQ(TAS_LEASE_FREE, *self->word);
}

TEST_F(lease, a_lessees_age_is_unknown_even_after_a_recall)
{
	EXPECT_EQ(0, tas_unlock(self->lock) || tas_try(self->lock) || tas_unlock(self->lock));
	EXPECT_EQ(0, tas_lease_try(self->lease));
	EXPECT_EQ(0, describe(self->rival).held_ms);
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(self->rival)));
	EXPECT_EQ(0, describe(self->rival).held_ms);
	EXPECT_EQ(getpid(), describe(self->rival).holder_pid);
}

TEST_F(lease, a_poller_hears_of_every_release)
{
	struct epoll_event event = { EPOLLIN | EPOLLET };
	int epoll = epoll_create1(0);

	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, self->rival, &event));
	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 0));
		EXPECT_EQ(0, tas_lease_unlock(self->lease));
		EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
		EXPECT_EQ(0, tas_lease_try(self->lease));
	}
}

TEST_F(lease, a_poller_that_came_between_holds_hears_of_the_release)
{
	struct epoll_event event = { EPOLLIN | EPOLLET };
	int epoll = epoll_create1(0);

	EXPECT_EQ(0, tas_lease_unlock(self->lease));
	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, self->rival, &event));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
	EXPECT_EQ(0, tas_lease_try(self->lease) || tas_lease_unlock(self->lease));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
}

TEST_F(lease, the_last_close_waits_for_the_lease)
{
	close(self->lock);
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(self->rival)));
	EXPECT_EQ(0, tas_lease_unlock(self->lease) || tas_lease_try(self->lease));
	tas_lease_close(self->lease);
	tas_lease_close(NULL);
	EXPECT_EQ(TAS_ABANDONED, tas_try(self->rival));
}

TEST_F(lease, closing_the_lease_leaves_the_lock_with_the_descriptor)
{
	tas_lease_close(self->lease);
	EXPECT_EQ(1, raw_read(self->rival));
	EXPECT_EQ(0, tas_unlock(self->lock) || tas_try(self->rival));
}

TEST_F(lease, garbage_costs_only_our_own_claim)
{
	/* We claim to be inside while the rival is. */
	EXPECT_EQ(0, tas_unlock(self->lock) || tas_try(self->rival));
	*self->word = TAS_LEASE_HELD;
	EXPECT_EQ(EPERM, ERROR_OF(tas_unlock(self->lock)));
	EXPECT_EQ(0, tas_unlock(self->rival) || tas_try(self->rival) || tas_unlock(self->rival));

	/* We try to slip out past a poller. */
	EXPECT_EQ(0, tas_lease_try(self->lease) || poll_now(self->rival, POLLIN));
	*self->word = TAS_LEASE_FREE;
	EXPECT_EQ(0, poll_now(self->rival, POLLIN));
	EXPECT_EQ(0, tas_unlock(self->lock));

	*self->word = TAS_LEASE_NONE;
	EXPECT_EQ(0, tas_lease_try(self->lease));
	memset(self->word, 0xa5, getpagesize());
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(self->rival)));
	EXPECT_EQ(0, tas_lease_unlock(self->lease) || tas_try(self->rival));
}

static void leave(int signo)
{
	_exit(0);
}

TEST_F(lease, a_waiter_that_never_came_back_does_not_end_leasing)
{
	EXPECT_EQ(0, tas_unlock(self->lock) || tas_try(self->rival));
	signal(SIGUSR1, leave);
	pid_t waiter = must_fork();

	if (!waiter)
		_exit(1 + tas_lock(self->lock, TAS_FOREVER));
	await_waiters(self->lock, 1);
	EXPECT_EQ(0, kill(waiter, SIGUSR1) || reap(waiter) || tas_unlock(self->rival));
	EXPECT_EQ(0, tas_lease_try(self->lease));
	EXPECT_EQ(TAS_LEASE_HELD, *self->word);
}

TEST(a_death_is_reported_only_from_inside)
{
	for (int inside = 0; inside < 2; inside++) {
		int lock = tas_open(NULL, 0, 0);

		if (!must_fork()) {
			struct tas_lease *lease = tas_lease_open(tas_clone(lock));

			CHECK(!tas_lease_try(lease) && !tas_lease_unlock(lease));
			CHECK(!inside || !tas_lease_try(lease));
			raise(SIGKILL);
		}
		EXPECT_EQ(128 + SIGKILL, reap(-1));
		EXPECT_EQ(inside ? TAS_ABANDONED : 0, tas_try(lock));
	}
}

static int close_and_pause(void *lock)
{
	close((long)lock);
	kill(getppid(), SIGKILL);
	return pause();
}

/* Any reader of /proc/PID/cmdline can keep it alive too. */
TEST(a_death_is_reported_while_the_address_space_lives_on)
{
	static long double stack[4096];
	int lock = tas_open(NULL, 0, 0);
	pid_t holder = must_fork();

	if (!holder) {
		long own = tas_clone(lock);

		CHECK(!setpgid(0, 0) && map(own) && !call(own, TAS_IOC_TRY, (void *)TAS_LEASE));
		CHECK(clone(close_and_pause, stack + ARRAY_SIZE(stack), CLONE_VM, (void *)own) > 0);
		pause();
	}
	EXPECT_EQ(128 + SIGKILL, reap(holder));
	EXPECT_EQ(TAS_ABANDONED, tas_try(lock));
	EXPECT_EQ(0, kill(-holder, SIGKILL));
}

TEST(a_page_is_not_reused_while_it_is_mapped)
{
	int lock = tas_open(NULL, 0, 0), closed = tas_clone(lock);
	atomic_uint *word = map(closed);

	EXPECT_EQ(0, call(closed, TAS_IOC_TRY, (void *)TAS_LEASE) || close(closed));
	EXPECT_EQ(TAS_LEASE_NONE, *word);
	for (int i = 0; i < 100; i++)
		*map(tas_clone(lock)) = 42;
	EXPECT_EQ(TAS_LEASE_NONE, *word);
}

TEST(each_handle_has_a_page_of_its_own)
{
	int lock = tas_open(NULL, 0, 0);

	EXPECT_EQ(0, call(lock, TAS_IOC_TRY, (void *)TAS_LEASE));
	EXPECT_GE(describe(lock).held_ms, 1);
	*map(lock) = 42;
	EXPECT_EQ(42, *map(dup(lock)));
	EXPECT_EQ(0, *map(tas_clone(lock)));
}

static int error_of_mmap(int fd, size_t pages, int protection, int flags, off_t page)
{
	return mmap(NULL, pages * getpagesize(), protection, flags, fd, page * getpagesize()) ==
	       MAP_FAILED ? errno : 0;
}

TEST(bad_input_has_its_errno)
{
	int lock = tas_open(NULL, 0, 0), slots = tas_open(NULL, 0, 2);
	int election = tas_open(NULL, TAS_ONE_SHOT, 0);

	EXPECT_EQ(EINVAL, error_of_mmap(lock, 2, READ_WRITE, MAP_SHARED, 0));
	EXPECT_EQ(EINVAL, error_of_mmap(lock, 1, READ_WRITE, MAP_SHARED, 1));
	EXPECT_EQ(EINVAL, error_of_mmap(lock, 1, READ_WRITE, MAP_PRIVATE, 0));
	EXPECT_EQ(EPERM, error_of_mmap(lock, 1, PROT_READ | PROT_EXEC, MAP_SHARED, 0));
	EXPECT_EQ(EACCES, ERROR_OF(mprotect(map(lock), getpagesize(), PROT_READ | PROT_EXEC)));
	EXPECT_EQ(EOPNOTSUPP, error_of_mmap(slots, 1, READ_WRITE, MAP_SHARED, 0));
	EXPECT_EQ(EOPNOTSUPP, error_of_mmap(election, 1, READ_WRITE, MAP_SHARED, 0));
	EXPECT_EQ(ENODEV, error_of_mmap(device(), 1, READ_WRITE, MAP_SHARED, 0));
	EXPECT_EQ(MAP_FAILED, mremap(map(lock), getpagesize(), 2 * getpagesize(), MREMAP_MAYMOVE));

	EXPECT_EQ(EOPNOTSUPP, tas_lease_open(slots) ? 0 : errno);
	EXPECT_EQ(EOPNOTSUPP, tas_lease_open(election) ? 0 : errno);
	EXPECT_EQ(EBADF, tas_lease_open(-1) ? 0 : errno);
	EXPECT_EQ(ENOTTY, tas_lease_open(device()) ? 0 : errno);
}

#define TURNS	3000

static long *counter;

static void *count_on_lease(void *lease)
{
	for (int i = 0; i < TURNS; i++) {
		long seen;

		AWAIT_WITH(i % 2 ? !tas_lease_try(lease) : !tas_lease_lock(lease, i % 4 ? -1 : 999),
			   sched_yield());
		seen = *counter;
		if (i % 64 == 0)
			sched_yield();
		*counter = seen + 1;
		CHECK(!tas_lease_unlock(lease));
		/* Long enough to let another have a lease. */
		if (i % 16 == 0)
			usleep(100);
	}
	return NULL;
}

TEST(processes_and_their_threads_count_exactly)
{
	int lock = tas_open(NULL, 0, 0);

	counter = shared(sizeof(*counter));
	for (int i = 0; i < 3; i++) {
		struct tas_lease *lease;
		pthread_t thread;

		if (must_fork())
			continue;
		lease = tas_lease_open(tas_clone(lock));
		CHECK(!pthread_create(&thread, NULL, count_on_lease, lease));
		count_on_lease(lease);
		_exit(pthread_join(thread, NULL));
	}
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0, reap(-1));
	EXPECT_EQ(6 * TURNS, *counter);
	EXPECT_EQ(0, tas_try(lock));
}

TEST_HARNESS_MAIN
