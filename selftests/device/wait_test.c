// SPDX-License-Identifier: GPL-2.0
/* TAS_IOC_ACQUIRE and poll. No test here bounds a time from above, but by hanging. */
#include <sys/epoll.h>
#include <sys/time.h>

#include "../lib/waiters.h"
#include "../lib/requests.h"

TEST(a_past_deadline_still_tries_once)
{
	int handle = raw_create("", 0, 0);

	EXPECT_EQ(0, raw_acquire(handle, 0));
	EXPECT_EQ(-ETIMEDOUT, raw_acquire(raw_clone(handle), 0));
	EXPECT_EQ(0, raw_reset(handle));
}

TEST(times_out_no_earlier_than_asked)
{
	__u64 deadline = now_ns() + 50 * MSEC;

	EXPECT_EQ(-ETIMEDOUT, raw_acquire(raw_clone(held_lock()), deadline));
	EXPECT_GE(now_ns(), deadline);
}

TEST(far_deadlines_do_not_wrap)
{
	const __u64 far[] = { INT64_MAX - 1, INT64_MAX, 1ULL << 63, TAS_NO_DEADLINE };
	int handle = held_lock();

	for (int i = 0; i < ARRAY_SIZE(far); i++)
		start_waiter(handle, far[i]);
	EXPECT_EQ(0, raw_reset(handle));
	for (int i = 0; i < ARRAY_SIZE(far); i++)
		EXPECT_EQ(0, reap(-1));
}

TEST(waiters_go_on_when_the_holder_dies)
{
	int handle = held_lock();
	pid_t first = start_waiter(handle, TAS_NO_DEADLINE);
	pid_t second = start_waiter(handle, TAS_NO_DEADLINE), holder = must_fork();

	if (!holder)
		pause();
	close(handle);
	kill_and_reap(holder);
	EXPECT_EQ(TAS_ABANDONED, reap(first));
	EXPECT_EQ(0, reap(second));
}

static void woken_then_signalled(int signo)
{
	int handle = held_lock();
	pid_t first, second;

	first = start_waiter(handle, TAS_NO_DEADLINE);
	second = start_waiter(handle, TAS_NO_DEADLINE);
	CHECK_EQ(raw_reset(handle), 0);
	kill(first, signo);
	/* Not TAS_ABANDONED: the first must not win on its way out. */
	CHECK_EQ(reap(second), 0);
	kill_and_reap(first);
}

TEST(a_woken_waiter_dies)
{
	TAKE_OVER_ONE_CPU();
	woken_then_signalled(SIGKILL);
}

TEST(a_woken_waiter_is_stopped)
{
	TAKE_OVER_ONE_CPU();
	woken_then_signalled(SIGSTOP);
}

TEST(a_woken_waiter_runs_only_after_its_deadline)
{
	int handle = held_lock();

	TAKE_OVER_ONE_CPU();
	for (__u64 margin = 100 * MSEC;; margin *= 2) {
		__u64 deadline = now_ns() + margin;
		pid_t first = must_fork(), second;
		bool in_time;

		if (!first)
			_exit(result_of_wait(raw_clone(handle), deadline, 0));
		usleep(margin / 4000);
		second = start_waiter(handle, TAS_NO_DEADLINE);
		ASSERT_EQ(0, raw_reset(handle));
		in_time = now_ns() < deadline;
		while (now_ns() < deadline + MSEC)
			;

		EXPECT_EQ(0, reap(second));
		if (reap(first) == 0 && in_time)
			break;
		/* A slow machine missed the moment. */
		ASSERT_FALSE(in_time);
		ASSERT_EQ(0, raw_tas(handle));
	}
}

static atomic_int signals;

static void on_signal(int signo)
{
	signals++;
}

static void signal_every_10_ms(int flags)
{
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_signal, .sa_flags = flags }, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 10000 }, { 0, 10000 } }, NULL);
}

TEST(a_signal_is_not_a_timeout)
{
	int handle = raw_clone(held_lock());

	signal_every_10_ms(0);
	EXPECT_EQ(-EINTR, raw_acquire(handle, TAS_NO_DEADLINE));
	EXPECT_EQ(-EINTR, raw_acquire(handle, now_ns() + 100 * SEC));
	EXPECT_EQ(TAS_STATE_SET, raw_info(handle).state);
}

