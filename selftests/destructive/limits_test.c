// SPDX-License-Identifier: GPL-2.0
/* Running out of things: the right errno, and nothing left behind. */
#include <pthread.h>
#include <sys/sysinfo.h>

#include "../lib/selftest.h"
#include "guest.h"

#define CGROUP		"/sys/fs/cgroup/limits/"
#define FILE_MAX	"/proc/sys/fs/file-max"

FIXTURE(limits) {
	long long quota, bytes, file_max;
};

FIXTURE_SETUP(limits)
{
	int handle = raw_create("a", 0, 0);

	self->quota = read_number(QUOTA, "");
	self->file_max = read_number(FILE_MAX, "");
	self->bytes = raw_info(handle).bytes;
	close(handle);
}

/* In the parent, which is still root and outside the cgroup. */
FIXTURE_TEARDOWN_PARENT(limits)
{
	set_quota(self->quota);
	write_file(FILE_MAX, format("%lld", self->file_max));
	rmdir(CGROUP);
}

TEST_F(limits, default_quota_is_a_32nd_of_ram)
{
	struct sysinfo si;
	long long ram;

	ASSERT_EQ(0, sysinfo(&si));
	ram = (long long)si.totalram * si.mem_unit;
	EXPECT_LT(llabs(self->quota * 32 - ram), ram / 100);
	EXPECT_EQ(-EINVAL, write_file(QUOTA, "-1"));
	EXPECT_EQ(self->quota, read_number(QUOTA, ""));
}

TEST_F(limits, quota_is_exact_and_per_user)
{
	int first;

	set_quota(2 * self->bytes);
	first = raw_create("a", 0, 0);
	ASSERT_GE(raw_create("b", 0, 0), 0);
	EXPECT_EQ(-EDQUOT, raw_create("c", 0, 0));
	EXPECT_EQ(-EDQUOT, raw_create("", TAS_ONE_SHOT, 0));
	EXPECT_EQ(-ENOENT, raw_open("c"));

	/* More handles to what exists are free, even beyond a lowered quota. */
	set_quota(0);
	EXPECT_GE(raw_create("b", 0, 0), 0);
	EXPECT_EQ(0, close(raw_clone(first)));
	set_quota(2 * self->bytes);

	ASSERT_EQ(0, seteuid(1000));
	EXPECT_GE(raw_create("c", 0, 0), 0);
	/* The refund goes to the creator, whoever closes. */
	close(first);
	ASSERT_EQ(0, seteuid(0));
	EXPECT_GE(raw_create("c", 0, 0), 0);
}

TEST_F(limits, persistent_and_unlinked_objects_count)
{
	int handle;

	set_quota(self->bytes);
	EXPECT_EQ(0, close(raw_create("a", TAS_PERSIST, 0)));
	EXPECT_EQ(-EDQUOT, raw_create("b", 0, 0));
	handle = raw_open("a");
	EXPECT_EQ(0, raw_unlink("a"));
	EXPECT_EQ(-EDQUOT, raw_create("b", 0, 0));
	close(handle);
	EXPECT_GE(raw_create("b", 0, 0), 0);
}

TEST_F(limits, each_user_pays_for_a_file_while_it_has_a_handle)
{
	int file = memfd_create("lock", 0), other = memfd_create("other", 0);
	int first = raw_create_on(file, 0, 0), second = raw_open_on(file), theirs;
	long long bytes = raw_info(first).bytes;

	set_quota(bytes - 1);
	ASSERT_EQ(0, seteuid(1000));
	EXPECT_EQ(-EDQUOT, raw_open_on(file));
	ASSERT_EQ(0, seteuid(0));
	set_quota(bytes);
	ASSERT_EQ(0, seteuid(1000));
	theirs = raw_open_on(file);
	EXPECT_EQ(raw_info(first).id, raw_info(theirs).id);
	EXPECT_EQ(-EDQUOT, raw_create_on(other, 0, 0));

	/* The other user keeps the object alive, but not the creator's charge. */
	ASSERT_EQ(0, seteuid(0));
	close(first);
	EXPECT_EQ(-EDQUOT, raw_create_on(other, 0, 0));
	close(second);
	EXPECT_GE(raw_create_on(other, 0, 0), 0);
	EXPECT_EQ(0, raw_tas(theirs));
}

