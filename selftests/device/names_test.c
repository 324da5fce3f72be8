// SPDX-License-Identifier: GPL-2.0
/* Names, and how long an object lives. */
#include <sys/prctl.h>

#include "../lib/selftest.h"

static __u64 id(int handle)
{
	return raw_info(handle).id;
}

/* TAS_IOC_NEXT_NAME, as if the user had no names but ours. */
static int next_name(struct tas_object_args *cursor)
{
	int ret = call(device(), TAS_IOC_NEXT_NAME, cursor);

	return ret ?: strncmp(cursor->name, NAME_PREFIX, strlen(NAME_PREFIX)) ? -ENOENT : 0;
}

TEST(create_joins_what_matches)
{
	int handle = raw_create("a", TAS_EXCL, 0);

	EXPECT_EQ(id(handle), id(raw_create("a", 0, 0)));
	EXPECT_NE(id(handle), id(raw_create("b", 0, 0)));
	EXPECT_EQ(-EEXIST, raw_create("a", TAS_EXCL | TAS_PERSIST, 0));
	EXPECT_EQ(-EEXIST, raw_create("a", TAS_ONE_SHOT, 0));
	EXPECT_EQ(-EEXIST, raw_create("a", 0, TAS_ALG_DETERMINISTIC));
	EXPECT_EQ(0, raw_info(handle).flags);
}

TEST(open_takes_any_kind)
{
	int handle = raw_create("a", TAS_ONE_SHOT, TAS_ALG_DETERMINISTIC);

	EXPECT_EQ(id(handle), id(raw_open("a")));
	EXPECT_EQ(-ENOENT, raw_open("b"));
	EXPECT_EQ(-ENOENT, raw_unlink("b"));
	EXPECT_GE(raw_create("", 0, 0), 0);
	EXPECT_EQ(-ENOENT, raw_open(""));
}

TEST(a_name_is_any_bytes)
{
	struct tas_object_args args = { .name = NAME_PREFIX "a\0junk" }, every_byte = {};
	struct tas_info info;

	for (int i = 1; i < TAS_NAME_MAX; i++)
		every_byte.name[i - 1] = i;
	info = raw_info(call(device(), TAS_IOC_CREATE, &every_byte));
	EXPECT_STREQ(every_byte.name, info.name);
	EXPECT_EQ(info.id, id(call(device(), TAS_IOC_OPEN, &every_byte)));
	every_byte.name[TAS_NAME_MAX - 2]--;
	EXPECT_EQ(-ENOENT, call(device(), TAS_IOC_OPEN, &every_byte));

	EXPECT_GE(call(device(), TAS_IOC_CREATE, &args), 0);
	EXPECT_GE(raw_open("a"), 0);
}

TEST(a_name_goes_with_the_last_handle)
{
	int first = raw_create("a", 0, 0), second = raw_clone(first);

	close(first);
	EXPECT_EQ(first, raw_open("a"));
	close(first);
	close(second);
	EXPECT_EQ(-ENOENT, raw_open("a"));
}

TEST(persistent_until_unlinked)
{
	int handle = raw_create("p", TAS_ONE_SHOT, 0);

	/* A later create can add persistence, once, and cannot take it away. */
	for (int i = 0; i < 3; i++)
		close(raw_create("p", TAS_ONE_SHOT | (i < 2 ? TAS_PERSIST : 0), 0));
	EXPECT_EQ(0, raw_tas(handle));
	close(handle);

	handle = raw_open("p");
	EXPECT_EQ(TAS_ONE_SHOT | TAS_PERSIST, raw_info(handle).flags);
	EXPECT_EQ(1, raw_tas(handle));
	EXPECT_EQ(0, raw_unlink("p"));
	EXPECT_EQ(TAS_ONE_SHOT, raw_info(handle).flags);
	EXPECT_EQ(-ENOENT, raw_unlink("p"));
}

TEST(handles_outlive_an_unlink)
{
	int old = raw_create("a", 0, 0), fresh;

	EXPECT_EQ(0, raw_tas(old));
	EXPECT_EQ(0, raw_unlink("a"));
	fresh = raw_create("a", TAS_EXCL, 0);
	EXPECT_EQ(0, raw_read(fresh));
	EXPECT_EQ(0, raw_reset(old));
	EXPECT_EQ(TAS_STATE_UNLINKED, raw_info(old).state);
	close(old);
	EXPECT_EQ(id(fresh), id(raw_open("a")));
}

