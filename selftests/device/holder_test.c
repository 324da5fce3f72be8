// SPDX-License-Identifier: GPL-2.0
/* Who holds a lock, what sharing a handle shares, and how to find out. */
#include "../lib/selftest.h"

/* A child that wins through @handle, or through a clone of it, and sleeps. */
static pid_t start_holder(int handle, bool clone)
{
	pid_t pid = must_fork();

	if (!pid) {
		CHECK_EQ(raw_tas(clone ? raw_clone(handle) : handle), 0);
		pause();
	}
	AWAIT(raw_info(handle).holder_pid);
	return pid;
}

TEST(death_resets_and_is_reported_until_a_reset)
{
	int handle = raw_create("", 0, 0);

	kill_and_reap(start_holder(handle, true));
	EXPECT_EQ(TAS_STATE_ABANDONED, raw_info(handle).state);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(handle, 0));
	EXPECT_EQ(0, raw_reset(handle));
	EXPECT_EQ(0, raw_acquire(handle, 0));
}

TEST(a_plain_try_can_learn_of_a_death_too)
{
	int handle = raw_create("", 0, 0);

	kill_and_reap(start_holder(handle, true));
	EXPECT_EQ(0, raw_tas(handle));
	EXPECT_EQ(TAS_STATE_SET | TAS_STATE_HOLDER | TAS_STATE_ABANDONED, raw_info(handle).state);
}

TEST(persistence_keeps_the_news_with_no_handle_open)
{
	int handle = raw_create("news", TAS_PERSIST, 0);

	EXPECT_EQ(0, raw_tas(handle));
	close(handle);
	EXPECT_EQ(TAS_ABANDONED, raw_acquire(raw_open("news"), 0));
	EXPECT_EQ(0, raw_unlink("news"));
}

TEST(abandoning_releases_despite_duplicates_and_sets_the_mark)
{
	int handle = held_lock(), other = raw_clone(handle), election;

	ASSERT_GE(dup(handle), 0);
	EXPECT_EQ(-EPERM, call(other, TAS_IOC_ABANDON, NULL));
	EXPECT_EQ(TAS_STATE_SET, raw_info(other).state);
	EXPECT_EQ(-EINPROGRESS, raw_queue(other));
	EXPECT_EQ(0, call(handle, TAS_IOC_ABANDON, NULL));
	EXPECT_EQ(-EPERM, call(handle, TAS_IOC_ABANDON, NULL));
	EXPECT_EQ(TAS_ABANDONED, raw_queue(other));

	election = raw_create("", TAS_ONE_SHOT, 0);
	EXPECT_EQ(0, raw_tas(election));
	EXPECT_EQ(-EOPNOTSUPP, call(election, TAS_IOC_ABANDON, NULL));
}

/* The kernel's tick is at most 10 ms, and can be late in a guest. */
TEST(the_age_is_that_of_the_present_holder)
{
	int old = raw_create_slots("", 0, 2), young = raw_clone(old), idle = raw_clone(old);
	__u64 age;

	EXPECT_EQ(0, raw_info(old).held_ms);
	EXPECT_EQ(0, raw_tas(old));
	EXPECT_GE(raw_info(old).held_ms, 1);
	usleep(600000);
	EXPECT_EQ(0, raw_tas(young));
	age = raw_info(young).held_ms;
	EXPECT_GE(raw_info(old).held_ms, age + 300);
	EXPECT_GE(raw_info(idle).held_ms, age + 300);

	/* A hand-over starts the clock again. */
	EXPECT_EQ(-EINPROGRESS, raw_queue(idle));
	EXPECT_EQ(0, raw_reset(old) || raw_queue(idle));
	age = raw_info(idle).held_ms;
	EXPECT_GE(raw_info(young).held_ms, age);
	EXPECT_EQ(0, raw_reset(young) || raw_reset(idle));
	EXPECT_EQ(0, raw_info(old).held_ms);
}

