// SPDX-License-Identifier: GPL-2.0
/* A master opens a lock and forks, and its workers all use that one handle. */
#include <pthread.h>

#include "../lib/selftest_libtas.h"

enum way { PLAIN, MASTERS_LEASE, OWN_LEASE, A_SLOT };

FIXTURE(workers) {
	int lock;
	struct tas_lease *lease;
};

FIXTURE_VARIANT(workers) {
	enum way way;
};

FIXTURE_VARIANT_ADD(workers, plain) { PLAIN };
FIXTURE_VARIANT_ADD(workers, on_the_masters_lease) { MASTERS_LEASE };
FIXTURE_VARIANT_ADD(workers, on_leases_of_their_own) { OWN_LEASE };
FIXTURE_VARIANT_ADD(workers, with_slots) { A_SLOT };

/* The master has used the lock, and still has it on lease. */
FIXTURE_SETUP(workers)
{
	self->lock = tas_open(NULL, 0, variant->way == A_SLOT ? 2 : 1);
	self->lease = tas_lease_open(self->lock);
	if (self->lease)
		ASSERT_TRUE(!tas_lease_try(self->lease) && !tas_lease_unlock(self->lease));
}

FIXTURE_TEARDOWN(workers)
{
}

static int take(FIXTURE_DATA(workers) * self, enum way way)
{
	if (way == OWN_LEASE)
		self->lease = tas_lease_open(self->lock);
	if (way == OWN_LEASE || way == MASTERS_LEASE)
		return tas_lease_lock(self->lease, TAS_FOREVER);
	return tas_lock(self->lock, TAS_FOREVER);
}

TEST_F(workers, the_next_is_told_of_one_that_is_killed_or_fails)
{
	for (int i = 0; i < 4; i++) {
		if (!must_fork()) {
			CHECK_EQ(take(self, variant->way), i ? TAS_ABANDONED : 0);
			_exit(i % 2 ? 3 : raise(SIGKILL));
		}
		ASSERT_EQ(i % 2 ? 3 : 128 + SIGKILL, reap(-1));
	}
	EXPECT_EQ(TAS_ABANDONED, tas_try(self->lock));
}

TEST_F(workers, one_that_exits_with_0_passes_its_hold_on)
{
	if (!must_fork())
		_exit(take(self, variant->way));
	EXPECT_EQ(0, reap(-1) || tas_unlock(self->lock));
}

TEST_F(workers, one_that_does_not_hold_ends_no_hold)
{
	pid_t idle = must_fork();

	if (!idle)
		_exit(take(self, variant->way) || tas_unlock(self->lock) || raise(SIGSTOP));
	ASSERT_EQ(idle, waitpid(idle, NULL, WUNTRACED));
	ASSERT_EQ(0, tas_try(self->lock));
	kill_and_reap(idle);
	EXPECT_EQ(0, tas_unlock(self->lock));
}

static void *fail_after(void *first)
{
	pthread_join((pthread_t)first, NULL);
	_exit(3);
}

TEST(the_hold_lasts_until_the_last_thread_fails)
{
	int lock = tas_open(NULL, 0, 0);
	pthread_t thread;

	if (!must_fork()) {
		CHECK(!tas_try(lock));
		CHECK(!pthread_create(&thread, NULL, fail_after, (void *)pthread_self()));
		pthread_exit(NULL);
	}
	EXPECT_EQ(3, reap(-1));
	EXPECT_EQ(TAS_ABANDONED, tas_try(lock));
}

TEST(a_reader_that_dies_leaves_no_mark)
{
	int lock = tas_open(NULL, TAS_READER, 0);

	if (!must_fork())
		_exit(tas_try(lock) + 3);
	EXPECT_EQ(3, reap(-1));
	EXPECT_EQ(0, tas_try(lock));
}

TEST(the_openers_hold_passes_to_its_children)
{
	int lock = tas_open(NULL, 0, 0), pair[2], theirs;

	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_DGRAM, 0, pair));
	if (!must_fork()) {
		theirs = tas_clone(lock);
		_exit(tas_try(theirs) || pass_fd(pair[0], theirs) < 0 || raise(SIGKILL));
	}
	theirs = pass_fd(pair[1], -1);
	EXPECT_EQ(128 + SIGKILL, reap(-1));
	EXPECT_EQ(0, tas_unlock(theirs));
}

TEST_HARNESS_MAIN