static int create_lock(int file)
{
	return file < 0 ? raw_create("a", 0, 0) : raw_create_on(file, 0, 0);
}

/* With room for one lock, which is on @file or else named, four processes open and close it. */
static int count_refused_racers(int file)
{
	int handle = create_lock(file), refused = 0;
	__u64 end = now_ns() + SEC;

	set_quota(raw_info(handle).bytes);
	close(handle);
	for (int i = 0; i < 4; i++) {
		if (must_fork())
			continue;
		move_to_cpu(i);
		do {
			handle = create_lock(file);
		} while (!close(handle) && now_ns() < end);
		_exit(handle < 0);
	}
	for (int i = 0; i < 4; i++)
		refused += reap(-1) != 0;
	return refused;
}

/* Either it is there and free to open, or it is gone and there is room for it. */
TEST_F(limits, a_name_is_never_refused_for_its_own_charge)
{
	EXPECT_EQ(0, count_refused_racers(-1));
}

TEST_F(limits, a_file_is_never_refused_for_its_own_charge)
{
	int file = memfd_create("lock", 0);

	ASSERT_GE(file, 0);
	EXPECT_EQ(0, count_refused_racers(file));
}

TEST_F(limits, a_name_being_unlinked_is_not_refused_for_its_own_charge)
{
	__u64 end = now_ns() + SEC;
	pid_t child;
	int handle;

	set_quota(self->bytes);
	child = must_fork();
	move_to_cpu(!child);
	/* Only the child may be refused, as our handle can keep what it has unlinked. */
	while (!child) {
		close(raw_create("a", TAS_PERSIST, 0));
		raw_unlink("a");
	}
	do {
		handle = raw_create("a", TAS_EXCL, 0);
	} while ((handle == -EEXIST || !close(handle)) && now_ns() < end);
	kill_and_reap(child);
	raw_unlink("a");
	EXPECT_TRUE(handle >= 0 || handle == -EEXIST);
}

TEST_F(limits, out_of_descriptors)
{
	int handle = raw_create("a", 0, 0);

	set_quota(2 * self->bytes);
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &(struct rlimit){ handle + 1, 64 }));
	EXPECT_EQ(-EMFILE, raw_create("b", TAS_PERSIST, 0));
	EXPECT_EQ(-EMFILE, raw_create("a", TAS_PERSIST, 0));
	EXPECT_EQ(-EMFILE, raw_open("a"));
	EXPECT_EQ(-EMFILE, raw_clone(handle));
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 64, 64 }));

	EXPECT_EQ(0, raw_info(handle).flags);
	EXPECT_EQ(-ENOENT, raw_open("b"));
	EXPECT_GE(raw_create("c", 0, 0), 0);
	close(handle);
	EXPECT_EQ(-ENOENT, raw_open("a"));
}

TEST_F(limits, out_of_files)
{
	/* Root is exempt. */
	ASSERT_EQ(0, write_file(FILE_MAX, "0"));
	ASSERT_EQ(0, seteuid(1000));
	EXPECT_EQ(-ENFILE, raw_create("a", TAS_PERSIST, 0));
	EXPECT_EQ(-ENOENT, raw_unlink("a"));
}

static bool has_peak(void)
{
	bool has = !mkdir(CGROUP, 0755) && !access(CGROUP "memory.peak", F_OK);

	CHECK(!rmdir(CGROUP));
	return has;
}

#define REQUIRE_PEAK()	REQUIRE(has_peak(), "memory.peak")

TEST_F(limits, memory_is_charged_to_the_cgroup)
{
	/* Enough to dwarf the charges that each CPU batches. */
	int count = (8 << 20) / self->bytes + 1;
	long long before, grown;

	set_quota(count * self->bytes);
	enter_cgroup(CGROUP);
	before = read_number(CGROUP "memory.current", "");
	for (int i = 0; i < count; i++)
		ASSERT_EQ(0, close(raw_create(format("%d", i), TAS_PERSIST, 0)));
	grown = read_number(CGROUP "memory.current", "") - before;
	for (int i = 0; i < count; i++)
		EXPECT_EQ(0, raw_unlink(format("%d", i)));
	EXPECT_GT(grown, count * self->bytes * 3 / 4);
}

