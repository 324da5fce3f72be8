// SPDX-License-Identifier: GPL-2.0
/* One process takes the lock again as soon as it has let go. How often does it pass a waiter? */
#include <sys/time.h>

#include "bench.h"

#define HOLD_NS		100000
#define MAX_WAITS	200
#define PATIENCE_NS	(3 * SEC)

/* The handled signals that the waiter gets. */
enum signals { NONE, AT_RELEASE, FROM_TIMER, NR_WAYS };

static const char *const measures[NR_WAYS] = { "overtaken", "signalled", "timed" };

static void on_signal(int signo)
{
}

struct track {
	atomic_long turns;	/* of the greedy process */
	atomic_bool stop;
};

static void be_greedy(const struct lock *lock, int token, struct track *track, enum signals signals)
{
	move_to_cpu(1);
	while (!track->stop) {
		CHECK(!lock->wait(token));
		track->turns++;
		for (__u64 until = now_ns() + HOLD_NS; now_ns() < until;)
			;
		if (signals == AT_RELEASE)
			kill(getppid(), SIGALRM);
		CHECK(!lock->release(token));
	}
}

static void measure(const struct lock *lock, enum signals signals)
{
	int token = lock->create(lock->variant, TO_WAIT), count = 0;
	struct track *track = shared(sizeof(*track));
	double passed[MAX_WAITS], waited_us[MAX_WAITS];

	if (!must_fork()) {
		be_greedy(lock, lock->join(token), track, signals);
		_exit(0);
	}
	move_to_cpu(0);
	if (signals == FROM_TIMER)
		setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 1000 }, { 0, 1000 } }, NULL);
	for (__u64 end = now_ns() + PATIENCE_NS; count < MAX_WAITS && now_ns() < end; count++) {
		long before = track->turns;
		__u64 start;

		/* Ask just after a turn has begun, so that the other is not in line already. */
		while (track->turns == before)
			;
		before = track->turns;
		start = now_ns();
		/* semop() is never restarted. */
		while (lock->wait(token))
			CHECK(errno == EINTR);
		passed[count] = track->turns - before;
		waited_us[count] = (now_ns() - start) / 1e3;
		CHECK(!lock->release(token));
	}
	setitimer(ITIMER_REAL, &(struct itimerval){}, NULL);
	track->stop = true;
	CHECK(reap(-1) == 0);
	lock->destroy(token);

	print_row(measures[signals], lock->name, passed, count);
	print_row(format("%s-us", measures[signals]), lock->name, waited_us, count);
}

void bench_overtaking(void)
{
	static const char *const names[] = {
		"tas", "tas-fair", "flock", "OFD", "semop", NULL
	};

	signal(SIGALRM, on_signal);
	for (enum signals signals = NONE; signals < NR_WAYS; signals++)
		for (int i = 0; names[i]; i++)
			measure(lock_named(names[i]), signals);
}
