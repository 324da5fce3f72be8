// SPDX-License-Identifier: GPL-2.0
/* Each time that ioctl.rst and libtas(3) promise, from both sides. */
#include <pthread.h>

#include "../lib/busy_caller.h"
#include "../lib/pending.h"
#include "../lib/ways.h"
#include "counted.h"

/* A few calls, a timer's slack, and whatever periodic work the kernel has just then. */
#define PROMPTLY	(2 * MSEC)
#define SPIN		(20 * USEC)

static __u64 tick_ns(void)
{
	struct timespec tick;

	CHECK(!clock_getres(CLOCK_MONOTONIC_COARSE, &tick));
	return tick.tv_nsec;
}

TEST_F(way, a_timeout_comes_on_time)
{
	/* The asynchronous way waits in poll(), which may be late by a thousandth. */
	__u64 slack = PROMPTLY + (variant->wait == by_async_acquire ? MSEC : 0), start;
	static const int timeouts_ms[] = { 0, 1, 7, 1500 };

	CHECK(move_to_cpu(0));
	CHECK_EQ(tas_try(self->rival), 0);
	/* The first call faults its pages in. */
	TAKE(self->lock, 0);
	for (int i = 0; i < ARRAY_SIZE(timeouts_ms); i++) {
		start = quiet_now_ns();
		CHECK_LT(TAKE(self->lock, timeouts_ms[i]), 0);
		CHECK_TOOK(start, variant->wait ? timeouts_ms[i] * MSEC : 0, slack);
	}
}

static void do_nothing(int signo)
{
}

TEST_F(way, signals_do_not_lengthen_a_wait)
{
	__u64 start = quiet_now_ns();

	CHECK_EQ(tas_try(self->rival), 0);
	signal(SIGALRM, do_nothing);
	ualarm(7000, 7000);
	CHECK_LT(TAKE(self->lock, 50), 0);
	CHECK_TOOK(start, variant->wait ? 50 * MSEC : 0, 2 * PROMPTLY);
}

TEST_F(way, a_waiter_gets_the_lock_at_once)
{
	__u64 *start = shared(sizeof(*start));
	pid_t pid;

	CHECK_EQ(tas_try(self->rival), 0);
	pid = must_fork();
	if (!pid) {
		CHECK_EQ(TAKE(self->lock, TAS_FOREVER), 0);
		CHECK_TOOK(*start, 0, PROMPTLY);
		_exit(0);
	}
	*start = quiet_now_ns();
	CHECK_EQ(tas_unlock(self->rival) || reap(pid), 0);
}

static void *release_after_20_ms(void *lock)
{
	usleep(20000);
	CHECK(!tas_unlock((long)lock));
	return NULL;
}

TEST(one_timeout_covers_the_waits_for_two_locks)
{
	int locks[] = { tas_open(NULL, 0, 0), tas_open(NULL, 0, 0) };
	long first = tas_clone(locks[0]);
	pthread_t thread;
	__u64 start;

	CHECK(!tas_try(first) && !tas_try(tas_clone(locks[1])));
	start = quiet_now_ns();
	CHECK(!pthread_create(&thread, NULL, release_after_20_ms, (void *)first));
	CHECK_EQ(ERROR_OF(tas_lock_all(locks, 2, 50)), ETIMEDOUT);
	CHECK_TOOK(start, 50 * MSEC, PROMPTLY);
}

static __u64 cpu_time_ns(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &ts);
	return ts.tv_sec * SEC + ts.tv_nsec;
}

/* The least CPU time that a wait for @lock takes, if it has to sleep. */
static long long cost_of_a_wait(int lock, __u32 flags, void (*before)(void))
{
	__u64 least = SEC, start, cost;

	for (int i = 0; i < 10; i++) {
		if (before)
			before();
		start = cpu_time_ns();
		CHECK_EQ(raw_wait(lock, now_ns() + MSEC, flags), -ETIMEDOUT);
		cost = cpu_time_ns() - start;
		least = cost < least ? cost : least;
	}
	return least;
}

FIXTURE(spin) {
	int lock;
	long long sleep_ns;	/* the cost of a wait that does not spin */
};