TEST_F(limits, a_lease_is_charged_to_the_cgroup)
{
	long long page = getpagesize(), before;
	int handles[900], count = ARRAY_SIZE(handles);

	/* Each CPU batches charges. */
	ASSERT_TRUE(move_to_cpu(0));
	for (int i = 0; i < count; i++)
		handles[i] = raw_create("a", 0, 0);
	enter_cgroup(CGROUP);
	before = read_number(CGROUP "memory.current", "");
	for (int i = 0; i < count; i++) {
		void *word = mmap(NULL, page, PROT_READ | PROT_WRITE, MAP_SHARED, handles[i], 0);

		/* The handle keeps the page. The mapping's own memory must not count here. */
		ASSERT_NE(MAP_FAILED, word);
		ASSERT_EQ(0, munmap(word, page));
	}
	EXPECT_GT(read_number(CGROUP "memory.current", "") - before, count * page * 3 / 4);
}

static void *map_page(int handle)
{
	return mmap(NULL, 1, PROT_READ, MAP_SHARED, handle, 0);
}

TEST_F(limits, a_page_counts_until_its_handle_and_its_mappings_are_gone)
{
	int lock = raw_create("a", 0, 0), first = raw_clone(lock), second = raw_clone(lock);
	void *pages[2];

	set_quota(self->bytes + getpagesize());
	pages[0] = map_page(first);
	pages[1] = map_page(first);
	ASSERT_TRUE(pages[0] != MAP_FAILED && pages[1] != MAP_FAILED);
	EXPECT_EQ(0, close(first) || munmap(pages[0], 1));
	EXPECT_TRUE(map_page(second) == MAP_FAILED && errno == EDQUOT);
	EXPECT_EQ(-EDQUOT, raw_create("", TAS_ONE_SHOT, 0));

	EXPECT_EQ(0, munmap(pages[1], 1) || munmap(map_page(second), 1));
	EXPECT_TRUE(map_page(lock) == MAP_FAILED && errno == EDQUOT);
	EXPECT_EQ(0, close(second) || munmap(map_page(lock), 1));
}

TEST_F(limits, slots_beyond_the_quota_are_not_even_allocated)
{
	int file = memfd_create("lock", 0), handle = raw_create_slots("", 0, TAS_MAX_SLOTS);
	long long bytes = raw_info(handle).bytes, before;

	REQUIRE_PEAK();
	EXPECT_GT(bytes, TAS_MAX_SLOTS * (self->bytes - 1024));
	close(handle);
	set_quota(bytes - 1);
	enter_cgroup(CGROUP);
	before = read_number(CGROUP "memory.peak", "");
	EXPECT_EQ(-EDQUOT, raw_create_slots("", 0, TAS_MAX_SLOTS));
	EXPECT_EQ(-EDQUOT, raw_create_on(file, 0, TAS_MAX_SLOTS));
	EXPECT_LT(read_number(CGROUP "memory.peak", "") - before, bytes * 3 / 4);

	set_quota(bytes);
	EXPECT_GE(raw_create_slots("", 0, TAS_MAX_SLOTS), 0);
	EXPECT_GT(read_number(CGROUP "memory.peak", ""), bytes * 3 / 4);
}

TEST_F(limits, names_and_shares_count)
{
	char name[TAS_NAME_MAX - sizeof(NAME_PREFIX)] = {};
	/* With PREEMPT_RT's larger locks, the slab object has room for any name already. */
	bool is_free = strstr(read_file("/proc/version"), "PREEMPT_RT");

	memset(name, 'x', sizeof(name) - 1);
	EXPECT_GT(raw_info(raw_create(name, 0, 0)).bytes,
		  is_free ? self->bytes - 1 : self->bytes + sizeof(name) / 2);
	EXPECT_GT(raw_info(raw_create_on(memfd_create("lock", 0), 0, 0)).bytes,
		  raw_info(raw_create("", 0, 0)).bytes);
}

