// SPDX-License-Identifier: GPL-2.0
/* The promises about deadlines and holders, through every way of taking a lock. */
#include <linux/sched.h>

#include "../lib/ways.h"

#define TIMEOUT_MS	30

/* For a process whose @lock a rival holds. A deadline that is not translated shows here. */
static void check_deadlines(const FIXTURE_VARIANT(way) * variant, int lock, int rival)
{
	int refusal = variant->wait ? -ETIMEDOUT : -EWOULDBLOCK;
	__u64 start = now_ns();
	pid_t pid;

	CHECK_EQ(TAKE(lock, TIMEOUT_MS), refusal);
	CHECK(!variant->wait || now_ns() - start >= TIMEOUT_MS * MSEC);
	CHECK_EQ(TAKE(lock, 0), refusal);
	CHECK(!describe(lock).nr_waiters);
	CHECK_EQ(describe(lock).slot, -1);

	pid = must_fork();
	if (!pid)
		_exit(-TAKE(lock, variant->wait ? INT32_MAX : TAS_FOREVER));
	await_sleep(pid);
	CHECK(!tas_unlock(rival) && !reap(pid));
	/* A deadline that has passed still tries once. */
	CHECK(!tas_unlock(lock) && !TAKE(lock, 0));
}

TEST_F(way, keeps_its_deadline)
{
	ASSERT_EQ(0, tas_try(self->rival));
	check_deadlines(variant, self->lock, self->rival);
}

TEST_F(way, keeps_its_deadline_in_a_time_namespace)
{
	static const long offsets[] = { -1, 86400 };

	REQUIRE_ROOT();
	REQUIRE(!access("/proc/self/timens_offsets", W_OK), "time namespaces");
	for (int i = 0; i < ARRAY_SIZE(offsets); i++) {
		ASSERT_EQ(0, unshare(CLONE_NEWTIME));
		ASSERT_EQ(0, write_file("/proc/self/timens_offsets",
					format("monotonic %ld 0", offsets[i])));
		ASSERT_EQ(0, tas_try(self->rival));
		if (!must_fork()) {
			check_deadlines(variant, self->lock, self->rival);
			_exit(tas_unlock(self->lock));
		}
		ASSERT_EQ(0, reap(-1));
	}
}

static void check_holder(const FIXTURE_VARIANT(way) * variant, int lock, int rival, __u64 since)
{
	struct tas_info info = describe(lock);

	CHECK_EQ(info.holder_pid, getpid());
	CHECK_EQ(info.slot, !!variant->slots);
	CHECK_EQ(info.state, (TAS_STATE_SET | TAS_STATE_HOLDER));
	/* The age is known to a tick, and must not be that of the earlier hold. */
	CHECK_GE(info.held_ms, !variant->on_lease);
	CHECK_LE(info.held_ms, (now_ns() - since) / MSEC + 20);
	CHECK(!(describe(rival).state & TAS_STATE_HOLDER));
	CHECK_EQ(ERROR_OF(tas_try(rival)), EWOULDBLOCK);
	CHECK_EQ(ERROR_OF(tas_unlock(rival)), EPERM);
	/* A recall has just ended any lease. */
	CHECK_EQ(describe(lock).holder_pid, getpid());
	CHECK(!tas_unlock(lock));
	CHECK_EQ(ERROR_OF(tas_unlock(lock)), EPERM);
}

TEST_F(way, makes_its_process_the_holder)
{
	__u64 *since = shared(sizeof(*since));
	pid_t pid;

	/* This process uses the handle first, and its children then share it. */
	ASSERT_EQ(0, TAKE(self->lock, 0));
	usleep(60000);
	ASSERT_EQ(0, tas_unlock(self->lock));

	for (int waits = 0; waits < 2; waits++) {
		ASSERT_EQ(0, waits && tas_try(self->rival));
		*since = now_ns();
		pid = must_fork();
		if (!pid) {
			CHECK(!TAKE(self->lock, TAS_FOREVER));
			check_holder(variant, self->lock, self->rival, *since);
			_exit(0);
		}
		if (waits) {
			await_sleep(pid);
			*since = now_ns();
			ASSERT_EQ(0, tas_unlock(self->rival));
		}
		ASSERT_EQ(0, reap(pid));
	}

	/* Only the opener gets a lease, which must not keep a child's pid. */
	*since = now_ns();
	ASSERT_EQ(0, TAKE(self->lock, 0));
	check_holder(variant, self->lock, self->rival, *since);
}

TEST_F(way, is_told_of_a_death_and_its_own_is_told)
{
	for (int waits = 0; waits < 2; waits++) {
		pid_t holder = must_fork(), next;

		if (!holder) {
			CHECK(!TAKE(tas_clone(self->lock), 0));
			pause();
		}
		AWAIT(describe(self->lock).state & TAS_STATE_SET);
		await_sleep(holder);
		if (!waits)
			kill_and_reap(holder);

		next = must_fork();
		if (!next)
			_exit(TAKE(self->lock, waits ? TAS_FOREVER : 0) != TAS_ABANDONED);
		if (waits) {
			await_sleep(next);
			kill_and_reap(holder);
		}
		EXPECT_EQ(0, reap(next));
		/* Only a release clears the mark. */
		EXPECT_TRUE(describe(self->lock).state & TAS_STATE_ABANDONED);
		ASSERT_EQ(0, tas_unlock(self->lock));
	}
}

TEST_HARNESS_MAIN
