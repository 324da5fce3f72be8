// SPDX-License-Identifier: MIT
/* Taking several locks at once. The kernel does that, unless the module is an older one. */
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>

#include "internal.h"

struct entry {
	uint64_t id;
	unsigned int slots;
	int lock, won;
};

/* For an older module: close @lock, by putting a clone in its place. Duplicates delay that. */
static void abandon_by_closing(int lock)
{
	int clone = tas_clone(lock);

	if (clone < 0)
		return;
	dup3(clone, lock, fcntl(lock, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0);
	close(clone);
}

/* Undo a take that returned @won, so that the mark is as it was. */
static void give_back(int lock, int won)
{
	int error = errno;

	if (won == TAS_ABANDONED && tas_abandon(lock) && errno == EOPNOTSUPP)
		abandon_by_closing(lock);
	else if (!won)
		tas_unlock(lock);
	errno = error;
}

static int by_object(const void *first, const void *second)
{
	const struct entry *a = first, *b = second;

	return (a->id > b->id) - (a->id < b->id) ?: a->lock - b->lock;
}

/* Sort @locks into @entries, in the kernel's order, and refuse what the kernel would. */
static int plan(struct entry *entries, const int *locks, unsigned int count)
{
	bool several_slots = false;
	struct tas_info info;

	for (unsigned int i = 0; i < count; i++) {
		if (tas_describe(locks[i], &info))
			return -1;
		if (info.flags & TAS_ONE_SHOT)
			return fail(EOPNOTSUPP);
		entries[i] = (struct entry){ info.id, info.slots, locks[i] };
	}
	qsort(entries, count, sizeof(*entries), by_object);

	for (unsigned int i = 1, start = 0; i < count; i++) {
		if (entries[i].id != entries[start].id)
			start = i;
		if (i - start >= entries[i].slots || entries[i].lock == entries[i - 1].lock)
			return fail(EDEADLK);
		several_slots |= i > start;
	}
	/* Without the kernel's help, two callers could each wait for the other's slots. */
	return several_slots ? fail(EOPNOTSUPP) : 0;
}

static int take_in_order(struct entry *entries, unsigned int count, uint64_t deadline_ns)
{
	int marks = 0;

	for (unsigned int i = 0; i < count; i++) {
		entries[i].won = libtas_wait(entries[i].lock, deadline_ns);
		if (entries[i].won < 0) {
			while (i--)
				give_back(entries[i].lock, entries[i].won);
			return -1;
		}
		marks |= entries[i].won;
	}
	return marks;
}

static int lock_one_by_one(const int *locks, unsigned int count, uint64_t deadline_ns)
{
	struct entry *entries = calloc(count, sizeof(*entries));
	int result;

	if (!entries)
		return -1;
	result = plan(entries, locks, count) ?: take_in_order(entries, count, deadline_ns);
	free(entries);
	return result;
}

/* A call that a signal interrupted has left the descriptors in their queues. */
static int withdraw(const int *locks, unsigned int count)
{
	int error = errno;

	while (count--)
		give_back(locks[count], tas_unqueue(locks[count]));
	return fail(error);
}

int tas_lock_all(const int *locks, unsigned int count, int64_t timeout_ms)
{
	struct tas_acquire_all_args args = { .fds = (uintptr_t)locks, .count = count };
	int result;

	if (!locks || !count || count > TAS_MAX_LOCKS)
		return fail(count > TAS_MAX_LOCKS ? E2BIG : EINVAL);
	args.deadline_ns = libtas_deadline(timeout_ms);

	result = ioctl(locks[0], TAS_IOC_ACQUIRE_ALL, &args);
	if (result >= 0)
		return result;
	if (errno == ENOTTY)
		return lock_one_by_one(locks, count, args.deadline_ns);
	if (errno != EINTR)
		return -1;
	result = call(locks[0], TAS_IOC_ACQUIRE_ALL, &args);
	return result < 0 && errno != ETIMEDOUT ? withdraw(locks, count) : result;
}
