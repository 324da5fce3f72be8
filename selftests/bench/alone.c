// SPDX-License-Identifier: GPL-2.0
/* What each lock costs when nobody else wants it. */
#include "bench.h"

#define ROUNDS	15

/* With many CPUs, a throttled call is hundreds of times slower than any other. */
static int batch_for(const struct lock *lock)
{
	return lock->role == OURS && lock->variant == TAS_ALG_THROTTLED ? 20 : 200;
}

/* These return nanoseconds for one operation. */

static double take_release(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_TRY), batch = batch_for(lock), failed = 0;
	__u64 ns = now_ns();

	for (int i = 0; i < batch; i++) {
		failed |= lock->try(token);
		failed |= lock->release(token);
	}
	ns = now_ns() - ns;
	CHECK(!failed == (lock->role != FLOOR));
	lock->destroy(token);
	return (double)ns / batch;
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
	if (token != holder)
		close(token);
	lock->destroy(holder);
	return (double)ns / batch;
}

static double life(const struct lock *lock, enum use use)
{
	int batch = batch_for(lock);
	__u64 ns = now_ns();

	for (int i = 0; i < batch; i++) {
		int token = lock->create(lock->variant, use);

		CHECK(!lock->try(token) == (lock->role != FLOOR));
		lock->destroy(token);
	}
	return (double)(now_ns() - ns) / batch;
}

static double election(const struct lock *lock)
{
	return life(lock, TO_ELECT);
}

static double new_lock(const struct lock *lock)
{
	return life(lock, TO_TRY);
}

static double new_name(const struct lock *lock)
{
	return lock->open ? life(lock, TO_NAME) : 0;
}

static double known_name(const struct lock *lock)
{
	int batch = batch_for(lock), keeper;
	__u64 ns;

	if (!lock->open)
		return 0;
	keeper = lock->create(lock->variant, TO_NAME);
	ns = now_ns();
	for (int i = 0; i < batch; i++) {
		int token = lock->open(lock->variant);

		CHECK(!lock->try(token));
		lock->leave(token);
	}
	ns = now_ns() - ns;
	lock->destroy(keeper);
	return (double)ns / batch;
}

static void compare(const char *name, double (*measure)(const struct lock *))
{
	double ns[NR_LOCKS][ROUNDS] = {};

	for (int round = 0; round < ROUNDS; round++)
		for (int i = 0; i < NR_LOCKS; i++)
			if (locks[i].role != OURS_FAIR && offered(&locks[i]))
				ns[i][round] = measure(&locks[i]);
	for (int i = 0; i < NR_LOCKS; i++)
		if (ns[i][0])
			print_row(name, locks[i].name, ns[i], ROUNDS);
}

static void compare_counting(void)
{
	double ns[2][ROUNDS];

	for (int round = 0; round < ROUNDS; round++)
		for (int i = 0; i < 2; i++)
			ns[i][round] = take_release(&counting_locks[i]);
	for (int i = 0; i < 2; i++)
		print_row("first-of-8-ns", counting_locks[i].name, ns[i], ROUNDS);
}

void bench_alone(void)
{
	compare("take-release-ns", take_release);
	compare("failed-try-ns", failed_try);
	compare_counting();
	compare("election-ns", election);
	compare("new-lock-ns", new_lock);
	compare("new-name-ns", new_name);
	compare("known-name-ns", known_name);
}
