// SPDX-License-Identifier: GPL-2.0
/*
 * No function of libtas leaks a descriptor, a mapping or memory, and none has a descriptor
 * that an executed child could inherit. "make lint" checks that each is named here.
 */
#include <malloc.h>
#include <sys/syscall.h>

#include "../lib/selftest_libtas.h"

#define MAX_FD	128

static bool watching;

/* The library's calls come here. A descriptor that it closes was open while others could exec. */
int close(int fd)
{
	CHECK(!watching || fcntl(fd, F_GETFD) == FD_CLOEXEC);
	return syscall(SYS_close, fd);
}

struct inventory {
	int fds, inheritable, mappings;
	size_t heap;
};

static struct inventory take_inventory(void)
{
	struct inventory now = { .heap = mallinfo2().uordblks };

	for (int fd = 0; fd < MAX_FD; fd++) {
		now.fds += fcntl(fd, F_GETFD) >= 0;
		now.inheritable += !fcntl(fd, F_GETFD);
	}
	for (const char *line = read_file("/proc/self/maps"); *line; line = strchr(line, '\n') + 1)
		now.mappings++;
	return now;
}

static struct inventory at_first;

/* Check the new descriptor @fd, and close it. */
static void drop(int fd)
{
	CHECK_GE(fd, 0);
	CHECK_EQ(take_inventory().inheritable, at_first.inheritable);
	close(fd);
}

static void leave_a_mark_and_forget_it(const char *path)
{
	int lock = tas_open_file(path, TAS_PERSIST, 0);
	struct tas_info info = { .id = describe(lock).id - 1 };

	CHECK(!tas_try(lock));
	drop(lock);
	CHECK(!tas_next_kept(&info) && !tas_forget(info.id));
	CHECK_EQ(ERROR_OF(tas_forget(info.id)), ENOENT);
}

static void open_in_every_way(const char *path, int file)
{
	drop(tas_open(NULL, 0, 0));
	drop(tas_open(NAME, TAS_ONE_SHOT, 2));
	CHECK_EQ(ERROR_OF(tas_open(NAME, TAS_EXISTING, 0)), ENOENT);
	CHECK_EQ(ERROR_OF(tas_open(NAME, 0, TAS_MAX_SLOTS + 1)), EINVAL);
	drop(tas_open_fd(file, 0, 0));
	CHECK_EQ(ERROR_OF(tas_open_fd(file, TAS_EXISTING, 0)), ENOENT);

	drop(tas_open_file(path, 0, 0));
	drop(tas_open_file(path, 0, 0));
	CHECK_EQ(ERROR_OF(tas_open_file(path, TAS_EXISTING, 0)), ENOENT);
	leave_a_mark_and_forget_it(path);
	CHECK(!unlink(path));
	CHECK_EQ(ERROR_OF(tas_open_file(path, TAS_EXISTING, 0)), ENOENT);
	CHECK_EQ(ERROR_OF(tas_open_file("/dev/null", 0, 0)), EINVAL);
}

static void use_in_every_way(int lock, int rival)
{
	char name[TAS_NAME_MAX] = NAME_PREFIX;
	struct tas_info info;

	drop(tas_clone(lock));
	CHECK(!tas_try(lock) && tas_try(rival) && tas_lock(rival, 1) && tas_lock_all(&rival, 1, 1));
	CHECK(tas_queue(rival) && tas_unqueue(rival) && tas_unlock(rival) && tas_abandon(rival));
	CHECK(!tas_abandon(lock));
	CHECK_EQ(tas_lock(lock, 1), TAS_ABANDONED);
	CHECK(!tas_unlock(lock));
	CHECK(!tas_lock_all(&lock, 1, 1) && !tas_unlock(lock));
	CHECK(!tas_describe(lock, &info) && !tas_next_name(name));
	CHECK(!tas_remove(lock));
}

static void lease_in_every_way(int lock)
{
	int slots = tas_open(NULL, 0, 2);
	struct tas_lease *lease = tas_lease_open(lock);
	struct rlimit old, none;

	CHECK(lease);
	CHECK_EQ(take_inventory().inheritable, at_first.inheritable);
	CHECK(!tas_lease_try(lease) && !tas_lease_unlock(lease) && !tas_lease_lock(lease, 1));
	CHECK(tas_lease_lock(lease, 1) && !tas_lease_unlock(lease));
	tas_lease_close(lease);

	CHECK(!tas_lease_open(slots));
	CHECK_EQ(errno, EOPNOTSUPP);
	CHECK(!tas_lease_open(-1));
	close(slots);
	/* Without a descriptor, and then without room for the mapping. */
	for (int i = 0; i < 2; i++) {
		int resource = i ? RLIMIT_AS : RLIMIT_NOFILE;

		getrlimit(resource, &old);
		none = (struct rlimit){ 0, old.rlim_max };
		CHECK(!setrlimit(resource, &none) && !tas_lease_open(lock));
		CHECK(!setrlimit(resource, &old));
	}
}

static void do_everything(const char *path, int file)
{
	int lock = tas_open(NAME ".leaks", 0, 0), rival = tas_clone(lock);

	open_in_every_way(path, file);
	use_in_every_way(lock, rival);
	lease_in_every_way(lock);
	close(lock);
	close(rival);
}

static struct inventory inventory_after(int rounds, const char *path, int file)
{
	watching = true;
	while (rounds--)
		do_everything(path, file);
	watching = false;
	return take_inventory();
}

TEST(nothing_is_left_behind_or_inherited)
{
	char directory[] = "/tmp/tas-selftest.XXXXXX", *path;
	int file = memfd_create("lock", MFD_CLOEXEC);
	struct inventory before, after;

	ASSERT_NE(NULL, mkdtemp(directory));
	path = strdup(format("%s/lock", directory));
	at_first = take_inventory();
	/* malloc() keeps a few freed blocks in a cache, and counts those as in use. */
	before = inventory_after(8, path, file);
	after = inventory_after(2, path, file);
	EXPECT_EQ(at_first.fds, after.fds);
	EXPECT_EQ(before.mappings, after.mappings);
	EXPECT_EQ(before.heap, after.heap);
	EXPECT_EQ(0, rmdir(directory));
}

TEST_HARNESS_MAIN
