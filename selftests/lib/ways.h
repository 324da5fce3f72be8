/* SPDX-License-Identifier: GPL-2.0 */
/* Every way to take a lock. A TEST_F(way, ...) runs once for each. */
#ifndef SELFTESTS_WAYS_H
#define SELFTESTS_WAYS_H

#include "selftest_libtas.h"

#define RESULT_OF(call)	({ int result = (call); result < 0 ? -errno : result; })

/* Each takes milliseconds or TAS_FOREVER, and returns 0, TAS_ABANDONED or a negative errno. */

static inline __u64 deadline_in(int ms)
{
	return ms < 0 ? TAS_NO_DEADLINE : now_ns() + ms * MSEC;
}

static inline int by_acquire(int lock, int ms)
{
	return raw_wait(lock, deadline_in(ms), 0);
}

static inline int by_fair_acquire(int lock, int ms)
{
	return raw_wait(lock, deadline_in(ms), TAS_FAIR);
}

static inline int by_async_acquire(int lock, int ms)
{
	__u64 deadline = deadline_in(ms);
	int ret;

	while ((ret = raw_wait(lock, deadline, TAS_FAIR | TAS_ASYNC)) == -EINPROGRESS) {
		__u64 now = now_ns(), left = deadline > now ? deadline - now : 0;

		/* One sleep, since await_sleep() may wait for one that lasts. */
		poll(&(struct pollfd){ lock, POLLOUT }, 1, ms < 0 ? -1 : (int)(left / MSEC + 1));
	}
	return ret;
}

static inline int by_tas_lock(int lock, int ms)
{
	return RESULT_OF(tas_lock(lock, ms));
}

static inline int by_tas_lock_all(int lock, int ms)
{
	return RESULT_OF(tas_lock_all((int[]){ tas_open(NULL, 0, 0), lock }, 2, ms));
}

/* Closing the lease leaves the lock with its descriptor. */
static inline int by_tas_lease_lock(int lock, int ms)
{
	struct tas_lease *lease = tas_lease_open(lock);
	int ret = RESULT_OF(tas_lease_lock(lease, ms));

	tas_lease_close(lease);
	return ret;
}

/* The rest have no deadline. They wait with poll(), as the manual suggests. */
static inline int try_and_poll(int (*try)(int lock), int lock, int ms)
{
	int ret;

	while ((ret = try(lock)) == -EWOULDBLOCK && ms < 0)
		poll(&(struct pollfd){ lock, POLLIN }, 1, -1);
	return ret;
}

static inline int test_and_set_once(int lock)
{
	if (call(lock, TAS_IOC_TEST_AND_SET, NULL))
		return -EWOULDBLOCK;
	return describe(lock).state & TAS_STATE_ABANDONED ? TAS_ABANDONED : 0;
}

static inline int try_once(int lock)
{
	return RESULT_OF(tas_try(lock));
}

static inline int lease_try_once(int lock)
{
	struct tas_lease *lease = tas_lease_open(lock);
	int ret = RESULT_OF(tas_lease_try(lease));

	tas_lease_close(lease);
	return ret;
}

static inline int nowait_once(int lock)
{
	return call(lock, TAS_IOC_LOCK, (void *)TAS_NOWAIT);
}

FIXTURE(way) {
	int lock, rival;
};

/* A way has either @wait or @try. With two @slots, a bystander holds one of them. */
FIXTURE_VARIANT(way) {
	int (*wait)(int lock, int ms);
	int (*try)(int lock);
	unsigned int slots;
	bool on_lease;
};

FIXTURE_VARIANT_ADD(way, acquire) { by_acquire };
FIXTURE_VARIANT_ADD(way, acquire_a_slot) { by_acquire, .slots = 2 };
FIXTURE_VARIANT_ADD(way, fair_acquire) { by_fair_acquire };
FIXTURE_VARIANT_ADD(way, async_acquire) { by_async_acquire };
FIXTURE_VARIANT_ADD(way, tas_lock) { by_tas_lock };
FIXTURE_VARIANT_ADD(way, tas_lock_a_slot) { by_tas_lock, .slots = 2 };
FIXTURE_VARIANT_ADD(way, tas_lock_all) { by_tas_lock_all };
FIXTURE_VARIANT_ADD(way, tas_lease_lock) { by_tas_lease_lock, .on_lease = true };
FIXTURE_VARIANT_ADD(way, test_and_set) { .try = test_and_set_once };
FIXTURE_VARIANT_ADD(way, tas_try) { .try = try_once };
FIXTURE_VARIANT_ADD(way, tas_try_a_slot) { .try = try_once, .slots = 2 };
FIXTURE_VARIANT_ADD(way, tas_lease_try) { .try = lease_try_once, .on_lease = true };
FIXTURE_VARIANT_ADD(way, lock_nowait) { .try = nowait_once };

static inline int take_by(const FIXTURE_VARIANT(way) * way, int lock, int ms)
{
	return way->wait ? way->wait(lock, ms) : try_and_poll(way->try, lock, ms);
}

#define TAKE(lock, ms)	take_by(variant, lock, ms)

FIXTURE_SETUP(way)
{
	self->lock = tas_open(NULL, 0, variant->slots);
	self->rival = tas_clone(self->lock);
	ASSERT_GE(self->rival, 0);
	if (variant->slots)
		ASSERT_EQ(0, tas_try(tas_clone(self->lock)));
}

FIXTURE_TEARDOWN(way)
{
}

#endif