/* If each restart began the wait anew, it would never end. */
TEST(a_restart_keeps_the_deadline)
{
	int handle = raw_clone(held_lock());
	__u64 deadline;

	signal_every_10_ms(SA_RESTART);
	deadline = now_ns() + 200 * MSEC;
	EXPECT_EQ(-ETIMEDOUT, raw_acquire(handle, deadline));
	EXPECT_GE(now_ns(), deadline);
	EXPECT_GT(signals, 0);
}

/* Ignoring a positive offset would wait for a day; a negative one, not at all. */
static void wait_in_time_namespace(long offset)
{
	int handle = held_lock();

	CHECK(!write_file("/proc/self/timens_offsets", format("monotonic %ld 0", offset)));
	if (!must_fork()) {
		__u64 deadline = now_ns() + 100 * MSEC;
		int queued = raw_clone(handle);
		pid_t waiter;

		CHECK_EQ(raw_acquire(raw_clone(handle), deadline), -ETIMEDOUT);
		CHECK_GE(now_ns(), deadline);
		CHECK_EQ(raw_acquire(raw_clone(handle), 0), -ETIMEDOUT);
		CHECK_EQ(raw_queue(queued), -EINPROGRESS);
		CHECK_EQ(raw_acquire(queued, 0), -ETIMEDOUT);

		waiter = start_waiter(handle, INT64_MAX - 1);
		CHECK_EQ(raw_reset(handle), 0);
		_exit(reap(waiter));
	}
	CHECK_EQ(reap(-1), 0);
}

TEST(time_namespace_ahead)
{
	REQUIRE_ROOT();
	REQUIRE(!unshare(CLONE_NEWTIME), "time namespaces");
	wait_in_time_namespace(86400);
}

TEST(time_namespace_behind)
{
	REQUIRE_ROOT();
	REQUIRE(!unshare(CLONE_NEWTIME), "time namespaces");
	wait_in_time_namespace(-1);
}

static int readable(int handle)
{
	return !!poll_now(handle, POLLIN);
}

TEST(readable_while_the_bit_is_clear)
{
	int lock = held_lock(), once = raw_create("", TAS_ONE_SHOT, 0);

	EXPECT_EQ(0, readable(lock));
	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(1, readable(lock));
	EXPECT_EQ(1, readable(once));
	EXPECT_EQ(0, raw_tas(once));
	EXPECT_EQ(0, readable(once));
}

static int watch(int handle, __u32 flags)
{
	int epoll = epoll_create1(0);

	CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, handle, &(struct epoll_event){ EPOLLIN | flags }));
	return epoll;
}

TEST(each_reset_and_a_close_is_an_edge)
{
	int handle = held_lock(), epoll = watch(raw_clone(handle), EPOLLET);
	struct epoll_event event;

	for (int i = 0; i < 3; i++) {
		EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 0));
		EXPECT_EQ(0, i < 2 ? raw_reset(handle) : close(handle));
		EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
		raw_tas(handle);
	}
}

TEST(an_idle_poller_does_not_use_up_a_wake_up)
{
	int handle = held_lock(), epoll = watch(handle, EPOLLEXCLUSIVE);
	pid_t poller = must_fork(), waiter;

	if (!poller)
		_exit(epoll_wait(epoll, &(struct epoll_event){}, 1, -1));
	await_sleep(poller);
	waiter = start_waiter(handle, TAS_NO_DEADLINE);
	EXPECT_EQ(0, raw_reset(handle));
	EXPECT_EQ(0, reap(waiter));
	EXPECT_EQ(1, reap(poller));
}

TEST(an_exit_or_a_hand_over_wakes_no_other_handles_poller)
{
	int lock = held_lock(), first = raw_clone(lock), second = raw_clone(lock);
	pid_t poller;
	long long sleeps;

	ASSERT_EQ(-EINPROGRESS, raw_queue(first));
	ASSERT_EQ(-EINPROGRESS, raw_queue(second));
	watch(first, 0);
	poller = must_fork();
	if (!poller)
		_exit(close(first) || !poll(&(struct pollfd){ second, POLLIN | POLLOUT }, 1, -1));
	await_sleep(poller);
	sleeps = times_slept(poller);

	if (!must_fork())
		_exit(close(second));
	EXPECT_EQ(0, reap(-1) || raw_reset(lock));
	usleep(50000);
	EXPECT_EQ(sleeps, times_slept(poller));
	EXPECT_EQ(0, raw_queue(first) || raw_reset(first) || reap(poller));
}

