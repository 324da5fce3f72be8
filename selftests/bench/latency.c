// SPDX-License-Identifier: GPL-2.0
/* How late a real-time task wakes, while another process on its CPU uses a lock in a loop. */
#include "bench.h"

#define WAKE_UPS	1000

static void take_and_release(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_TRY);

	for (;;)
		CHECK(!lock->try(token) && !lock->release(token));
}

static void open_and_close(const struct lock *lock)
{
	for (;;) {
		int token = lock->create(lock->variant, TO_TRY);

		CHECK(!lock->try(token));
		lock->destroy(token);
	}
}

static void make_slots(const struct lock *unused)
{
	for (;;)
		CHECK(!close(raw_create_slots("", 0, TAS_MAX_SLOTS)));
}

static void measure(const char *name, void (*loop)(const struct lock *), const struct lock *lock)
{
	static double late[WAKE_UPS];
	unsigned int seed = 1;
	pid_t looper = must_fork();

	if (!looper)
		loop(lock);
	usleep(100000);

	for (int i = 0; i < WAKE_UPS; i++) {
		/* At random, so as not to fall in step with the loop. */
		__u64 due = now_ns() + 100000 + rand_r(&seed) % 100000;
		struct timespec until = { due / SEC, due % SEC };

		CHECK(!clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL));
		late[i] = now_ns() - due;
	}
	kill_and_reap(looper);

	print_row("late-ns", name, late, WAKE_UPS);
	print_row("late-p90-ns", name, &(double){ percentile(late, WAKE_UPS, 90) }, 1);
}

void bench_latency(void)
{
	if (!move_to_cpu(0) || set_real_time(0, 1)) {
		puts("# latency: not measured, since this user may not run a real-time task");
		return;
	}
	for (const struct lock *lock = locks; lock < locks + NR_LOCKS; lock++)
		if ((lock->role == OURS && offered(lock)) || lock->role == RIVAL)
			measure(lock->name, take_and_release, lock);
	measure("opening-tas", open_and_close, lock_named("tas"));
	measure("opening-flock", open_and_close, lock_named("flock"));
	measure("making-1024", make_slots, NULL);
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){});
}
