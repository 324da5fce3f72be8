// SPDX-License-Identifier: GPL-2.0
/* A hand-off, as the queue grows. */
#include "bench.h"

#include "../lib/crowd.h"

static void measure(int count)
{
	struct crowd crowd = { .count = count };

	if (!crowd_gather(&crowd)) {
		printf("# queue: %d waiters not measured, for want of descriptors\n", count);
		return;
	}
	print_row("queue-ns", format("%d", count), &(double){ crowd_let_through(&crowd) }, 1);
	print_row("queue-wake-ups", format("%d", count), &(double){ 1.0 * crowd.sleeps / count },
		  1);
}

void bench_queue(void)
{
	for (int count = 100; count <= 10000; count *= 10) {
		if (!must_fork()) {
			measure(count);
			fflush(stdout);
			_exit(0);
		}
		CHECK(reap(-1) == 0);
	}
}
