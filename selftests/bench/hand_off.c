// SPDX-License-Identifier: GPL-2.0
/* What it costs to hand a lock from one sleeping process to the next. */
#include "bench.h"

#define SLEEPERS	4

/* For one CPU and a clock that counts instructions, where less is enough. */
#define ROUNDS		9
#define WINDOW_USEC	10000

struct arena {
	atomic_int ready;
	atomic_bool go, stop;
	/* Guarded by the lock under test, and on another cache line. */
	__attribute__((aligned(64))) atomic_int holder;
	long count;
	atomic_long wins;
};

static struct arena *arena;

/* Returns how often it won. */
static long sleeper(const struct lock *lock, int token, int me)
{
	long wins = 0;

	while (!arena->stop) {
		CHECK(!lock->wait(token));
		arena->count++;
		arena->holder = me;
		wins++;
		/* The shortest hold that lets the others come and fall asleep. */
		sched_yield();
		CHECK(!lock->release(token));
		/* Taking it straight back would be no hand-off. */
		while (arena->holder == me && !arena->stop)
			sched_yield();
	}
	return wins;
}

/* Returns wins a second. */
static double contend(const struct lock *lock, int processes)
{
	int token = lock->create(lock->variant, TO_WAIT);
	__u64 ns;

	arena = arena ?: shared(sizeof(*arena));
	memset(arena, 0, sizeof(*arena));
	for (int me = 1; me <= processes; me++) {
		if (must_fork())
			continue;
		token = lock->join(token);
		move_to_cpu(me);
		arena->ready++;
		while (!arena->go)
			sched_yield();
		arena->wins += sleeper(lock, token, me);
		_exit(0);
	}

	while (arena->ready < processes)
		usleep(1000);
	ns = now_ns();
	arena->go = true;
	usleep(WINDOW_USEC);
	arena->stop = true;
	ns = now_ns() - ns;
	for (int me = 1; me <= processes; me++)
		CHECK(reap(-1) == 0);

	CHECK(arena->count == arena->wins);
	lock->destroy(token);
	return 1e9 * arena->count / ns;
}

void bench_hand_off(void)
{
	double ns[NR_LOCKS][ROUNDS] = {};

	for (int round = 0; round < ROUNDS; round++)
		for (int i = 0; i < NR_LOCKS; i++)
			if (locks[i].wait && offered(&locks[i]))
				ns[i][round] = 1e9 / contend(&locks[i], SLEEPERS);
	for (int i = 0; i < NR_LOCKS; i++)
		if (ns[i][0])
			print_row("hand-off-ns", locks[i].name, ns[i], ROUNDS);
}
