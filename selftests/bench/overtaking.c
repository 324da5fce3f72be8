// SPDX-License-Identifier: GPL-2.0
/* One process takes the lock again as soon as it has let go. How often does it pass a waiter? */
#include "bench.h"

#define HOLD_NS		100000
#define MAX_WAITS	200
#define PATIENCE_NS	(3 * SEC)

struct track {
	atomic_long turns;	/* of the greedy process */
	atomic_bool stop;
};

static void be_greedy(const struct lock *lock, int token, struct track *track)
{
	move_to_cpu(1);
	while (!track->stop) {
		CHECK(!lock->wait(token));
		track->turns++;
		for (__u64 until = now_ns() + HOLD_NS; now_ns() < until;)
			;
		CHECK(!lock->release(token));
	}
}

static void measure(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_WAIT), count = 0;
	struct track *track = shared(sizeof(*track));
	double passed[MAX_WAITS], waited_us[MAX_WAITS];

	if (!must_fork()) {
		be_greedy(lock, lock->join(token), track);
		_exit(0);
	}
	move_to_cpu(0);
	for (__u64 end = now_ns() + PATIENCE_NS; count < MAX_WAITS && now_ns() < end; count++) {
		long before = track->turns;
		__u64 start;

		/* Ask just after a turn has begun, so that the other is not in line already. */
		while (track->turns == before)
			;
		before = track->turns;
		start = now_ns();
		CHECK(!lock->wait(token));
		passed[count] = track->turns - before;
		waited_us[count] = (now_ns() - start) / 1e3;
		CHECK(!lock->release(token));
	}
	track->stop = true;
	CHECK(reap(-1) == 0);
	lock->destroy(token);

	print_row("overtaken", lock->name, passed, count);
	print_row("overtaken-us", lock->name, waited_us, count);
}

void bench_overtaking(void)
{
	for (const struct lock *lock = locks; lock < locks + NR_LOCKS; lock++)
		if (lock->role == RIVAL || lock->role == OURS_FAIR ||
		    (lock->role == OURS && lock->variant == TAS_ALG_RANDOMIZED))
			measure(lock);
}
