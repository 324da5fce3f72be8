/* SPDX-License-Identifier: GPL-2.0 */
/* For programs that may harm their machine. They refuse to start outside a guest of boot.sh. */
#ifndef SELFTESTS_GUEST_H
#define SELFTESTS_GUEST_H

#include <sys/prctl.h>

#include "../lib/util.h"

#define QUOTA	"/sys/module/tas/parameters/quota_bytes"

static inline void set_quota(long long bytes)
{
	CHECK_EQ(write_file(QUOTA, format("%lld", bytes)), 0);
}

/* A new cgroup, to count memory in. A huge page for a thread's stack would pass for an object. */
static inline void enter_cgroup(const char *path)
{
	CHECK(!prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0));
	CHECK(!mkdir(path, 0755) && !write_file(format("%scgroup.procs", path), "0"));
}

/* All that is charged to an empty cgroup, once the CPUs have given up their batches. */
static inline long long charged_bytes(const char *path)
{
	/* Compaction drains the batches of pages, and a limit of 0 those of charges. */
	CHECK(!write_file("/proc/sys/vm/compact_memory", "1"));
	CHECK(!write_file(format("%smemory.max", path), "0"));
	return read_number(format("%smemory.current", path), "");
}

/* On the kernel's command line, where no stray environment can put it. */
static __attribute__((constructor(101))) void refuse_outside_guest(void)
{
	if (strstr(read_file("/proc/cmdline"), " TAS_THROWAWAY_GUEST=1 "))
		return;
	dprintf(STDOUT_FILENO,
		"1..0 # SKIP this would harm a real machine; 'make check' runs it in a guest\n");
	_exit(4);
}

#endif
