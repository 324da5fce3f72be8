// SPDX-License-Identifier: GPL-2.0
/* libtas. */
#include <pthread.h>
#include <sys/time.h>

#include "../lib/failures.h"

TEST(a_timed_lock_is_three_calls)
{
	int lock = tas_open(NAME, 0, 0), other = tas_open(NAME, 0, 1);
	__u64 start = now_ns();

	EXPECT_EQ(FD_CLOEXEC, fcntl(lock, F_GETFD));
	EXPECT_EQ(0, tas_lock(lock, 0));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(tas_lock(other, 30)));
	EXPECT_GE(now_ns() - start, 30 * MSEC);
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(other)));
	EXPECT_EQ(EPERM, ERROR_OF(tas_unlock(other)));
	EXPECT_EQ(0, tas_unlock(lock));
	EXPECT_EQ(0, tas_try(other));
	close(other);
	EXPECT_EQ(TAS_ABANDONED, tas_try(lock));
}

static atomic_int signals;
static int to_unlock = -1;

static void on_signal(int signo)
{
	if (++signals == 5)
		tas_unlock(to_unlock);
}

TEST(signals_neither_end_a_wait_nor_lengthen_it)
{
	const int64_t forever[] = { TAS_FOREVER, INT64_MAX, INT64_MAX / 1000000 };
	int lock = tas_open(NULL, 0, 0), other = tas_clone(lock);

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 10000 }, { 0, 10000 } }, NULL);
	EXPECT_EQ(0, tas_try(lock));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(tas_lock(other, 200)));
	EXPECT_GT(signals, 0);

	for (int i = 0; i < ARRAY_SIZE(forever); i++) {
		signals = 0;
		to_unlock = lock;
		EXPECT_EQ(0, tas_lock(other, forever[i]));
		to_unlock = -1;
		EXPECT_EQ(0, tas_unlock(other) || tas_try(lock));
	}
}

TEST(a_wait_is_never_overtaken)
{
	const int64_t timeouts[] = { TAS_FOREVER, 1000000 };

	for (int i = 0; i < ARRAY_SIZE(timeouts); i++) {
		int lock = held_lock(), first = tas_clone(lock), later = tas_clone(lock);

		if (!must_fork())
			_exit(tas_lock(first, timeouts[i]));
		await_waiters(lock, 1);
		EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(later)));
		EXPECT_EQ(0, tas_unlock(lock));
		EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(lock)));
		ASSERT_EQ(ETIMEDOUT, ERROR_OF(tas_unqueue(later)));
		EXPECT_EQ(0, reap(-1));
	}
}

TEST(an_event_loop_can_queue)
{
	int lock = tas_open(NULL, 0, 0), first = tas_clone(lock), second = tas_clone(lock);

	EXPECT_EQ(0, tas_queue(lock));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(first)));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(second)));
	EXPECT_EQ(ETIMEDOUT, ERROR_OF(tas_unqueue(first)));
	EXPECT_EQ(0, tas_unlock(lock));
	EXPECT_EQ(POLLOUT, poll_now(second, POLLOUT));
	EXPECT_EQ(0, tas_queue(second));
}

TEST(a_queued_descriptor_uses_its_place)
{
	for (int slots = 1; slots <= 2; slots++) {
		int lock = tas_open(NULL, 0, slots), first = tas_clone(lock);
		int second = tas_clone(lock);

		EXPECT_EQ(0, tas_try(lock) || (slots > 1 && tas_try(tas_clone(lock))));
		EXPECT_EQ(slots > 1 ? EDEADLK : EWOULDBLOCK, ERROR_OF(tas_try(lock)));
		EXPECT_EQ(slots > 1 ? EDEADLK : ETIMEDOUT, ERROR_OF(tas_lock(lock, 1)));

		/* A failure gives the place up. */
		EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(first)));
		EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(first)));
		EXPECT_EQ(0, describe(lock).nr_waiters);

		/* A win that has come is collected, and a wait keeps its position. */
		EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(first)));
		EXPECT_EQ(0, tas_abandon(lock));
		EXPECT_EQ(TAS_ABANDONED, tas_try(first));
		EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(lock)));
		EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(second)));
		if (!must_fork())
			_exit(usleep(50000) || tas_unlock(first));
		EXPECT_EQ(0, tas_lock(lock, 20000));
		EXPECT_EQ(0, reap(-1) || tas_unlock(lock) || tas_lock(second, 0));
	}
}

