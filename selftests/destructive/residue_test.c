// SPDX-License-Identifier: GPL-2.0
/* Nothing that the module allocates or pins outlives the processes that used it. */
#include <sys/prctl.h>

#include "../lib/preempt.h"
#include "../lib/selftest.h"
#include "../lib/kept.h"
#include "guest.h"

#define CGROUP	"/sys/fs/cgroup/residue/"

static void do_nothing(int signo)
{
}

/* Each kind of allocation and reference. */
static void use_everything(int inherited)
{
	int file = memfd_create("lock", 0), lock, clones[5];
	struct tas_acquire_all_args all = { .fds = (uintptr_t)clones, .count = 5 };

	CHECK(!raw_tas(inherited) && !raw_reset(inherited));
	CHECK(!seteuid(1000) && !prctl(PR_SET_DUMPABLE, 1));
	lock = raw_create_on(file, TAS_PERSIST, 0);
	CHECK(mmap(NULL, 1, PROT_READ, MAP_SHARED, lock, 0) != MAP_FAILED);
	CHECK(!call(lock, TAS_IOC_TRY, (void *)TAS_LEASE));
	read_file(format("/proc/self/fdinfo/%d", lock));

	for (int i = 0; i < 5; i++)
		clones[i] = raw_create_slots(format("%d", getpid()), 0, 5);
	CHECK(!call(lock, TAS_IOC_ACQUIRE_ALL, &all));

	signal(SIGALRM, do_nothing);
	ualarm(100, 1000);
	for (int i = 0; i < 2; i++)
		CHECK_EQ(raw_wait(lock, TAS_NO_DEADLINE, TAS_FAIR | TAS_NO_RESTART), -EINTR);
}

static int locked;

static int make_named(void)
{
	return raw_create("a", 0, 0);
}

static int make_on_file(void)
{
	return raw_create_on(locked, TAS_PERSIST, 0);
}

/* A child repeats @make, and we preempt it to make the same thing. */
static void race(int (*make)(void), int rounds)
{
	atomic_int *calls = shared(sizeof(*calls));
	pid_t loser = fork_idle();

	if (!loser) {
		for (;; ++*calls)
			CHECK(!close(make()));
	}
	while (rounds--) {
		int handle = make();

		await_more_than(calls, *calls);
		CHECK(!close(handle));
		await_more_than(calls, *calls);
	}
	kill_and_reap(loser);
}

static void race_to_be_first(void)
{
	locked = memfd_create("lock", 0);
	CHECK(!seteuid(1000));
	race(make_named, 100);
	race(make_on_file, 100);
}

/* In a child, since a pid is charged to the cgroup of the process that forks. */
static void run_users(int count)
{
	int inherited = raw_create("", 0, 0);

	CHECK(!write_file(CGROUP "cgroup.procs", "0"));
	while (count--) {
		if (!must_fork()) {
			use_everything(inherited);
			_exit(0);
		}
		CHECK_EQ(reap(-1), 0);
	}
}

/* The smallest leak, 64 bytes for each process, would be four pages. */
static bool is_empty(void)
{
	/* Older kernels count slab too roughly. Their total keeps up to five other pages. */
	if (access(CGROUP "memory.peak", F_OK))
		return charged_bytes(CGROUP) <= 8 * 4096;
	/* Each CPU holds back up to a page of the count. A limit of 0 drains that. */
	CHECK(!write_file(CGROUP "memory.max", "0"));
	return read_number(CGROUP "memory.stat", "\nslab_unreclaimable ") <= 3 * 4096;
}

FIXTURE(residue) {
};

FIXTURE_SETUP(residue)
{
	ASSERT_EQ(0, mkdir(CGROUP, 0755));
}

FIXTURE_TEARDOWN(residue)
{
	rmdir(CGROUP);
}

TEST_F_TIMEOUT(residue, processes_that_used_everything_leave_no_memory, 600)
{
	if (!must_fork()) {
		run_users(256);
		race_to_be_first();
		_exit(0);
	}
	ASSERT_EQ(0, reap(-1));
	ASSERT_EQ(0, seteuid(1000));
	EXPECT_GE(forget_all(), 256);
	ASSERT_EQ(0, seteuid(0));
	/* Frees wait for grace periods. */
	AWAIT_WITH(is_empty(), usleep(100000));
}

TEST_HARNESS_MAIN
