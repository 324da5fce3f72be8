// SPDX-License-Identifier: GPL-2.0
/* TAS_FAIR and TAS_ASYNC. */
#include <pthread.h>
#include <sys/epoll.h>

#include "../lib/waiters.h"

#define NR_WAITERS	4

FIXTURE(queue) {
	int lock;
	pid_t pids[NR_WAITERS];
};

static void on_signal(int signo)
{
}

static void restart_on(int signo)
{
	struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	sigaction(signo, &action, NULL);
}

/* Four children wait fairly, in order, for a lock that we hold. */
FIXTURE_SETUP(queue)
{
	restart_on(SIGUSR1);
	sigaction(SIGUSR2, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	winners = shared(4096);
	self->lock = held_lock();
	for (int i = 0; i < NR_WAITERS; i++)
		self->pids[i] = start_fair_waiter(self->lock);
	ASSERT_EQ(NR_WAITERS, raw_info(self->lock).nr_waiters);
}

FIXTURE_TEARDOWN(queue)
{
}

/* Reap the waiters whose numbers are in @order. They must have won, and in that order. */
static void check_order(const pid_t *pids, const char *order)
{
	for (int i = 0; order[i]; i++) {
		CHECK_EQ(reap(pids[order[i] - '0']), 0);
		CHECK_EQ(winners[1 + i], pids[order[i] - '0']);
	}
	CHECK_EQ(winners[0], strlen(order));
}

static void stop(pid_t pid)
{
	CHECK(!kill(pid, SIGSTOP));
	CHECK_EQ(waitpid(pid, NULL, WUNTRACED), pid);
}

TEST_F(queue, first_in_first_out_and_nobody_gets_between)
{
	EXPECT_EQ(0, raw_reset(self->lock));
	AWAIT_WITH(!raw_tas(self->lock), sched_yield());
	EXPECT_EQ(NR_WAITERS, winners[0]);
	check_order(self->pids, "0123");
}

TEST_F(queue, a_holder_that_asks_again_goes_to_the_back)
{
	EXPECT_EQ(0, raw_reset(self->lock));
	EXPECT_EQ(0, raw_wait(self->lock, TAS_NO_DEADLINE, TAS_FAIR));
	EXPECT_EQ(NR_WAITERS, winners[0]);
}

TEST_F(queue, a_waiter_without_tas_fair_is_in_the_same_queue)
{
	pid_t plain = start_waiter(self->lock, TAS_NO_DEADLINE);
	pid_t last = start_fair_waiter(self->lock);

	EXPECT_EQ(0, raw_reset(self->lock) || reap(last));
	EXPECT_EQ(plain, winners[NR_WAITERS + 1]);
}

TEST_F(queue, a_death_is_reported_to_the_head_alone)
{
	close(self->lock);
	for (int i = 0; i < NR_WAITERS; i++)
		EXPECT_EQ(i ? 0 : TAS_ABANDONED, reap(self->pids[i]));
}

TEST(a_hand_over_wakes_only_the_head)
{
	int lock = held_lock(), head = raw_clone(lock);
	long long slept;
	pid_t behind;

	EXPECT_EQ(-EINPROGRESS, raw_queue(head));
	behind = start_fair_waiter(lock);
	slept = times_slept(behind);
	EXPECT_EQ(0, raw_reset(lock));
	usleep(50000);
	EXPECT_EQ(slept, times_slept(behind));
	kill_and_reap(behind);
}

TEST_F(queue, the_dead_and_the_interrupted_are_skipped)
{
	kill_and_reap(self->pids[0]);
	kill(self->pids[2], SIGUSR2);
	EXPECT_EQ(EINTR, reap(self->pids[2]));
	EXPECT_EQ(-ETIMEDOUT, raw_wait(raw_clone(self->lock), now_ns() + 10 * MSEC, TAS_FAIR));
	EXPECT_EQ(2, raw_info(self->lock).nr_waiters);
	EXPECT_EQ(0, raw_reset(self->lock));
	check_order(self->pids, "13");
}

TEST_F(queue, the_stopped_are_skipped)
{
	stop(self->pids[0]);
	EXPECT_EQ(0, raw_reset(self->lock));
	check_order(self->pids, "123");
	kill(self->pids[0], SIGCONT);
	EXPECT_EQ(0, reap(self->pids[0]));
}

TEST_F(queue, a_restarted_call_has_its_old_place)
{
	long long slept = times_slept(self->pids[1]);

	stop(self->pids[0]);
	stop(self->pids[2]);
	kill(self->pids[1], SIGUSR1);
	AWAIT(times_slept(self->pids[1]) != slept);
	kill(self->pids[2], SIGCONT);
	await_waiters(self->lock, 3);
	kill(self->pids[0], SIGCONT);
	await_waiters(self->lock, 4);

	EXPECT_EQ(0, raw_reset(self->lock));
	check_order(self->pids, "0123");
}

/* The head is handed the win, and has @signo pending before it can run. */
static void signal_the_winner(int lock, const pid_t *pids, int signo)
{
	for (int i = 0; i < NR_WAITERS; i++)
		CHECK(!sched_setaffinity(pids[i], sizeof(cpu_set_t), one_cpu(0)));
	CHECK(!raw_reset(lock) && !kill(pids[0], signo));
}

TEST_F(queue, a_head_that_is_killed_with_the_win_passes_it_on_unmarked)
{
	TAKE_OVER_ONE_CPU();
	signal_the_winner(self->lock, self->pids, SIGKILL);
	EXPECT_EQ(128 + SIGKILL, reap(self->pids[0]));
	check_order(self->pids, "123");
}

/* The kernel turns other deadly signals into SIGKILL, but not one that dumps core. */
TEST_F(queue, a_head_that_is_about_to_dump_core_passes_the_lock_on)
{
	TAKE_OVER_ONE_CPU();
	ASSERT_EQ(0, prlimit(self->pids[0], RLIMIT_CORE, &(struct rlimit){}, NULL));
	signal_the_winner(self->lock, self->pids, SIGXCPU);
	EXPECT_EQ(128 + SIGXCPU, reap(self->pids[0]));
	check_order(self->pids, "123");
}

TEST_F(queue, a_stopped_head_passes_the_lock_on)
{
	TAKE_OVER_ONE_CPU();
	signal_the_winner(self->lock, self->pids, SIGSTOP);
	check_order(self->pids, "123");
	kill_and_reap(self->pids[0]);
}

TEST_F(queue, a_handled_signal_does_not_cost_a_win)
{
	TAKE_OVER_ONE_CPU();
	signal_the_winner(self->lock, self->pids, SIGUSR1);
	check_order(self->pids, "0123");
}

TEST_F(queue, a_signal_that_would_give_eintr_does_not_cost_a_win)
{
	TAKE_OVER_ONE_CPU();
	signal_the_winner(self->lock, self->pids, SIGUSR2);
	check_order(self->pids, "0123");
}

static void *be_interrupted(void *handle)
{
	CHECK_EQ(raw_wait((long)handle, TAS_NO_DEADLINE, TAS_FAIR), -EINTR);
	return NULL;
}

/* Have @count threads leave a ticket on @handle, and never come back. */
static void leave_tickets(long handle, int count)
{
	unsigned int before = raw_info(handle).nr_waiters;
	pthread_t thread;

	while (count--) {
		CHECK(!pthread_create(&thread, NULL, be_interrupted, (void *)handle));
		await_waiters(handle, before + 1);
		CHECK(!pthread_kill(thread, SIGUSR2) && !pthread_join(thread, NULL));
	}
}

/* What happens between an interrupted call and the next. */
struct comeback {
	int later_by;		/* its deadline */
	bool asynchronous;	/* such a call comes in between */
	int older, newer;	/* tickets that other threads leave before and after ours */
};

/* We are interrupted at the head of the queue, and call again. Returns whether we are first. */
static bool first_after_eintr(struct comeback how)
{
	int lock = held_lock(), mine = raw_clone(lock), other = raw_clone(lock);
	__u64 deadline = now_ns() + 1000 * SEC;
	pid_t parent = getpid();

	sigaction(SIGUSR2, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	leave_tickets(mine, how.older);
	if (!must_fork()) {
		await_waiters(lock, 1);
		CHECK_EQ(raw_queue(other), -EINPROGRESS);
		CHECK(!kill(parent, SIGUSR2));
		_exit(0);
	}
	CHECK(raw_wait(mine, deadline, TAS_FAIR) == -EINTR && reap(-1) == 0);
	leave_tickets(mine, how.newer);
	CHECK(!how.asynchronous || raw_give_up(mine) == -ETIMEDOUT);
	if (!must_fork()) {
		await_waiters(lock, 2);
		CHECK_EQ(raw_reset(lock), 0);
		_exit(raw_give_up(other) == 0 ? raw_reset(other) : 1);
	}
	CHECK_EQ(raw_wait(mine, deadline + how.later_by, TAS_FAIR), 0);
	return reap(-1);
}

TEST(only_the_same_call_again_has_the_old_place)
{
	EXPECT_TRUE(first_after_eintr((struct comeback){}));
	EXPECT_FALSE(first_after_eintr((struct comeback){ .later_by = 1 }));
	EXPECT_FALSE(first_after_eintr((struct comeback){ .asynchronous = true }));
}

TEST(the_oldest_ticket_makes_room)
{
	EXPECT_TRUE(first_after_eintr((struct comeback){ .older = 260, .newer = 255 }));
	EXPECT_FALSE(first_after_eintr((struct comeback){ .newer = 256 }));
}

static void *take_turns(void *handle)
{
	for (int i = 0; i < 50; i++)
		CHECK(!raw_wait((long)handle, TAS_NO_DEADLINE, TAS_FAIR) &&
		      !raw_reset((long)handle));
	return NULL;
}

TEST(threads_on_one_handle_each_get_a_win)
{
	long handle = raw_create("", 0, 0);
	pthread_t threads[NR_WAITERS];

	for (int i = 0; i < NR_WAITERS; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, take_turns, (void *)handle));
	for (int i = 0; i < NR_WAITERS; i++)
		pthread_join(threads[i], NULL);
	EXPECT_EQ(0, raw_read(handle));
}

static bool fdinfo_has(int handle, const char *text)
{
	return strstr(read_file(format("/proc/self/fdinfo/%d", handle)), text);
}

TEST(async_queues_polls_and_collects)
{
	int lock = raw_create("", 0, 0), mine = raw_clone(lock), epoll = epoll_create1(0);
	struct epoll_event event = { EPOLLOUT | EPOLLET };

	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, mine, &event));
	EXPECT_EQ(0, raw_queue(lock));
	EXPECT_EQ(-EINPROGRESS, raw_queue(mine));
	EXPECT_EQ(-EINPROGRESS, raw_queue(mine));
	EXPECT_TRUE(fdinfo_has(mine, "tas-waiters:\t1\ntas-place:\tqueued\n"));
	EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 0));

	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
	EXPECT_EQ(POLLOUT, poll_now(mine, POLLIN | POLLOUT));
	EXPECT_EQ(0, poll_now(lock, POLLIN | POLLOUT));
	EXPECT_TRUE(fdinfo_has(mine, "tas-waiters:\t0\ntas-place:\twon\n"));
	EXPECT_EQ(1, raw_tas(lock));
	EXPECT_EQ(-EPERM, raw_reset(mine));

	EXPECT_EQ(0, raw_queue(mine));
	EXPECT_EQ(0, poll_now(mine, POLLIN | POLLOUT));
	EXPECT_EQ(getpid(), raw_info(lock).holder_pid);
	EXPECT_EQ(0, raw_reset(mine));
	EXPECT_EQ(POLLIN, poll_now(mine, POLLIN | POLLOUT));
}

