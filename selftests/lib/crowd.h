/* SPDX-License-Identifier: GPL-2.0 */
/* Thousands of threads that wait for one lock. They never end, so use a process for each crowd. */
#ifndef SELFTESTS_CROWD_H
#define SELFTESTS_CROWD_H

#include <pthread.h>

#include "util.h"

struct crowd {
	int count;
	int lock;
	atomic_int finished;
	atomic_long sleeps;
	__u64 last_release;
};

static inline long own_sleeps(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return usage.ru_nvcsw;
}

static inline void *crowd_member(void *argument)
{
	struct crowd *crowd = argument;
	int handle = raw_clone(crowd->lock);
	long sleeps = own_sleeps();

	CHECK(!raw_wait(handle, TAS_NO_DEADLINE, 0));
	crowd->sleeps += own_sleeps() - sleeps;
	CHECK(!raw_reset(handle));
	if (++crowd->finished == crowd->count)
		crowd->last_release = now_ns();
	/* An exit is not the lock's work. */
	pause();
	return NULL;
}

/* Returns false if we may not have that many descriptors. */
static inline bool crowd_gather(struct crowd *crowd)
{
	pthread_attr_t attr;
	pthread_t thread;

	if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){ crowd->count + 100, crowd->count + 100 }))
		return false;
	crowd->lock = held_lock();
	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, 32768);
	for (int i = 0; i < crowd->count; i++)
		CHECK(!pthread_create(&thread, &attr, crowd_member, crowd));
	/* Long enough for the kernel's own work on the new threads to end. */
	do {
		sleep(5);
	} while (raw_info(crowd->lock).nr_waiters < crowd->count);
	return true;
}

/* Returns the nanoseconds for each hand-off. */
static inline double crowd_let_through(struct crowd *crowd)
{
	__u64 start = now_ns();

	CHECK(!raw_reset(crowd->lock));
	AWAIT_WITH(crowd->finished == crowd->count, sleep(1));
	return (double)(crowd->last_release - start) / crowd->count;
}

#endif
