// SPDX-License-Identifier: MIT
/* Taking and releasing one lock. */
#include <time.h>

#include "internal.h"

#define NS_PER_MS	1000000

int tas_clone(int lock)
{
	return call(lock, TAS_IOC_CLONE, NULL);
}

/* The same deadline after each signal also keeps our position in the queue. */
static int acquire(int lock, uint64_t deadline_ns, unsigned int flags)
{
	return call(lock, TAS_IOC_ACQUIRE, &(struct tas_acquire_args){ deadline_ns, flags });
}

/* After TAS_IOC_TRY has failed for another reason than a held lock. */
int libtas_try_again(int lock)
{
	int result;

	if (errno != EINTR && errno != ENOTTY)
		return -1;
	/* Not TAS_IOC_TEST_AND_SET, unless we must: it does not tell of a dead holder. */
	result = acquire(lock, 0, 0);
	if (result < 0 && errno == EOPNOTSUPP) {
		result = call(lock, TAS_IOC_TEST_AND_SET, NULL);
		return result == 1 ? fail(EWOULDBLOCK) : result;
	}
	return result < 0 && errno == ETIMEDOUT ? fail(EWOULDBLOCK) : result;
}

int tas_try(int lock)
{
	return try_with(lock, 0);
}

uint64_t libtas_deadline(int64_t timeout_ms)
{
	struct timespec now;

	if (timeout_ms < 0 || timeout_ms > INT64_MAX / NS_PER_MS)
		return TAS_NO_DEADLINE;
	if (!timeout_ms)
		return 0;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL * NS_PER_MS + now.tv_nsec + timeout_ms * NS_PER_MS;
}

int libtas_wait(int lock, uint64_t deadline_ns)
{
	int result = acquire(lock, deadline_ns, TAS_FAIR);

	/* Version 1.0 has no queue. */
	return result < 0 && errno == EINVAL ? acquire(lock, deadline_ns, 0) : result;
}

/* After TAS_IOC_LOCK has failed. */
int libtas_lock_again(int lock, int64_t timeout_ms)
{
	if (errno != EWOULDBLOCK && errno != EINTR && errno != ENOTTY)
		return -1;
	return libtas_wait(lock, libtas_deadline(timeout_ms));
}

int tas_lock(int lock, int64_t timeout_ms)
{
	return lock_with(lock, timeout_ms, 0);
}

int tas_queue(int lock)
{
	return acquire(lock, TAS_NO_DEADLINE, TAS_FAIR | TAS_ASYNC);
}

int tas_unqueue(int lock)
{
	return acquire(lock, 0, TAS_FAIR | TAS_ASYNC);
}

int tas_unlock(int lock)
{
	return ioctl(lock, TAS_IOC_RESET);
}

int tas_abandon(int lock)
{
	int result = call(lock, TAS_IOC_ABANDON, NULL);

	/* An older module sets the mark only at a close. Another kind of file knows no READ. */
	if (result < 0 && errno == ENOTTY && call(lock, TAS_IOC_READ, NULL) >= 0)
		return fail(EOPNOTSUPP);
	return result;
}

int tas_describe(int lock, struct tas_info *info)
{
	if (call(lock, TAS_IOC_INFO, info))
		return -1;
	if (!info->slots) {
		info->slots = 1;
		info->slot = info->state & TAS_STATE_HOLDER ? 0 : -1;
		info->nr_held = !!(info->state & TAS_STATE_SET);
	}
	return 0;
}

