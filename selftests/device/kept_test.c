// SPDX-License-Identifier: GPL-2.0
/* TAS_PERSIST with TAS_FILE: what is kept, who pays, and when it goes. */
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

TEST_F(kept, a_lone_crash_is_reported_until_a_clean_release)
{
	__u64 id = crash_on("a");
	int handle = on_path(TAS_IOC_CREATE, "a", 0, 0);

	EXPECT_EQ(TAS_FILE | TAS_PERSIST, raw_info(handle).flags);
	EXPECT_EQ(id, raw_info(handle).id);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(handle, 0));
	close(handle);

	handle = persist_on("a");
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(handle, 0));
	EXPECT_EQ(0, raw_reset(handle) || close(handle));
	EXPECT_EQ(-ENOENT, state_on("a"));
	EXPECT_FALSE(is_kept(id));
}

TEST_F(kept, nothing_is_kept_without_the_flag_or_without_a_mark)
{
	int handle = on_path(TAS_IOC_CREATE, "a", 0, 0);

	close(on_path(TAS_IOC_OPEN, "a", TAS_PERSIST, 0));
	EXPECT_EQ(0, raw_tas(handle) || close(handle));
	EXPECT_EQ(-ENOENT, state_on("a"));
	close(persist_on("a"));
	EXPECT_EQ(-ENOENT, state_on("a"));
	close(on_path(TAS_IOC_CREATE, "a", TAS_PERSIST | TAS_ONE_SHOT, 2));
	EXPECT_EQ(-ENOENT, state_on("a"));
}

TEST_F(kept, the_flag_covers_every_handle_on_the_object)
{
	int first = on_path(TAS_IOC_CREATE, "a", 0, 0), clone = raw_clone(first);

	close(persist_on("a"));
	close(first);
	EXPECT_EQ(0, raw_tas(clone) || close(clone));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("a"));
}

TEST_F(kept, a_mark_on_the_last_slot_is_kept)
{
	int first = on_path(TAS_IOC_CREATE, "a", TAS_PERSIST, 2), last = raw_clone(first);

	EXPECT_EQ(0, raw_tas(first) || raw_tas(last) || raw_reset(first));
	EXPECT_EQ(0, close(last) || close(first));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("a"));
	EXPECT_EQ(-EEXIST, persist_on("a"));
}

TEST_F(kept, a_won_election_is_kept)
{
	for (int i = 0; i < 3; i++) {
		int handle = on_path(TAS_IOC_CREATE, "a", TAS_PERSIST | TAS_ONE_SHOT, 2);

		EXPECT_EQ(i == 2, raw_tas(handle));
		close(handle);
	}
}