TEST(elections_slots_and_algorithms)
{
	int first = tas_open(NAME, TAS_ONE_SHOT | TAS_USING(TAS_ALG_DETERMINISTIC), 2);
	int second = tas_open(NAME, TAS_EXISTING, 0);
	struct tas_info info;

	EXPECT_EQ(EEXIST, ERROR_OF(tas_open(NAME, 0, 0)));
	EXPECT_EQ(0, tas_try(first));
	EXPECT_EQ(0, tas_try(second));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(tas_clone(first))));
	EXPECT_EQ(EOPNOTSUPP, ERROR_OF(tas_lock(first, 0)));
	ASSERT_EQ(0, tas_describe(second, &info));
	EXPECT_EQ(1, info.slot);
	EXPECT_EQ(TAS_ALG_DETERMINISTIC, info.algorithm);
}

TEST(names_are_listed_and_removed)
{
	int lock = tas_open(NAME, TAS_PERSIST, 0);
	char name[TAS_NAME_MAX] = NAME_PREFIX;

	EXPECT_EQ(0, tas_next_name(name));
	EXPECT_STREQ(NAME, name);
	EXPECT_EQ(0, tas_remove(lock));
	close(lock);
	EXPECT_EQ(ENOENT, ERROR_OF(tas_open(NAME, TAS_EXISTING, 0)));
}

TEST(holds_never_overlap_although_each_holder_removes_the_name)
{
	int *inside = mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
			   -1, 0);

	for (int i = 0; i < 4; i++) {
		if (must_fork())
			continue;
		for (int round = 0; round < 25; round++) {
			int lock = tas_open(NAME, TAS_PERSIST, 0);

			CHECK(!tas_lock(lock, TAS_FOREVER) && !(*inside)++);
			usleep(1000);
			CHECK(!--*inside && !tas_remove(lock) && !tas_unlock(lock) && !close(lock));
		}
		_exit(0);
	}
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(0, reap(-1));
	EXPECT_EQ(ENOENT, ERROR_OF(tas_open(NAME, TAS_EXISTING, 0)));
}

TEST(a_path_is_a_file)
{
	static const char *const paths[] = { "./lock", "../sub/lock", "/proc/self/cwd/lock" };
	char dir[] = "/tmp/tas-selftest.XXXXXX";

	ASSERT_TRUE(mkdtemp(dir) && !chdir(dir) && !mkdir("sub", 0700) && !chdir("sub"));
	ASSERT_EQ(0, tas_try(tas_open_file("lock", 0, 0)));
	for (int i = 0; i < ARRAY_SIZE(paths); i++)
		EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(tas_open(paths[i], 0, 0))));
	EXPECT_EQ(ENOENT, ERROR_OF(tas_open("lock", TAS_EXISTING, 0)));
	EXPECT_EQ(0, system(format("rm -r %s", dir)));
}