TEST(remove_takes_only_this_objects_name)
{
	int old = raw_create("a", TAS_ONE_SHOT | TAS_PERSIST, 0), fresh;

	EXPECT_EQ(0, call(old, TAS_IOC_REMOVE, NULL));
	EXPECT_EQ(TAS_STATE_UNLINKED, raw_info(old).state);
	EXPECT_EQ(TAS_ONE_SHOT, raw_info(old).flags);
	fresh = raw_create("a", TAS_EXCL, 0);
	EXPECT_EQ(-ENOENT, call(old, TAS_IOC_REMOVE, NULL));
	EXPECT_EQ(id(fresh), id(raw_open("a")));
	EXPECT_EQ(-ENOENT, call(held_lock(), TAS_IOC_REMOVE, NULL));
	EXPECT_EQ(-ENOENT, call(raw_create_on(memfd_create("a", 0), 0, 0), TAS_IOC_REMOVE, NULL));
}

TEST(a_removed_lock_keeps_its_name_until_its_last_close)
{
	int lock = raw_create("a", TAS_PERSIST, 0), other;

	ASSERT_EQ(0, raw_tas(lock));
	EXPECT_EQ(0, call(lock, TAS_IOC_REMOVE, NULL));
	other = raw_create("a", 0, 0);
	EXPECT_EQ(1, raw_tas(other));
	EXPECT_EQ(0, raw_reset(lock));
	close(lock);
	close(other);
	EXPECT_EQ(-ENOENT, raw_open("a"));
}

TEST(a_holder_that_removes_its_lock_and_dies_leaves_the_mark)
{
	int lock = raw_create("a", TAS_PERSIST, 0);

	ASSERT_EQ(0, raw_tas(lock) || call(lock, TAS_IOC_REMOVE, NULL) || close(lock));
	lock = raw_create("a", 0, 0);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(lock, 0));
	EXPECT_EQ(0, raw_reset(lock));
}

TEST(names_are_private_to_the_effective_uid)
{
	struct tas_object_args cursor = { .name = NAME_PREFIX };
	int roots = raw_create("a", 0, 0), mine;

	REQUIRE_ROOT();
	REQUIRE(!seteuid(1000), "other users");
	EXPECT_EQ(-ENOENT, raw_open("a"));
	EXPECT_EQ(-ENOENT, raw_unlink("a"));
	EXPECT_EQ(-EPERM, call(roots, TAS_IOC_REMOVE, NULL));
	EXPECT_EQ(-ENOENT, next_name(&cursor));
	mine = raw_create("a", TAS_EXCL, 0);
	EXPECT_NE(id(roots), id(mine));

	/* Being root in a user namespace does not lead to root's names. */
	ASSERT_EQ(0, seteuid(0));
	ASSERT_EQ(0, setuid(1000));
	ASSERT_EQ(0, prctl(PR_SET_DUMPABLE, 1));
	REQUIRE(!unshare(CLONE_NEWUSER), "user namespaces");
	REQUIRE(!write_file("/proc/self/uid_map", "0 1000 1"), "user namespaces");
	ASSERT_EQ(0, geteuid());
	EXPECT_EQ(id(mine), id(raw_open("a")));
}

TEST(listing_survives_changes)
{
	struct tas_object_args cursor = { .name = NAME_PREFIX };

	raw_create("\xff", 0, 0);
	raw_create("b", TAS_ONE_SHOT, TAS_ALG_DETERMINISTIC);
	raw_create("", 0, 0);
	raw_create("aaa", 0, 0);

	ASSERT_EQ(0, next_name(&cursor));
	EXPECT_STREQ(NAME_PREFIX "aaa", cursor.name);
	EXPECT_EQ(0, call(device(), TAS_IOC_UNLINK, &cursor));
	ASSERT_EQ(0, next_name(&cursor));
	EXPECT_EQ(0, memcmp(cursor.name, NAME_PREFIX "b\0\0", sizeof(NAME_PREFIX) + 3));
	EXPECT_EQ(TAS_ONE_SHOT, cursor.flags);
	EXPECT_EQ(TAS_ALG_DETERMINISTIC, cursor.algorithm);
	ASSERT_EQ(0, next_name(&cursor));
	EXPECT_STREQ(NAME_PREFIX "\xff", cursor.name);
	EXPECT_EQ(-ENOENT, next_name(&cursor));
}

/* Whoever creates, opens or closes last, a name leads to one lock at a time. */
TEST(create_races_with_the_last_close)
{
	atomic_int *inside = shared(sizeof(*inside));

	for (int i = 0; i < 4; i++) {
		if (must_fork())
			continue;
		for (int round = 0; round < 300; round++) {
			int handle = raw_create("a", 0, 0);

			CHECK_GE(handle, 0);
			if (raw_tas(handle) == 0) {
				CHECK_EQ(++*inside, 1);
				sched_yield();
				--*inside;
			}
			close(handle);
		}
		_exit(0);
	}
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(0, reap(-1));
	EXPECT_EQ(-ENOENT, raw_open("a"));
}

TEST_HARNESS_MAIN
