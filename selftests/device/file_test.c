// SPDX-License-Identifier: GPL-2.0
/* TAS_FILE. */
#include <linux/landlock.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "../lib/kept.h"
#include "../lib/selftest.h"

static __u64 id(int handle)
{
	return raw_info(handle).id;
}

FIXTURE(file) {
	char dir[32];
	int fd;
};

/* In a new directory, with an empty file called "a". */
FIXTURE_SETUP(file)
{
	strcpy(self->dir, "/tmp/tas-selftest.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->dir));
	ASSERT_EQ(0, chdir(self->dir));
	self->fd = open("a", O_RDONLY | O_CREAT, 0644);
}

FIXTURE_TEARDOWN(file)
{
	unlink("a");
	unlink("b");
	rmdir("mount");
	rmdir(self->dir);
}

TEST_F(file, every_path_leads_to_one_object)
{
	int handle = lock_on("a");

	EXPECT_EQ(TAS_FILE, raw_info(handle).flags);
	EXPECT_STREQ("", raw_info(handle).name);
	ASSERT_EQ(0, link("a", "b"));
	EXPECT_EQ(id(handle), id(lock_on("b")));
	EXPECT_EQ(id(handle), id(raw_open_on(self->fd)));
	EXPECT_EQ(id(lock_on(".")), id(lock_on(self->dir)));
	EXPECT_NE(id(handle), id(lock_on(".")));

	EXPECT_EQ(-EEXIST, raw_create_on(self->fd, TAS_EXCL, 0));
	EXPECT_NE(id(handle), id(raw_create_on(self->fd, TAS_ONE_SHOT, 0)));
	EXPECT_EQ(-EEXIST, raw_create_on(self->fd, 0, 2));
}

TEST_F(file, a_new_file_of_the_same_name_is_another_lock)
{
	int handle = lock_on("a");

	close(self->fd);
	EXPECT_EQ(0, raw_tas(handle));
	ASSERT_EQ(0, unlink("a"));
	close(creat("a", 0644));
	EXPECT_EQ(0, raw_tas(lock_on("a")));
	EXPECT_EQ(0, raw_reset(handle));
}

TEST_F(file, the_object_goes_with_its_last_handle)
{
	int first, second;

	EXPECT_EQ(-ENOENT, raw_open_on(self->fd));
	first = raw_create_on(self->fd, TAS_ONE_SHOT | TAS_EXCL, 0);
	second = raw_clone(first);
	EXPECT_EQ(0, raw_tas(first));
	close(first);
	first = raw_open_on(self->fd);
	EXPECT_EQ(1, raw_tas(first));
	close(first);
	close(second);
	EXPECT_EQ(-ENOENT, raw_open_on(self->fd));
}

TEST_F(file, flock_is_another_lock_and_its_file_is_not_kept_open)
{
	int other = open("a", O_RDONLY), handle;

	ASSERT_EQ(0, flock(self->fd, LOCK_EX));
	handle = raw_create_on(self->fd, 0, 0);
	EXPECT_EQ(0, raw_tas(handle));
	close(self->fd);
	EXPECT_EQ(0, flock(other, LOCK_EX | LOCK_NB));
}

TEST_F(file, bad_descriptors_and_flags)
{
	struct tas_object_args named = { .flags = TAS_FILE, .name = "a", .fd = self->fd };
	int wrong[] = { -1, -1, eventfd(0, 0), device(), held_lock(), socket(AF_UNIX, 1, 0) };
	int next;

	ASSERT_EQ(0, pipe(wrong));
	close(wrong[1]);
	wrong[1] = syscall(SYS_pidfd_open, getpid(), 0);
	REQUIRE(wrong[1] >= 0, "pidfds");
	for (int i = 0; i < ARRAY_SIZE(wrong); i++)
		EXPECT_EQ(-EINVAL, raw_create_on(wrong[i], 0, 0));
	/* Access mode 3 allows neither reading nor writing. */
	next = open("a", O_ACCMODE);
	ASSERT_GE(next, 0);
	EXPECT_EQ(-EBADF, raw_create_on(next, 0, 0));
	EXPECT_EQ(-EBADF, raw_open_on(next));

	/* The next free number is where the new handle would have gone. */
	next = dup(0);
	close(next);
	EXPECT_EQ(-EBADF, raw_create_on(next, 0, 0));
	EXPECT_EQ(-EBADF, raw_create_on(-1, 0, 0));
	EXPECT_EQ(-EBADF, raw_open_on(AT_FDCWD));
	EXPECT_EQ(-EINVAL, call(device(), TAS_IOC_CREATE, &named));
	EXPECT_EQ(-EINVAL, by_file(TAS_IOC_UNLINK, self->fd, 0, 0));
	EXPECT_EQ(-EINVAL, by_file(TAS_IOC_NEXT_NAME, self->fd, 0, 0));
	EXPECT_EQ(-ENOENT, raw_open_on(self->fd));
	EXPECT_EQ(next, dup(0));
}

TEST_F(file, o_path_leads_to_the_same_object_and_opens_nothing_else)
{
	EXPECT_EQ(id(lock_on("a")), id(raw_create_on(open("a", O_PATH), 0, 0)));
	EXPECT_EQ(id(lock_on(".")), id(raw_create_on(open(".", O_PATH), 0, 0)));
	/* To open this one would hang. */
	ASSERT_EQ(0, mkfifo("b", 0644));
	EXPECT_EQ(-EINVAL, raw_create_on(open("b", O_PATH), 0, 0));
	ASSERT_EQ(0, unlink("b") || symlink("a", "b"));
	EXPECT_EQ(-EINVAL, raw_create_on(open("b", O_PATH | O_NOFOLLOW), 0, 0));
}

static void expect_the_answer_of_open(const char *name)
{
	int path = open(name, O_PATH), error = open(name, O_RDONLY) < 0 ? -errno : 0;
	int made = raw_create_on(path, 0, 0), opened = raw_open_on(path);

	CHECK_GE(path, 0);
	CHECK((error ? made == error && opened == error : made >= 0 && opened >= 0));
}

TEST_F(file, o_path_needs_permission_to_read)
{
	ASSERT_EQ(0, chmod(".", 0755) || chmod("a", 0222));
	if (!must_fork()) {
		CHECK((geteuid() || !setuid(1000)) && access("a", R_OK));
		expect_the_answer_of_open("a");
		_exit(0);
	}
	EXPECT_EQ(0, reap(-1));
}

/* A ruleset without rules forbids all that it handles. Older kernels have no Landlock. */
TEST_F(file, o_path_is_subject_to_landlock)
{
	__u64 handled = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR;
	int ruleset = syscall(SYS_landlock_create_ruleset, &handled, sizeof(handled), 0);

	device();
	if (!must_fork()) {
		if (ruleset >= 0) {
			CHECK(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
			CHECK(!syscall(SYS_landlock_restrict_self, ruleset, 0));
			CHECK_LT(open("a", O_RDONLY), 0);
			CHECK_EQ(errno, EACCES);
		}
		expect_the_answer_of_open("a");
		expect_the_answer_of_open(".");
		_exit(0);
	}
	EXPECT_EQ(0, reap(-1));
}

TEST_F(file, users_share_a_files_lock)
{
	int handle = lock_on("a");

	REQUIRE_ROOT();
	ASSERT_EQ(0, chmod(".", 0755));
	ASSERT_EQ(0, chmod("a", 0644));
	EXPECT_EQ(0, raw_tas(handle));
	if (!must_fork())
		_exit(setuid(1000) ?: raw_tas(lock_on("a")));
	EXPECT_EQ(1, reap(-1));
}

TEST_F(file, a_handle_keeps_its_own_mount_busy)
{
	int direct, bound, clone;

	REQUIRE_ROOT();
	REQUIRE(unshare_mounts(), "mount namespaces");
	ASSERT_EQ(0, mkdir("mount", 0755));
	ASSERT_EQ(0, mount(".", "mount", NULL, MS_BIND, NULL));
	bound = lock_on("mount/a");
	direct = lock_on("a");
	EXPECT_EQ(id(bound), id(direct));
	clone = raw_clone(bound);
	close(bound);
	EXPECT_EQ(-1, umount("mount"));
	EXPECT_EQ(EBUSY, errno);
	close(clone);
	EXPECT_EQ(0, umount("mount"));
	EXPECT_EQ(0, raw_tas(direct));

	/* The kernel would complain of an inode that outlived its file system. */
	ASSERT_EQ(0, mount("tas", "mount", "tmpfs", 0, NULL));
	bound = lock_on("mount");
	EXPECT_EQ(0, umount2("mount", MNT_DETACH));
	EXPECT_EQ(0, raw_tas(bound));
	close(bound);
}

/* Each of these uses the file behind @fd in its own way, and then lets go of it. */

static void last_handle(int fd)
{
	CHECK(!close(raw_create_on(fd, 0, 0)));
}

static void joiners_and_clones(int fd)
{
	int first = raw_create_on(fd, 0, 3), second = raw_open_on(fd), clone = raw_clone(second);

	CHECK(!raw_tas(first) && !close(first) && !close(second) && !close(clone));
}

static void two_users(int fd)
{
	int ours = raw_create_on(fd, 0, 0), theirs;

	CHECK(!seteuid(1000));
	theirs = raw_open_on(fd);
	CHECK(!seteuid(0) && !close(ours) && !close(theirs));
}

static void refusals(int fd)
{
	int handle;

	CHECK_EQ(raw_open_on(fd), -ENOENT);
	handle = raw_create_on(fd, 0, 0);
	CHECK_EQ(raw_create_on(fd, TAS_EXCL, 0), -EEXIST);
	CHECK_EQ(raw_create_on(fd, 0, 2), -EEXIST);
	CHECK(!close(handle));
}

TEST_F(file, nothing_keeps_the_mount_once_the_handles_are_gone)
{
	void (*const uses[])(int) = { last_handle, joiners_and_clones, two_users, refusals };

	REQUIRE_ROOT();
	REQUIRE(unshare_mounts(), "mount namespaces");
	ASSERT_EQ(0, mkdir("mount", 0755));
	for (int i = 0; i < ARRAY_SIZE(uses); i++) {
		int fd;

		ASSERT_EQ(0, mount("tas", "mount", "tmpfs", 0, NULL));
		fd = creat("mount/a", 0644);
		uses[i](fd);
		close(fd);
		ASSERT_EQ(0, umount("mount"));
	}
}

TEST_HARNESS_MAIN