TEST(a_file_is_created_only_for_a_good_request)
{
	char dir[] = "/tmp/tas-selftest.XXXXXX";
	int lock;

	ASSERT_EQ(0, chdir(mkdtemp(dir)));
	EXPECT_EQ(ENOENT, ERROR_OF(tas_open_file("lock", TAS_EXISTING, 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open_file("lock", TAS_EXISTING | TAS_EXCL, 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open_file("lock", TAS_USING(TAS_NR_ALGORITHMS), 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open_file("lock", 0, TAS_MAX_SLOTS + 1)));
	EXPECT_EQ(-1, access("lock", F_OK));

	lock = tas_open_file("lock", 0, 0);
	EXPECT_EQ(0, tas_try(lock));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(tas_open_fd(open("lock", O_WRONLY), 0, 0))));
	EXPECT_EQ(0, tas_try(tas_open_file(".", 0, 0)));
	EXPECT_EQ(0, unlink("lock") || rmdir(dir));
}

TEST(a_link_to_a_missing_file_is_followed)
{
	char dir[] = "/tmp/tas-selftest.XXXXXX";

	ASSERT_EQ(0, chdir(mkdtemp(dir)) || symlink("lock", "link") || symlink("no/lock", "bad"));
	EXPECT_EQ(0, tas_try(tas_open_file("link", 0, 0)));
	EXPECT_EQ(EWOULDBLOCK, ERROR_OF(tas_try(tas_open_file("lock", TAS_EXISTING, 0))));
	EXPECT_EQ(ENOENT, ERROR_OF(tas_open_file("bad", 0, 0)));
	EXPECT_EQ(0, unlink("lock") || unlink("link") || unlink("bad") || rmdir(dir));
}

TEST(a_write_lease_on_the_file_is_waited_for)
{
	char path[] = "/tmp/tas-selftest.XXXXXX";
	int fd = mkstemp(path), signo;
	sigset_t notice;

	sigemptyset(&notice);
	sigaddset(&notice, SIGIO);
	sigprocmask(SIG_BLOCK, &notice, NULL);
	REQUIRE(!fcntl(fd, F_SETLEASE, F_WRLCK), "file leases");
	if (!must_fork())
		_exit(ERROR_OF(tas_open_file(path, 0, 0)));
	EXPECT_EQ(0, sigwait(&notice, &signo));
	usleep(100000);
	EXPECT_EQ(0, fcntl(fd, F_SETLEASE, F_UNLCK));
	EXPECT_EQ(0, reap(-1));
	unlink(path);
}

/* Whether another process finds an fcntl() lock on @path. */
static bool is_locked_by_fcntl(const char *path)
{
	if (!must_fork())
		_exit(!!lockf(open(path, O_RDWR), F_TEST, 0));
	return reap(-1);
}

TEST(the_fcntl_locks_on_the_file_are_kept)
{
	char path[] = "/tmp/tas-selftest.XXXXXX";
	int fd = mkstemp(path), lock;

	ASSERT_EQ(0, lockf(fd, F_LOCK, 0));
	EXPECT_EQ(ENOENT, ERROR_OF(tas_open_file(path, TAS_EXISTING, 0)));
	lock = tas_open_file(path, 0, 0);
	EXPECT_EQ(EEXIST, ERROR_OF(tas_open_file(path, 0, 2)));
	EXPECT_EQ(0, tas_try(lock) || close(tas_open_fd(fd, 0, 0)) || close(lock));
	EXPECT_TRUE(is_locked_by_fcntl(path));
	close(fd);
	EXPECT_FALSE(is_locked_by_fcntl(path));
	unlink(path);
}

TEST(abandoning)
{
	int lock = tas_open(NULL, 0, 0);

	EXPECT_EQ(EPERM, ERROR_OF(tas_abandon(lock)));
	EXPECT_EQ(0, tas_try(lock));
	EXPECT_EQ(0, tas_abandon(lock));
	EXPECT_EQ(TAS_ABANDONED, tas_try(lock));
	EXPECT_EQ(EBADF, ERROR_OF(tas_abandon(-1)));
}

TEST(bad_input_has_its_errno_and_leaks_nothing)
{
	char name[TAS_NAME_MAX + 1] = {};
	int next = dup(0);

	close(next);
	memset(name, 'x', TAS_NAME_MAX);
	EXPECT_EQ(ENAMETOOLONG, ERROR_OF(tas_open(name, 0, 0)));
	EXPECT_EQ(ENAMETOOLONG, ERROR_OF(tas_next_name(name)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open(NAME, TAS_FILE, 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open(NAME, TAS_EXISTING | TAS_EXCL, 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open(NAME, TAS_USING(TAS_NR_ALGORITHMS), 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open(NAME, 0, TAS_MAX_SLOTS + 1)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open_file(NULL, 0, 0)));
	EXPECT_EQ(EINVAL, ERROR_OF(tas_open_file("/dev/null", 0, 0)));
	EXPECT_EQ(EBADF, ERROR_OF(tas_open_fd(next, 0, 0)));
	EXPECT_EQ(EBADF, ERROR_OF(tas_lock(-1, TAS_FOREVER)));
	EXPECT_EQ(next, dup(0));
}

static void *count_under_the_lock(void *counter)
{
	for (int i = 0; i < 50; i++) {
		int lock = tas_open(NAME, 0, 0), seen;

		CHECK_EQ(tas_lock(lock, TAS_FOREVER), 0);
		seen = *(int *)counter;
		sched_yield();
		*(int *)counter = seen + 1;
		CHECK(!tas_unlock(lock) && !close(lock));
	}
	return NULL;
}

TEST(threads_and_children_need_no_setting_up)
{
	int *counter = shared(sizeof(*counter));
	pthread_t thread;
	pid_t child;

	count_under_the_lock(counter);
	child = must_fork();
	/* As a daemon does. */
	if (!child)
		close_range(3, ~0U, 0);
	ASSERT_EQ(0, pthread_create(&thread, NULL, count_under_the_lock, counter));
	count_under_the_lock(counter);
	pthread_join(thread, NULL);
	if (!child)
		_exit(0);
	EXPECT_EQ(0, reap(child));
	EXPECT_EQ(5 * 50, *counter);
}

TEST_HARNESS_MAIN
