/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Racing a child by preempting it inside its calls. Two CPUs would not do: an emulator
 * on a busy host runs them in turn, and they never race.
 */
#ifndef SELFTESTS_PREEMPT_H
#define SELFTESTS_PREEMPT_H

#include "selftest.h"

/* A child on our CPU that runs only while we sleep. */
static inline pid_t fork_idle(void)
{
	pid_t child;

	CHECK(move_to_cpu(0));
	child = must_fork();
	if (!child)
		CHECK(!sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){}));
	return child;
}

/* The naps grow, since on a slow kernel a short one leaves the child no time. */
static inline int await_more_than(atomic_int *calls, int seen)
{
	int nap = 50;

	AWAIT_WITH(*calls > seen, usleep(nap += nap < 100000 ? nap : 0));
	return *calls;
}

#endif