static void *make_large_object(void *result)
{
	*(atomic_int *)result = raw_create_slots("", 0, TAS_MAX_SLOTS);
	return NULL;
}

/*
 * As a real-time task on its CPU, preempt a thread that is making an object of @one bytes,
 * and make another. Returns false if the thread was never seen halfway.
 */
static bool make_two_at_once(long long one)
{
	long long before = read_number(CGROUP "memory.current", ""), made;
	atomic_int theirs = 0;
	pthread_t thread;
	int ours = 0;

	CHECK(!pthread_create(&thread, NULL, make_large_object, &theirs));
	/* The pause grows, because in a slow guest a short one leaves the thread no time. */
	for (int pause_us = 100; !theirs && !ours; pause_us += pause_us / 8) {
		usleep(pause_us);
		made = read_number(CGROUP "memory.current", "") - before;
		if (made > one / 4 && made < one * 2 / 3)
			ours = raw_create_slots("", 0, TAS_MAX_SLOTS);
	}
	pthread_join(thread, NULL);
	close(ours > 0 ? ours : theirs);
	return ours;
}

TEST_F(limits, large_objects_are_made_one_at_a_time)
{
	long long one;
	int handle;

	REQUIRE_PEAK();
	ASSERT_TRUE(move_to_cpu(0));
	ASSERT_EQ(0, set_real_time(0, 1));
	/* A debug kernel takes more memory for an object than the quota counts. */
	enter_cgroup(CGROUP);
	handle = raw_create_slots("", 0, TAS_MAX_SLOTS);
	set_quota(raw_info(handle).bytes);
	one = read_number(CGROUP "memory.peak", "");
	close(handle);

	AWAIT(make_two_at_once(one));
	EXPECT_LT(read_number(CGROUP "memory.peak", ""), one * 3 / 2);
}

/* The creator's cgroup pays until the last user lets go, but only for what that user may keep. */
TEST_F(limits, another_user_keeps_at_most_a_quota_of_our_memory)
{
	long long bytes, before, kept;
	int first = dup(0), count = 0;

	enter_cgroup(CGROUP);
	before = read_number(CGROUP "memory.current", "");
	for (int i = 0; i < 64; i++) {
		int file = memfd_create("lock", 0), ours = raw_create_on(file, 0, 256);

		bytes = raw_info(ours).bytes;
		set_quota(8 * bytes);
		CHECK(!seteuid(1000));
		count += raw_open_on(file) >= 0;
		CHECK(!seteuid(0) && !close(ours) && !close(file));
	}
	EXPECT_EQ(8, count);
	kept = read_number(CGROUP "memory.current", "");
	EXPECT_GT(kept - before, 4 * bytes);
	close_range(first, ~0U, 0);
	set_quota(bytes);
	ASSERT_EQ(0, seteuid(1000));
	EXPECT_GE(raw_create_on(memfd_create("lock", 0), 0, 256), 0);
}

TEST_F(limits, a_full_cgroup_gives_enomem)
{
	int limit, count = 0, ret;

	/* A task that the OOM killer may not pick gets the error, but must not fault. */
	ASSERT_EQ(0, write_file("/proc/self/oom_score_adj", "-1000"));
	ASSERT_EQ(0, mlockall(MCL_CURRENT));
	enter_cgroup(CGROUP);
	limit = open(CGROUP "memory.max", O_WRONLY);
	ASSERT_EQ(3, write(limit, "max", 3));
	ASSERT_EQ(2, pwrite(limit, "1M", 2, 0));

	while ((ret = raw_create(format("%d", count), 0, 0)) >= 0)
		count++;
	close_range(limit + 1, ~0U, 0);
	ASSERT_EQ(3, pwrite(limit, "max", 3, 0));

	EXPECT_EQ(-ENOMEM, ret);
	EXPECT_EQ(-ENOENT, raw_open(format("%d", count)));
	set_quota(self->bytes);
	EXPECT_GE(raw_create("a", 0, 0), 0);
}

TEST_HARNESS_MAIN
