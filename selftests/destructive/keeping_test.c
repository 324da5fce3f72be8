// SPDX-License-Identifier: GPL-2.0
/* Marks without an object: their quota, and their races with deletion, unmounting and unloading. */
#include "../lib/kept.h"
#include "../lib/module.h"
#include "../lib/selftest.h"
#include "guest.h"

#define NR_RACERS	3

/* Shared with the racers. */
struct counts {
	atomic_int crashes, refusals;
};

FIXTURE(keeping) {
	long long quota, bytes;
};

/* In a file system of its own, which goes with the test. */
FIXTURE_SETUP(keeping)
{
	int handle;

	ASSERT_TRUE(unshare_mounts());
	ASSERT_EQ(0, mount("tas", "/tmp", "tmpfs", 0, NULL) || chdir("/tmp") || mkdir("fs", 0777));
	forget_all();
	self->quota = read_number(QUOTA, "");
	handle = lock_on("a");
	self->bytes = raw_info(handle).bytes;
	close(handle);
}

FIXTURE_TEARDOWN_PARENT(keeping)
{
	set_quota(self->quota);
}

/* With a quota of exactly one object, which only a user who is charged nothing can afford. */
static bool is_charged_nothing(long long bytes)
{
	set_quota(bytes);
	return !close(raw_create_on(memfd_create("probe", 0), 0, 0));
}

TEST_F_TIMEOUT(keeping, a_clean_release_costs_nothing_after_the_last_close, 300)
{
	for (int i = 0; i < atoi(getenv("NR_FILES") ?: "100"); i++) {
		int handle = lock_on(format("%d", i));

		ASSERT_EQ(0, raw_tas(handle) || raw_reset(handle) || close(handle));
	}
	EXPECT_TRUE(is_charged_nothing(self->bytes));
}

TEST_F(keeping, a_full_quota_refuses_an_opening_and_drops_no_mark)
{
	int handle;

	set_quota(self->bytes + 512);
	crash_on("a");
	handle = lock_on("b");
	EXPECT_EQ(-EDQUOT, lock_on("c"));
	set_quota(0);
	EXPECT_EQ(0, raw_tas(handle) || close(handle));
	EXPECT_EQ(-EDQUOT, lock_on("a"));
	set_quota(self->quota);
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("a"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("b"));
}

TEST_F(keeping, each_way_to_end_a_record_refunds_its_user)
{
	int handle;

	EXPECT_EQ(0, raw_forget(crash_on("a")));
	EXPECT_EQ(0, raw_forget(crash(on_path(TAS_IOC_CREATE, "b",
					      TAS_ONE_SHOT | TAS_PERSIST, 0))));
	EXPECT_TRUE(crash(raw_create("c", 0, 0)) && !raw_unlink("c"));
	crash_on("d");
	EXPECT_FALSE(is_charged_nothing(self->bytes));

	ASSERT_EQ(0, seteuid(1000));
	handle = lock_on("d");
	EXPECT_EQ(0, raw_tas(handle) || raw_reset(handle) || close(handle) || seteuid(0));
	EXPECT_TRUE(is_charged_nothing(self->bytes));
}

/* An open device would pin the module, so it was closed. */
static void reopen_device(void)
{
	CHECK_EQ(dup2(open("/dev/tas", O_RDWR), device()), device());
}

