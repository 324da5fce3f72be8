// SPDX-License-Identifier: GPL-2.0
/* Marks that outlast their object: what is kept, who pays, and when it goes. */
#include <ftw.h>

#include "../lib/kept.h"
#include "../lib/selftest.h"

FIXTURE(kept) {
	char dir[32];
};

FIXTURE_SETUP(kept)
{
	strcpy(self->dir, "/tmp/tas-selftest.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->dir));
	ASSERT_EQ(0, chdir(self->dir) || chmod(".", 0755));
	umask(022);
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *at)
{
	return remove(path);
}

FIXTURE_TEARDOWN(kept)
{
	nftw(self->dir, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

/* Each test of these runs on a name, and on a file. */
FIXTURE(either) {
	int file;
};

FIXTURE_VARIANT(either) {
	bool on_file;
};

FIXTURE_VARIANT_ADD(either, name) { false };
FIXTURE_VARIANT_ADD(either, file) { true };

FIXTURE_SETUP(either)
{
	self->file = memfd_create("lock", 0);
}

FIXTURE_TEARDOWN(either)
{
}

static int open_either(int file, unsigned long cmd, __u32 flags, __u32 slots, __u32 algorithm)
{
	struct tas_object_args args = object_args(file < 0 ? "mark" : "", flags, algorithm);

	args.slots = slots;
	if (file >= 0) {
		args.flags |= TAS_FILE;
		args.fd = file;
	}
	return call(device(), cmd, &args);
}

#define EITHER(...)		open_either(variant->on_file ? self->file : -1, __VA_ARGS__)
#define CREATE(flags, slots)	EITHER(TAS_IOC_CREATE, flags, slots, 0)
#define OPEN(flags)		EITHER(TAS_IOC_OPEN, flags, 0, 0)

TEST_F(either, a_lone_crash_is_reported_until_a_clean_release)
{
	__u64 id = crash(CREATE(0, 0));
	int handle = CREATE(0, 0);

	EXPECT_EQ(id, raw_info(handle).id);
	EXPECT_EQ(0, close(handle));
	handle = CREATE(0, 0);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(handle, 0));
	EXPECT_EQ(0, raw_reset(handle) || close(handle));
	EXPECT_FALSE(is_kept(id));
	EXPECT_EQ(0, raw_acquire(CREATE(TAS_READER, 0), 0));
}

TEST_F(either, a_mark_refuses_no_caller)
{
	__u64 id = crash(CREATE(0, 0));
	int handle = CREATE(TAS_ONE_SHOT | TAS_EXCL, 0);

	EXPECT_EQ(0, raw_tas(handle) || close(handle));
	EXPECT_TRUE(is_kept(id));
	handle = EITHER(TAS_IOC_CREATE, TAS_EXCL, 3, TAS_ALG_DETERMINISTIC);
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(TAS_ABANDONED, raw_acquire(raw_clone(handle), 0));
}

TEST_F(either, each_slot_keeps_its_own_mark)
{
	int handles[70] = { CREATE(0, 70) };

	for (int i = 0; i < 70; i++) {
		handles[i] = i ? raw_clone(*handles) : *handles;
		ASSERT_EQ(0, raw_tas(handles[i]));
	}
	for (int i = 0; i < 70; i++)
		ASSERT_EQ(0, (i != 1 && i != 69 && raw_reset(handles[i])) || close(handles[i]));
	for (int i = 0; i < 70; i++)
		EXPECT_EQ(i == 1 || i == 69 ? TAS_ABANDONED : 0, raw_acquire(CREATE(0, 70), 0));
}

TEST_F(either, a_mark_is_no_object_unless_the_caller_asks_for_it)
{
	__u64 id = crash(EITHER(TAS_IOC_CREATE, 0, 2, TAS_ALG_DETERMINISTIC));
	struct tas_info info;
	int handle;

	EXPECT_EQ(-ENOENT, OPEN(0));
	handle = OPEN(TAS_PERSIST);
	info = raw_info(handle);
	EXPECT_TRUE(info.id == id && info.slots == 2 && info.algorithm == TAS_ALG_DETERMINISTIC);
	EXPECT_TRUE(info.state == TAS_STATE_ABANDONED && !(info.flags & TAS_PERSIST));
	EXPECT_EQ(-ENOENT, raw_forget(id));
	EXPECT_EQ(0, close(handle) || raw_forget(id));
	EXPECT_EQ(-ENOENT, OPEN(TAS_PERSIST));
}

TEST_F(either, a_mark_is_listed_and_forgotten_by_its_id)
{
	__u64 id = crash(CREATE(0, 2)), later = crash(raw_create("later", 0, 0));
	struct tas_info info = { .id = id - 1 };

	ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_TRUE(info.id == id && info.slots == 2 && info.state == TAS_STATE_ABANDONED);
	EXPECT_EQ(variant->on_file ? TAS_FILE : 0, info.flags);
	EXPECT_STREQ(variant->on_file ? "/memfd:lock (deleted)" : NAME_PREFIX "mark", info.name);
	EXPECT_EQ(0, raw_forget(id));
	EXPECT_EQ(-ENOENT, raw_forget(id));
	EXPECT_EQ(-ENOENT, raw_forget(0));
	EXPECT_TRUE(is_kept(later));
	EXPECT_EQ(0, raw_acquire(CREATE(0, 2), 0));

	info.id = -1ULL;
	EXPECT_EQ(-ENOENT, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_EQ(-EFAULT, call(device(), TAS_IOC_NEXT_KEPT, NULL));
	EXPECT_EQ(-EFAULT, call(device(), TAS_IOC_FORGET, NULL));
}

TEST(the_largest_mark_costs_512_bytes)
{
	char name[TAS_NAME_MAX - sizeof(NAME_PREFIX) + 1] = {};
	struct tas_info info;
	int handle;

	memset(name, 'x', sizeof(name) - 1);
	handle = raw_create_slots(name, 0, TAS_MAX_SLOTS);
	REQUIRE(handle != -EDQUOT, "a larger quota");
	info.id = crash(handle) - 1;
	ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_TRUE(strlen(info.name) == TAS_NAME_MAX - 1 && info.bytes == 512);
}

TEST(removing_a_name_removes_its_marks)
{
	__u64 id = crash(raw_create("mark", 0, 0));
	int handle;

	EXPECT_EQ(0, raw_unlink("mark"));
	EXPECT_FALSE(is_kept(id));
	handle = raw_create("mark", 0, 0);
	EXPECT_EQ(0, raw_unlink("mark"));
	EXPECT_FALSE(is_kept(crash(handle)));
	EXPECT_FALSE(is_kept(crash(raw_create("", 0, 0))));
}

TEST_F(kept, a_persistent_lock_on_a_file_is_found_while_it_has_a_mark)
{
	int handle;

	crash(on_path(TAS_IOC_CREATE, "a", TAS_PERSIST, 0));
	handle = on_path(TAS_IOC_OPEN, "a", 0, 0);
	EXPECT_EQ(TAS_FILE | TAS_PERSIST, raw_info(handle).flags);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(handle, 0));
	EXPECT_EQ(0, raw_reset(handle) || close(handle));
	EXPECT_EQ(-ENOENT, state_on("a"));
}

#define election_on(path, flags)	on_path(TAS_IOC_CREATE, path, TAS_ONE_SHOT | (flags), 2)

TEST_F(kept, an_election_is_kept_if_persistent_and_won_and_keeps_no_lock_out)
{
	crash(election_on("a", 0));
	close(election_on("a", TAS_PERSIST));
	EXPECT_EQ(-ENOENT, state_on("a"));
	for (int i = 0; i < 3; i++) {
		int handle = election_on("a", TAS_PERSIST);

		EXPECT_EQ(i == 2, raw_tas(handle));
		close(handle);
		handle = lock_on("a");
		EXPECT_EQ(0, raw_acquire(handle, 0) || raw_reset(handle) || close(handle));
	}
	EXPECT_EQ(TAS_STATE_SET, state_on("a"));
	ASSERT_EQ(0, unlink("a"));
	EXPECT_EQ(0, raw_tas(election_on("a", 0)));
}

TEST(no_election_is_kept_where_a_new_file_can_pass_for_an_old_one)
{
	EXPECT_EQ(-EOPNOTSUPP, election_on("/proc/self/ns/mnt", TAS_PERSIST));
}

TEST_F(kept, a_mark_follows_its_file_and_no_new_file_has_one)
{
	crash_on("a");
	ASSERT_EQ(0, link("a", "b") || rename("a", "c") || symlink("c", "d"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("d"));
	EXPECT_EQ(-ENOENT, state_on("a"));
	ASSERT_EQ(0, unlink("c"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("b"));
	ASSERT_EQ(0, unlink("b"));
	EXPECT_EQ(-ENOENT, state_on("b"));
}

TEST_F(kept, a_mark_is_found_on_a_file_that_got_its_name_later)
{
	for (int early = 0; early < 2; early++) {
		int fd = open(".", O_TMPFILE | O_RDWR, 0644), handle = raw_create_on(fd, 0, 0);

		REQUIRE(fd >= 0, "O_TMPFILE");
		ASSERT_TRUE(!early || crash(handle));
		ASSERT_EQ(0, linkat(AT_FDCWD, format("/proc/self/fd/%d", fd), AT_FDCWD, "a",
				    AT_SYMLINK_FOLLOW) || close(fd));
		ASSERT_TRUE(early || crash(handle));
		EXPECT_EQ(TAS_STATE_ABANDONED, state_on("a"));
		ASSERT_EQ(0, unlink("a"));
	}
}

TEST_F(kept, a_file_that_goes_with_its_last_handle_leaves_no_record)
{
	int handle = lock_on("a"), rival = raw_clone(handle);
	__u64 id;

	ASSERT_EQ(0, unlink("a"));
	id = crash(handle);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(rival, 0));
	close(rival);
	EXPECT_FALSE(is_kept(id));
}

TEST_F(kept, a_long_path_is_listed_without_its_start)
{
	char name[251] = {};
	struct tas_info info;

	memset(name, 'x', sizeof(name) - 1);
	info.id = crash_on(name) - 1;
	ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_STREQ(format("...%c/%s", self->dir[strlen(self->dir) - 1], name), info.name);
}

TEST_F(kept, the_last_user_pays_and_is_shown_no_path_but_its_own)
{
	struct tas_info info;
	__u64 id;

	REQUIRE_ROOT();
	ASSERT_EQ(0, close(creat("a", 0644)) || link("a", "secret"));
	id = crash_on("secret");
	ASSERT_EQ(0, seteuid(1000));
	EXPECT_FALSE(is_kept(id));
	EXPECT_EQ(-ENOENT, raw_forget(id));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("a"));
	info.id = id - 1;
	ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_STREQ(format("%s/a", self->dir), info.name);

	ASSERT_EQ(0, seteuid(0) || is_kept(id) || chmod("a", 0600) || seteuid(1000));
	EXPECT_EQ(-EACCES, state_on("a"));
	EXPECT_EQ(0, raw_forget(id) || seteuid(0));
	EXPECT_EQ(-ENOENT, state_on("a"));
}

TEST(only_one_who_may_become_the_other_users_is_told_of_them)
{
	REQUIRE_ROOT();
	/* Before Linux 5.14, a process that is not dumpable may not read its own fdinfo. */
	ASSERT_EQ(0, seteuid(1000) || prctl(PR_SET_DUMPABLE, 1));
	raw_create("", 0, 0);
	EXPECT_FALSE(strstr(read_file(format("/proc/self/fdinfo/%d", device())), "tas-uid"));
	ASSERT_EQ(0, seteuid(0));
	EXPECT_TRUE(strstr(read_file(format("/proc/self/fdinfo/%d", device())),
			   "tas-uid:\t1000\n"));
}

TEST_F(kept, a_mark_keeps_no_mount_busy_and_no_new_file_system_has_it)
{
	REQUIRE_ROOT();
	REQUIRE(unshare_mounts(), "mount namespaces");
	ASSERT_EQ(0, mkdir("fs", 0755) || mkdir("bound", 0755));
	ASSERT_EQ(0, mount("tas", "fs", "tmpfs", 0, NULL));
	ASSERT_EQ(0, mount("fs", "bound", NULL, MS_BIND, NULL));
	crash_on("bound/a");
	ASSERT_EQ(0, umount("bound"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("fs/a"));
	ASSERT_EQ(0, umount("fs") || mount("tas", "fs", "tmpfs", 0, NULL));
	EXPECT_EQ(-ENOENT, state_on("fs/a"));
	EXPECT_EQ(0, umount("fs"));
}

TEST_HARNESS_MAIN