TEST_F(kept, a_mark_follows_its_file_until_the_last_link_goes)
{
	__u64 id = crash_on("a");

	ASSERT_EQ(0, link("a", "b") || rename("a", "c") || symlink("c", "d"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("d"));
	ASSERT_EQ(0, unlink("c"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("b"));
	ASSERT_EQ(0, unlink("b"));
	EXPECT_FALSE(is_kept(id));
	EXPECT_EQ(-ENOENT, state_on("b"));
}

TEST_F(kept, a_mark_goes_with_a_replaced_file_or_a_removed_directory)
{
	__u64 replaced = crash_on("a"), directory;

	ASSERT_EQ(0, close(creat("b", 0644)) || mkdir("c", 0755));
	directory = crash_on("c");
	EXPECT_TRUE(is_kept(replaced) && is_kept(directory));
	ASSERT_EQ(0, rename("b", "a") || rmdir("c"));
	EXPECT_FALSE(is_kept(replaced) || is_kept(directory));
}

/* With another link, the VFS reports the deletion while we still have a handle. */
TEST_F(kept, a_file_that_is_deleted_while_held_keeps_nothing)
{
	for (int linked = 0; linked < 2; linked++) {
		int handle = persist_on("a"), rival = raw_clone(handle);
		__u64 id = raw_info(handle).id;

		ASSERT_EQ(0, linked && link("a", "b"));
		ASSERT_EQ(0, unlink("a") || (linked && unlink("b")));
		EXPECT_EQ(0, raw_tas(handle) || close(handle));
		EXPECT_EQ(TAS_ABANDONED, raw_acquire(rival, 0));
		close(rival);
		EXPECT_FALSE(is_kept(id));
	}
}

TEST_F(kept, a_file_that_is_deleted_already_does_not_become_persistent)
{
	int fd = creat("a", 0644);

	ASSERT_EQ(0, unlink("a"));
	EXPECT_EQ(TAS_FILE, raw_info(raw_create_on(fd, TAS_PERSIST, 0)).flags);
}

TEST_F(kept, a_listing_has_each_object_with_its_path)
{
	__u64 first = crash_on("a"), second = crash_on("b");
	struct tas_info info = { .id = first - 1 };
	int handle = persist_on("a");
	struct tas_info expected = raw_info(handle);

	snprintf(expected.name, sizeof(expected.name), "%s/a", self->dir);
	close(handle);
	ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_EQ(0, memcmp(&expected, &info, sizeof(info)));
	while (info.id < second)
		ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_STREQ(format("%s/b", self->dir), info.name);

	info.id = -1ULL;
	EXPECT_EQ(-ENOENT, call(device(), TAS_IOC_NEXT_KEPT, &info));
	EXPECT_EQ(-EFAULT, call(device(), TAS_IOC_NEXT_KEPT, NULL));
	EXPECT_EQ(-EFAULT, call(device(), TAS_IOC_FORGET, NULL));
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

TEST_F(kept, forgetting_frees_only_that_object)
{
	__u64 first = crash_on("a"), second = crash_on("b");

	EXPECT_EQ(0, raw_forget(first));
	EXPECT_EQ(-ENOENT, raw_forget(first));
	EXPECT_EQ(-ENOENT, raw_forget(0));
	EXPECT_EQ(-ENOENT, state_on("a"));
	EXPECT_TRUE(is_kept(second));
}

TEST_F(kept, forgetting_costs_an_open_handle_nothing)
{
	__u64 id = crash_on("a");
	int handle = persist_on("a");

	EXPECT_EQ(0, raw_forget(id));
	EXPECT_EQ(TAS_STATE_ABANDONED, raw_info(handle).state);
	close(handle);
	EXPECT_TRUE(is_kept(id));
}

TEST_F(kept, any_user_is_told_but_only_the_payer_lists_and_forgets)
{
	__u64 id;

	REQUIRE_ROOT();
	ASSERT_EQ(0, close(creat("a", 0644)) || seteuid(1000));
	id = crash_on("a");
	ASSERT_EQ(0, seteuid(0));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("a"));
	EXPECT_FALSE(is_kept(id));
	EXPECT_EQ(-ENOENT, raw_forget(id));

	ASSERT_EQ(0, chmod("a", 0600) || seteuid(1000));
	EXPECT_EQ(-EACCES, state_on("a"));
	EXPECT_TRUE(is_kept(id));
	EXPECT_EQ(0, raw_forget(id));
	ASSERT_EQ(0, seteuid(0));
	EXPECT_EQ(-ENOENT, state_on("a"));
}

TEST_F(kept, a_payer_is_shown_no_path_but_its_own)
{
	struct tas_info info;
	int theirs;

	REQUIRE_ROOT();
	ASSERT_EQ(0, close(creat("a", 0644)) || link("a", "secret"));
	for (int opens_again = 0; opens_again < 2; opens_again++) {
		ASSERT_EQ(0, seteuid(1000));
		theirs = on_path(TAS_IOC_CREATE, "a", 0, 0);
		ASSERT_EQ(0, seteuid(0));
		info.id = crash_on("secret") - 1;
		ASSERT_EQ(0, seteuid(1000));
		if (opens_again)
			state_on("a");
		close(theirs);
		ASSERT_EQ(0, call(device(), TAS_IOC_NEXT_KEPT, &info));
		EXPECT_STREQ(opens_again ? format("%s/a", self->dir) : "", info.name);
		EXPECT_EQ(0, raw_forget(info.id));
	}
	ASSERT_EQ(0, seteuid(0));
}

TEST_F(kept, a_mark_keeps_no_mount_busy_and_goes_with_the_file_system)
{
	__u64 id;

	REQUIRE_ROOT();
	REQUIRE(unshare_mounts(), "mount namespaces");
	ASSERT_EQ(0, mkdir("fs", 0755) || mkdir("bound", 0755));
	ASSERT_EQ(0, mount("tas", "fs", "tmpfs", 0, NULL));
	ASSERT_EQ(0, mount("fs", "bound", NULL, MS_BIND, NULL));
	id = crash_on("bound/a");
	ASSERT_EQ(0, umount("bound"));
	EXPECT_EQ(TAS_STATE_ABANDONED, state_on("fs/a"));
	ASSERT_EQ(0, umount("fs"));
	EXPECT_FALSE(is_kept(id));
}

TEST_F(kept, a_memfd_keeps_its_mark_until_its_last_close)
{
	int file = memfd_create("lock", 0);
	__u64 id = crash_on(format("/proc/self/fd/%d", file));

	EXPECT_TRUE(is_kept(id));
	close(file);
	EXPECT_FALSE(is_kept(id));
}

TEST_F(kept, a_namespace_is_never_pinned)
{
	EXPECT_EQ(-EINVAL, persist_on("/proc/self/ns/mnt"));
	EXPECT_EQ(-ENOENT, state_on("/proc/self/ns/mnt"));
}

TEST_HARNESS_MAIN