/* Each step may fail, because the file, its file system or the module has just gone. */
static void open_and_die(unsigned int seed, struct counts *counts)
{
	for (;;) {
		int device = open("/dev/tas", O_RDWR), way = rand_r(&seed) % 8, handle;
		struct tas_object_args args = {
			.flags = TAS_FILE | (way == 3 ? TAS_ONE_SHOT | TAS_PERSIST : 0),
			.fd = open(rand_r(&seed) % 2 ? "fs/a" : "fs/b", O_RDONLY | O_CREAT, 0666),
		};
		struct tas_info info = {};

		handle = call(device, TAS_IOC_CREATE, &args);
		CHECK(handle >= 0 || device < 0 || args.fd < 0);
		close(args.fd);
		if (!raw_tas(handle))
			counts->crashes += way == 1 ? raw_reset(handle) : 1;
		close(handle);
		if (!call(device, TAS_IOC_NEXT_KEPT, &info) && way == 2)
			call(device, TAS_IOC_FORGET, &info.id);
		close(device);
		/* Unloading needs all racers asleep at once, however slow the machine is. */
		if (way > 5)
			usleep(rand_r(&seed) % 4000 * (1 + counts->refusals));
	}
}

static pid_t start_racer(unsigned int seed, struct counts *counts)
{
	pid_t pid = must_fork();

	if (!pid) {
		CHECK(!prctl(PR_SET_PDEATHSIG, SIGKILL));
		open_and_die(seed, counts);
	}
	return pid;
}

/* Until @disturb has succeeded @times, beside processes that open, crash and are killed. */
static void race(bool (*disturb)(void), int times)
{
	struct counts *counts = shared(sizeof(*counts));
	pid_t racers[NR_RACERS];

	close(device());
	CHECK(!mount("tas", "fs", "tmpfs", 0, NULL));
	for (int i = 0; i < NR_RACERS; i++)
		racers[i] = start_racer(i, counts);
	for (int i = 0; i < times * atoi(getenv("RACE_FACTOR") ?: "1"); i++) {
		int before = counts->crashes;

		AWAIT_WITH(counts->crashes > before, usleep(100));
		AWAIT_WITH(disturb(), counts->refusals++; usleep(100));
		counts->refusals = 0;
		if (i % 4)
			continue;
		kill_and_reap(racers[i % NR_RACERS]);
		racers[i % NR_RACERS] = start_racer(NR_RACERS + i, counts);
	}
	for (int i = 0; i < NR_RACERS; i++)
		kill_and_reap(racers[i]);
	CHECK(!umount("fs"));
	reopen_device();
	forget_all();
}

static bool delete(void)
{
	link("fs/a", "fs/b");
	return unlink("fs/a") + unlink("fs/b") > -2;
}

/* The file system goes with its last user, which may be a racer. */
static bool unmount(void)
{
	CHECK(!umount2("fs", MNT_DETACH) && !mount("tas", "fs", "tmpfs", 0, NULL));
	return true;
}

static bool unload(void)
{
	pid_t deleter = must_fork();
	bool unloaded;

	if (!deleter)
		_exit(!delete());
	unloaded = !rmmod("tas");
	reap(deleter);
	CHECK(!unloaded || !insmod("/tas.ko", ""));
	return unloaded;
}

TEST_F_TIMEOUT(keeping, deletion_races_with_opening_and_dying, 300)
{
	race(delete, 200);
	EXPECT_TRUE(is_charged_nothing(self->bytes));
}

TEST_F_TIMEOUT(keeping, unmounting_races_with_opening_and_dying, 300)
{
	race(unmount, 30);
	EXPECT_TRUE(is_charged_nothing(self->bytes));
}

TEST_F_TIMEOUT(keeping, unloading_races_with_opening_dying_and_deletion, 300)
{
	race(unload, 5);
	EXPECT_TRUE(is_charged_nothing(self->bytes));
}

TEST_F(keeping, marks_do_not_stop_unloading)
{
	for (int uid = 0; uid < 3; uid++) {
		ASSERT_EQ(0, seteuid(uid));
		crash_on(format("%d", uid));
		ASSERT_EQ(0, seteuid(0));
	}
	close(device());
	ASSERT_EQ(0, rmmod("tas"));
	ASSERT_EQ(0, unlink("0") || insmod("/tas.ko", ""));
	reopen_device();
	EXPECT_EQ(-ENOENT, state_on("1"));
}

TEST_HARNESS_MAIN