FIXTURE_VARIANT(spin) {
	__u32 flags;
};

FIXTURE_VARIANT_ADD(spin, before_the_queue) { 0 };
FIXTURE_VARIANT_ADD(spin, in_the_queue) { TAS_FAIR };

FIXTURE_SETUP(spin)
{
	int head;

	CHECK(move_to_cpu(0));
	self->lock = raw_clone(held_lock());
	head = raw_clone(self->lock);
	CHECK_EQ(raw_queue(head), -EINPROGRESS);
	self->sleep_ns = cost_of_a_wait(self->lock, TAS_FAIR, NULL);
	CHECK_EQ(raw_give_up(head), -ETIMEDOUT);
}

FIXTURE_TEARDOWN_PARENT(spin)
{
	CHECK(!write_file(CPU_1, "1"));
}

/* This also shows that the second in the queue does not spin. */
TEST_F(spin, a_lone_waiter_spins_for_20_us)
{
	long long spun = cost_of_a_wait(self->lock, variant->flags, NULL) - self->sleep_ns;

	CHECK_GE(spun, SPIN - 2 * USEC);
	CHECK_LE(spun, SPIN + 2 * USEC);
}

TEST_F(spin, nobody_spins_with_one_cpu_online)
{
	CHECK(!write_file(CPU_1, "0"));
	CHECK_LE(cost_of_a_wait(self->lock, variant->flags, NULL) - self->sleep_ns, 2 * USEC);
}

static int wake_up[2];
static atomic_llong least_delay;

/* Its timer ends early in the spin that follows each byte. */
static void *run_a_moment_after_each_byte(void *unused)
{
	CHECK(!set_real_time(0, 1));
	while (read(wake_up[0], &(char){ 0 }, 1) == 1) {
		long long start = now_ns(), delay;

		usleep(10);
		delay = now_ns() - start;
		least_delay = delay < least_delay ? delay : least_delay;
	}
	return NULL;
}

static void send_a_byte(void)
{
	CHECK_EQ(write(wake_up[1], "", 1), 1);
}

TEST_F(spin, a_spin_ends_when_another_task_needs_the_cpu)
{
	long long when_idle;
	pthread_t thread;

	least_delay = SEC;
	CHECK(!pipe(wake_up) && !pthread_create(&thread, NULL, run_a_moment_after_each_byte, NULL));
	for (int i = 0; i < 10; i++) {
		usleep(1000);
		send_a_byte();
	}
	usleep(1000);
	when_idle = atomic_exchange(&least_delay, SEC);
	cost_of_a_wait(self->lock, variant->flags, send_a_byte);
	CHECK_LE(least_delay - when_idle, SPIN / 3);
}

TEST_F(two, task_work_waits_for_100_ms_and_then_twice_as_long)
{
	struct busy_caller busy;

	CHECK(start_busy_caller(&busy, self->first, self->second));
	for (int i = 0; i < 3; i++) {
		__u64 start = quiet_now_ns();

		CHECK(!eventfd_write(busy.events[i], 1));
		AWAIT(*busy.rings[i].completed);
		CHECK_TOOK(start, 100 * MSEC << i, 2 * PROMPTLY);
		await_waiters(self->second, 1);
	}
	kill_and_reap(busy.pid);
}

TEST_F(pending, the_close_follows_within_a_few_ticks)
{
	__u64 start = quiet_now_ns();

	CHECK_EQ(*stage, READY);
	kill_and_reap(self->pid);
	if (variant->had == QUEUED)
		await_waiters(self->lock, 0);
	else
		CHECK_EQ(tas_lock(self->lock, 1000), TAS_ABANDONED);
	CHECK_TOOK(start, 0, 5 * tick_ns());
}

TEST(the_age_of_a_hold_is_right_to_a_tick)
{
	int lock = held_lock();

	CHECK_GE(describe(lock).held_ms, 1);
	usleep(1500000);
	CHECK_LE(llabs((long long)describe(lock).held_ms - 1500), (tick_ns() + PROMPTLY) / MSEC);
}

TEST_HARNESS_MAIN
