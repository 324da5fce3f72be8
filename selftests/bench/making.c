// SPDX-License-Identifier: GPL-2.0
/*
 * What it costs to open a lock, take it and close it.
 *
 * The kernel frees much of that memory later, from a timer tick after an RCU grace
 * period. A short batch would miss its own frees, and pay for the previous lock's. So
 * each lock runs alone until that work is steady, and is then timed over many ticks.
 */
#include "bench.h"

#define WARM_UP_NS	(40 * MSEC)
#define TIMED_NS	(160 * MSEC)
#define BATCH		16

/* With @join, the lock exists already under its name. */
static double repeat(const struct lock *lock, enum use use, bool join, __u64 for_ns)
{
	__u64 start = now_ns(), ns;
	long count = 0;

	for (; (ns = now_ns() - start) < for_ns; count += BATCH) {
		for (int i = 0; i < BATCH; i++) {
			int token = join ? lock->open(lock->variant) :
					   lock->create(lock->variant, use);
			int won = lock->try(token);

			/* The close of a holder marks a lock that stays. */
			CHECK(!won || won == TAS_ABANDONED);
			(join ? lock->leave : lock->destroy)(token);
		}
	}
	return (double)ns / count;
}

static void compare(const char *name, enum use use, bool join)
{
	for (const struct lock *lock = locks; lock < locks + NR_LOCKS; lock++) {
		int keeper;

		if (!lock->open || !offered(lock) ||
		    (use == TO_FILE && lock == lock_named("semop")))
			continue;
		keeper = join ? lock->create(lock->variant, use) : -1;
		repeat(lock, use, join, WARM_UP_NS);
		print_row(name, lock->name, &(double){ repeat(lock, use, join, TIMED_NS) }, 1);
		if (join)
			lock->destroy(keeper);
	}
}

void bench_making(void)
{
	compare("election-ns", TO_ELECT, false);
	compare("new-name-ns", TO_NAME, false);
	compare("known-name-ns", TO_NAME, true);
	compare("file-ns", TO_FILE, false);
}
