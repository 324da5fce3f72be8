/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For the guest of "boot.sh -i", in which a nanosecond is an instruction. The load of the
 * host cannot change a time there, so a test may bound it from above.
 */
#ifndef SELFTESTS_COUNTED_H
#define SELFTESTS_COUNTED_H

#include "../destructive/guest.h"

#define USEC	1000ULL
#define CPU_1	"/sys/devices/system/cpu/cpu1/online"

/* What has happened since @start took from @least to @least + @slack nanoseconds. */
#define CHECK_TOOK(start, least, slack)				\
	do {							\
		long long took = now_ns() - (start);		\
		long long soonest = (least);			\
		long long latest = soonest + (slack);		\
								\
		CHECK_GE(took, soonest);			\
		CHECK_LE(took, latest);				\
	} while (0)

/* The time, once the kernel has finished what earlier calls left to it. That would count too. */
static inline __u64 quiet_now_ns(void)
{
	usleep(200000);
	return now_ns();
}

static __attribute__((constructor(102))) void await_a_quiet_counted_guest(void)
{
	CHECK(strstr(read_file("/proc/cmdline"), " TAS_COUNTED=1 "));
	/* Threads are left over from booting. */
	sleep(10);
}

#endif
