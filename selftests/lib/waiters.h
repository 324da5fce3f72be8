/* SPDX-License-Identifier: GPL-2.0 */
/* Child processes that wait for a lock. */
#ifndef SELFTESTS_WAITERS_H
#define SELFTESTS_WAITERS_H

#include "selftest.h"

/*
 * A task's state is S already when it is preempted on the way to sleep, so its wchan is the
 * better sign. On Linux 5 that can always be 0, and an S that lasts has to do.
 */
static inline void await_sleep(pid_t pid)
{
	bool has_wchan = read_number("/proc/sys/kernel/osrelease", "") > 5;

	for (int ms = 0; ms < 200 && !strcmp(read_file(format("/proc/%d/wchan", pid)), "0");) {
		if (!has_wchan)
			ms = strstr(read_file(format("/proc/%d/stat", pid)), ") S ") ? ms + 1 : 0;
		usleep(1000);
	}
}

/* The first is the number of winners so far, and the rest are their pids. */
static pid_t *winners;

static inline int result_of_wait(int handle, __u64 deadline, __u32 flags)
{
	int ret = raw_wait(handle, deadline, flags);

	if (ret < 0)
		return -ret;
	if (winners)
		winners[++winners[0]] = getpid();
	CHECK_EQ(raw_reset(handle), 0);
	return ret;
}

/* A child that is asleep on a handle of its own, and will exit with the result. */
static inline pid_t start_waiter_with(int handle, __u64 deadline, __u32 flags)
{
	atomic_int *ready = shared(sizeof(*ready));
	pid_t pid = must_fork();

	if (!pid) {
		int mine = raw_clone(handle);

		close(handle);
		*ready = 1;
		_exit(result_of_wait(mine, deadline, flags));
	}
	AWAIT(*ready);
	await_sleep(pid);
	return pid;
}

#define start_waiter(handle, deadline)	start_waiter_with(handle, deadline, 0)
#define start_fair_waiter(handle)	start_waiter_with(handle, TAS_NO_DEADLINE, TAS_FAIR)

#define await_waiters(handle, count)	AWAIT(raw_info(handle).nr_waiters == (count))

static inline long long times_slept(pid_t pid)
{
	/* A task has a wchan before its sleep is counted. This waits until it is off its CPU. */
	read_file(format("/proc/%d/syscall", pid));
	return read_number(format("/proc/%d/status", pid), "\nvoluntary_ctxt_switches:");
}

/* Keep the children from running until we sleep. */
#define TAKE_OVER_ONE_CPU() \
	REQUIRE(move_to_cpu(0) && !set_real_time(0, 1), "root, for SCHED_FIFO")

#endif