TEST(epoll_can_ask_for_the_win_later)
{
	int lock = held_lock(), mine = raw_clone(lock), epoll = epoll_create1(0);
	struct epoll_event event;

	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, mine, &(struct epoll_event){ EPOLLIN }));
	EXPECT_EQ(-EINPROGRESS, raw_queue(mine));
	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_MOD, mine, &(struct epoll_event){ EPOLLOUT }));
	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
}

TEST(a_past_deadline_collects_or_leaves)
{
	int lock = held_lock(), first = raw_clone(lock), second = raw_clone(lock);

	EXPECT_EQ(-ETIMEDOUT, raw_give_up(first));
	EXPECT_EQ(0, raw_info(lock).nr_waiters);
	EXPECT_EQ(-EINPROGRESS, raw_queue(first));
	EXPECT_EQ(-EINPROGRESS, raw_queue(second));
	EXPECT_EQ(-ETIMEDOUT, raw_give_up(first));
	EXPECT_EQ(0, raw_reset(lock));
	EXPECT_EQ(-ETIMEDOUT, raw_give_up(first));
	EXPECT_EQ(0, raw_give_up(second));
}

TEST(closing_passes_an_uncollected_win_on_as_it_came)
{
	for (int abandon = 0; abandon < 2; abandon++) {
		int lock = held_lock(), handles[3];

		for (int i = 0; i < 3; i++) {
			handles[i] = raw_clone(lock);
			EXPECT_EQ(-EINPROGRESS, raw_queue(handles[i]));
		}
		close(handles[1]);
		EXPECT_EQ(0, abandon ? close(lock) : raw_reset(lock));
		close(handles[0]);
		EXPECT_EQ(abandon ? TAS_ABANDONED : 0, raw_queue(handles[2]));
	}
}

TEST(a_blocking_call_takes_the_handles_place_over)
{
	restart_on(SIGUSR1);
	for (__u32 flags = 0; flags <= TAS_FAIR; flags++) {
		int lock = held_lock(), mine = raw_clone(lock), other = raw_clone(lock);
		pid_t parent = getpid();

		EXPECT_EQ(-EINPROGRESS, raw_queue(mine));
		EXPECT_EQ(-EINPROGRESS, raw_queue(other));
		if (!must_fork()) {
			long long slept;

			/* It keeps that place through a restart too. */
			await_sleep(parent);
			slept = times_slept(parent);
			kill(parent, SIGUSR1);
			AWAIT(times_slept(parent) != slept);
			await_waiters(lock, 2);
			_exit(raw_reset(lock));
		}
		EXPECT_EQ(0, raw_wait(mine, TAS_NO_DEADLINE, flags));
		EXPECT_EQ(0, reap(-1));
		EXPECT_EQ(0, raw_reset(mine));
		EXPECT_EQ(0, raw_wait(other, 0, flags));
	}
}

TEST_HARNESS_MAIN