TEST(only_the_last_close_of_the_holder_resets)
{
	int handle = held_lock(), duplicate = dup(handle), other = raw_clone(handle);

	close(raw_clone(handle));
	close(handle);
	EXPECT_EQ(1, raw_read(other));
	close(duplicate);
	EXPECT_EQ(0, raw_read(other));
}

TEST(reset_works_despite_duplicates)
{
	int handle = held_lock(), other = raw_clone(handle), duplicate = dup(handle);
	pid_t child = must_fork();

	if (!child)
		pause();
	EXPECT_EQ(0, raw_reset(handle));
	EXPECT_EQ(0, raw_acquire(other, 0));

	/* Nor do they take another's win with them when they go. */
	EXPECT_EQ(-EPERM, raw_reset(duplicate));
	close(handle);
	close(duplicate);
	kill_and_reap(child);
	EXPECT_EQ(0, raw_reset(other));
}

TEST(fork_shares_a_handle_and_clone_does_not)
{
	int handle = held_lock();

	if (!must_fork())
		_exit(-raw_reset(raw_clone(handle)));
	EXPECT_EQ(EPERM, reap(-1));
	EXPECT_EQ(1, raw_read(handle));

	if (!must_fork())
		_exit(-raw_reset(handle));
	EXPECT_EQ(0, reap(-1));
	EXPECT_EQ(0, raw_read(handle));
}

TEST(a_win_travels_over_a_socket_to_another_user)
{
	int handle = held_lock(), other = raw_clone(handle), sockets[2];

	REQUIRE_ROOT();
	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_DGRAM, 0, sockets));
	ASSERT_EQ(handle, pass_fd(sockets[0], handle));
	close(handle);
	EXPECT_EQ(1, raw_read(other));

	if (!must_fork())
		_exit(setuid(1000) || raw_reset(pass_fd(sockets[1], -1)));
	EXPECT_EQ(0, reap(-1));
	EXPECT_EQ(0, raw_acquire(other, 0));
}

TEST(holder_pid_follows_the_winner)
{
	int handle = held_lock();
	pid_t child;

	EXPECT_EQ(getpid(), raw_info(handle).holder_pid);
	EXPECT_EQ(0, raw_reset(handle));
	EXPECT_EQ(0, raw_info(handle).holder_pid);

	child = start_holder(handle, false);
	EXPECT_EQ(child, raw_info(handle).holder_pid);

	kill_and_reap(child);
	ASSERT_EQ(TAS_STATE_ABANDONED, raw_info(handle).state);

	/* A child that succeeds leaves us its hold. Its number is free for reuse. */
	if (!must_fork())
		_exit(raw_tas(handle) || raw_reset(handle) || raw_tas(handle));
	ASSERT_EQ(0, reap(-1));
	EXPECT_EQ(TAS_STATE_SET | TAS_STATE_HOLDER, raw_info(handle).state);
	EXPECT_EQ(0, raw_info(handle).holder_pid);

	/* This drops the last reference to the child's pid, for the leak checker to see. */
	EXPECT_EQ(0, raw_reset(handle));
	EXPECT_EQ(0, raw_tas(handle));
	EXPECT_EQ(getpid(), raw_info(handle).holder_pid);
	EXPECT_EQ(0, raw_reset(handle));
}

TEST(holder_pid_is_in_the_readers_namespace)
{
	int outer = held_lock(), inner = raw_create("", 0, 0);
	pid_t child;

	REQUIRE_ROOT();
	REQUIRE(!unshare(CLONE_NEWPID), "PID namespaces");
	child = must_fork();
	if (!child) {
		CHECK_EQ(raw_info(outer).holder_pid, 0);
		CHECK_EQ(raw_tas(inner), 0);
		CHECK_EQ(raw_info(inner).holder_pid, 1);
		CHECK_EQ(raw_reset(outer), 0);
		pause();
	}
	ASSERT_EQ(0, raw_acquire(raw_clone(outer), now_ns() + 20 * SEC));
	EXPECT_EQ(child, raw_info(inner).holder_pid);
	kill_and_reap(child);
}

TEST_HARNESS_MAIN
