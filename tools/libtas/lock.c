// SPDX-License-Identifier: MIT
/* Taking and releasing locks. */
#include "internal.h"

#define NS_PER_MS	1000000

/* The slow paths are out of line, or every call would pay for their registers and their stack. */
static __attribute__((__noinline__)) int try_again(int lock)
{
	return call(lock, TAS_IOC_TRY, NULL);
}

static inline int try_with(int lock, unsigned long flags)
{
	int result = ioctl(lock, TAS_IOC_TRY, flags);

	if (result >= 0)
		return result;
	if (errno != EINTR)
		return -1;
	return try_again(lock);
}

int tas_try(int lock)
{
	return try_with(lock, 0);
}

/*
 * The module turns a timeout into a deadline, since our clock may be faked. It writes that
 * back, so the same struct after each signal keeps our deadline and our position.
 */
static unsigned int set_timeout(__u64 *deadline_ns, int64_t timeout_ms)
{
	bool is_endless = timeout_ms < 0 || timeout_ms > INT64_MAX / NS_PER_MS;

	*deadline_ns = is_endless ? TAS_NO_DEADLINE : (uint64_t)timeout_ms * NS_PER_MS;
	return is_endless || !timeout_ms ? 0 : TAS_RELATIVE;
}

static __attribute__((__noinline__)) int lock_slowpath(int lock, int64_t timeout_ms)
{
	struct tas_acquire_args args = {};

	if (errno != EWOULDBLOCK && errno != EINTR)
		return -1;
	args.flags = set_timeout(&args.deadline_ns, timeout_ms);
	return call(lock, TAS_IOC_ACQUIRE, &args);
}

static inline int lock_with(int lock, int64_t timeout_ms, unsigned long flags)
{
	int result = ioctl(lock, TAS_IOC_LOCK, timeout_ms < 0 ? flags : flags | TAS_NOWAIT);

	if (result >= 0)
		return result;
	return lock_slowpath(lock, timeout_ms);
}

int tas_lock(int lock, int64_t timeout_ms)
{
	return lock_with(lock, timeout_ms, 0);
}

static int acquire_async(int lock, uint64_t deadline_ns)
{
	struct tas_acquire_args args = { deadline_ns, TAS_FAIR | TAS_ASYNC };

	return call(lock, TAS_IOC_ACQUIRE, &args);
}

int tas_queue(int lock)
{
	return acquire_async(lock, TAS_NO_DEADLINE);
}

int tas_unqueue(int lock)
{
	return acquire_async(lock, 0);
}

int tas_unlock(int lock)
{
	return ioctl(lock, TAS_IOC_RESET);
}

int tas_abandon(int lock)
{
	return call(lock, TAS_IOC_ABANDON, NULL);
}

/* The kernel grants and revokes a lease by changing the word: see device/lease.c. */
static bool take_on_lease(struct tas_lease *lease)
{
	uint32_t expected = TAS_LEASE_FREE;

	/* Take the word before the caller uses its data; pairs with tas_lease_unlock(). */
	return __atomic_compare_exchange_n(word_of(lease), &expected, TAS_LEASE_HELD, false,
					   __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

int tas_lease_try(struct tas_lease *lease)
{
	if (take_on_lease(lease))
		return 0;
	return try_with(lease->fd, TAS_LEASE);
}

static __attribute__((__noinline__)) int lock_for_lease(int lock, int64_t timeout_ms)
{
	return lock_with(lock, timeout_ms, TAS_LEASE);
}

int tas_lease_lock(struct tas_lease *lease, int64_t timeout_ms)
{
	if (take_on_lease(lease))
		return 0;
	return lock_for_lease(lease->fd, timeout_ms);
}

int tas_lease_unlock(struct tas_lease *lease)
{
	uint32_t expected = TAS_LEASE_HELD;

	/* Publish the caller's data; pairs with take_on_lease() and the kernel's revoke(). */
	if (__atomic_compare_exchange_n(word_of(lease), &expected, TAS_LEASE_FREE, false,
					__ATOMIC_RELEASE, __ATOMIC_RELAXED))
		return 0;
	return ioctl(lease->fd, TAS_IOC_RESET);
}

/* An interrupted call has left @locks in their queues. Each mark stays as it is. */
static int withdraw(const int *locks, unsigned int count)
{
	int error = errno;

	while (count--) {
		int won = tas_unqueue(locks[count]);

		if (won == TAS_ABANDONED)
			tas_abandon(locks[count]);
		else if (!won)
			tas_unlock(locks[count]);
	}
	return fail(error);
}

int tas_lock_all(const int *locks, unsigned int count, int64_t timeout_ms)
{
	struct tas_acquire_all_args args = { .fds = (uintptr_t)locks, .count = count };
	int result;

	if (!locks || !count || count > TAS_MAX_LOCKS)
		return fail(count > TAS_MAX_LOCKS ? E2BIG : EINVAL);
	args.flags = set_timeout(&args.deadline_ns, timeout_ms);

	result = ioctl(locks[0], TAS_IOC_ACQUIRE_ALL, &args);
	if (result >= 0 || errno != EINTR)
		return result;
	result = call(locks[0], TAS_IOC_ACQUIRE_ALL, &args);
	if (result < 0 && errno != ETIMEDOUT)
		return withdraw(locks, count);
	return result;
}
