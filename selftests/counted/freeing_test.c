// SPDX-License-Identifier: GPL-2.0
/* The quota, while a large object is being freed. Only a timer that is prompt can meet that. */
#include <pthread.h>

#include "../lib/selftest.h"
#include "counted.h"

#define CGROUP	"/sys/fs/cgroup/freeing/"

/* At the lowest priority, so that the object is still being freed when we make the next. */
static void *close_slowly(void *handle)
{
	CHECK(!sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){}));
	close((long)handle);
	return NULL;
}

TEST(objects_that_are_being_freed_count_too)
{
	long long quota = read_number(QUOTA, ""), one;
	pthread_t thread;
	long handle;

	CHECK(move_to_cpu(0));
	enter_cgroup(CGROUP);
	handle = raw_create_slots("", 0, TAS_MAX_SLOTS);
	one = read_number(CGROUP "memory.peak", "");
	set_quota(raw_info(handle).bytes);
	for (int i = 0; i < 20; i++) {
		CHECK(!pthread_create(&thread, NULL, close_slowly, (void *)handle));
		pthread_detach(thread);
		AWAIT_WITH((handle = raw_create_slots("", 0, TAS_MAX_SLOTS)) != -EDQUOT,
			   usleep(20));
		CHECK_GE(handle, 0);
	}
	set_quota(quota);
	CHECK_LT(read_number(CGROUP "memory.peak", ""), one * 5 / 4 + (512 << 10));
}

TEST_HARNESS_MAIN
