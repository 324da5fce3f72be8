// SPDX-License-Identifier: GPL-2.0
/* What each lock costs when nobody else wants it. Each measure returns nanoseconds. */
#include "bench.h"

#define ROUNDS	15

/* With many CPUs, a throttled call is hundreds of times slower than any other. */
static int batch_for(const struct lock *lock)
{
	return lock->role == OURS && lock->variant == TAS_ALG_THROTTLED ? 20 : 200;
}

/* The @first and @second token take turns. They may be the same. */
static double turns(const struct lock *lock, int first, int second)
{
	int (*take)(int) = lock->take ?: lock->try, (*release)(int) = lock->release;
	int batch = batch_for(lock), failed = 0;
	__u64 ns;

	/* The first take is a lease's grant, and records a handle's process. */
	failed |= take(second) || release(second);
	ns = now_ns();
	for (int i = 0; i < batch; i += 2) {
		failed |= take(first);
		failed |= release(first);
		failed |= take(second);
		failed |= release(second);
	}
	ns = now_ns() - ns;
	CHECK(!failed == (lock->role != FLOOR));
	return (double)ns / batch;
}

static double take_release(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_TRY);
	double ns = turns(lock, token, token);

	lock->destroy(token);
	return ns;
}

static void destroy_both(const struct lock *lock, int first, int second)
{
	if (second != first)
		lock->destroy(second);
	lock->destroy(first);
}

static double in_turn(const struct lock *lock)
{
	int first = lock->create(lock->variant, TO_TRY), second = lock->join(first);
	double ns = turns(lock, first, second);

	destroy_both(lock, first, second);
	return ns;
}

static double failed_try(const struct lock *lock)
{
	int holder = lock->create(lock->variant, TO_TRY), token = lock->join(holder), failed = 0;
	int batch = batch_for(lock);
	__u64 ns;

	lock->try(holder);
	ns = now_ns();
	for (int i = 0; i < batch; i++)
		failed += lock->try(token) != 0;
	ns = now_ns() - ns;
	CHECK(failed == batch);
	destroy_both(lock, holder, token);
	return (double)ns / batch;
}

static void compare(const char *name, double (*measure)(const struct lock *),
		    const struct lock *rows, int count)
{
	double ns[NR_LOCKS][ROUNDS] = {};

	for (int round = 0; round < ROUNDS; round++)
		for (int i = 0; i < count; i++)
			if (rows[i].try && offered(&rows[i]))
				ns[i][round] = measure(&rows[i]);
	for (int i = 0; i < count; i++)
		if (ns[i][0])
			print_row(name, rows[i].name, ns[i], ROUNDS);
}

void bench_alone(void)
{
	compare("take-release-ns", take_release, locks, NR_LOCKS);
	compare("in-turn-ns", in_turn, locks, NR_LOCKS);
	compare("failed-try-ns", failed_try, locks, NR_LOCKS);
	compare("first-of-8-ns", take_release, counting_locks, 2);
}