TEST(epoll_can_add_reading_later)
{
	int lock = held_lock(), handle = raw_clone(lock), epoll = epoll_create1(0);
	struct epoll_event event = { EPOLLOUT };

	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, handle, &event));
	ASSERT_EQ(0, raw_reset(lock) || raw_tas(lock));
	event.events = EPOLLIN;
	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_MOD, handle, &event));
	EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 0) || raw_reset(lock));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
}

TEST(a_release_wakes_one_of_several_exclusive_pollers)
{
	int lock = held_lock();

	for (int i = 0; i < 2; i++) {
		int epoll = watch(raw_clone(lock), EPOLLEXCLUSIVE);
		pid_t pid = must_fork();

		if (!pid)
			_exit(epoll_wait(epoll, &(struct epoll_event){}, 1, -1));
		await_sleep(pid);
	}
	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(1, reap(-1));
	usleep(50000);
	EXPECT_EQ(0, waitpid(-1, NULL, WNOHANG));
	EXPECT_EQ(0, raw_tas(lock) || raw_reset(lock));
	EXPECT_EQ(1, reap(-1));
}

TEST(a_relative_deadline_is_made_absolute)
{
	struct tas_acquire_args args = { 20 * MSEC, TAS_FAIR | TAS_RELATIVE };
	int lock = held_lock();
	__u64 start = now_ns();

	EXPECT_EQ(-ETIMEDOUT, call(raw_clone(lock), TAS_IOC_ACQUIRE, &args));
	EXPECT_EQ(TAS_FAIR, args.flags);
	EXPECT_GE(args.deadline_ns, start + 20 * MSEC);
	EXPECT_LE(args.deadline_ns, now_ns());

	args = (struct tas_acquire_args){ TAS_NO_DEADLINE - 1, TAS_RELATIVE };
	EXPECT_EQ(0, raw_reset(lock) || call(lock, TAS_IOC_ACQUIRE, &args));
	EXPECT_EQ(TAS_NO_DEADLINE, args.deadline_ns);
}

TEST(a_relative_deadline_needs_a_struct_that_can_be_written)
{
	struct tas_acquire_args *args = shared(sizeof(*args));
	int lock = raw_create("", 0, 0);

	args->flags = TAS_RELATIVE;
	ASSERT_EQ(0, mprotect(args, sizeof(*args), PROT_READ));
	EXPECT_EQ(-EFAULT, call(lock, TAS_IOC_ACQUIRE, args));
	EXPECT_EQ(0, raw_read(lock));
}

TEST(no_restart_overrules_sa_restart)
{
	signal_every_10_ms(SA_RESTART);
	for (int flags = 0; flags <= TAS_FAIR; flags++)
		EXPECT_EQ(-EINTR, raw_wait(held_lock(), TAS_NO_DEADLINE, flags | TAS_NO_RESTART));
}

/* It registers on only one wait queue. */
TEST(aio_can_poll)
{
	int handle = held_lock();
	aio_context_t context = aio_poll(handle);
	struct io_event event;

	REQUIRE(context, "AIO");
	EXPECT_EQ(0, raw_reset(handle));
	ASSERT_EQ(1, syscall(SYS_io_getevents, context, 1, 1, &event, NULL));
	EXPECT_EQ(POLLIN, event.res & POLLIN);
}

/* io_uring reports the key of a wake-up as it is, without polling again. */
TEST(io_uring_hears_only_of_its_own_win)
{
	int lock = held_lock(), first = raw_clone(lock), second = raw_clone(lock);
	struct ring ring = ring_open();

	REQUIRE(ring.fd >= 0, "io_uring");
	EXPECT_EQ(-EINPROGRESS, raw_queue(first));
	EXPECT_EQ(-EINPROGRESS, raw_queue(second));
	EXPECT_EQ(0, poll(&(struct pollfd){ first, POLLIN }, 1, 1));
	ring_poll(&ring, second, POLLOUT);

	EXPECT_EQ(0, raw_reset(lock));
	usleep(50000);
	EXPECT_EQ(0, *ring.completed);
	EXPECT_EQ(0, raw_queue(first) || raw_reset(first));
	EXPECT_EQ(0, TEMP_FAILURE_RETRY(syscall(SYS_io_uring_enter, ring.fd, 0, 1,
						IORING_ENTER_GETEVENTS, NULL, 0)));
	EXPECT_EQ(POLLOUT, ring.completions->res & POLLOUT);
}

TEST_HARNESS_MAIN
