// SPDX-License-Identifier: GPL-2.0
/* Each time that tasctl(1) promises, from both sides. */
#include <pty.h>

#include "../lib/kept.h"
#include "../tasctl/tasctl.h"
#include "counted.h"

/* For starting and ending a few processes. tasctl's clock also drops parts of a millisecond. */
#define PROMPTLY	(50 * MSEC)
#define CHECK_TOOK_MS(start, ms)	CHECK_TOOK(start, (ms) * (long long)MSEC - MSEC, PROMPTLY)

#define start_tasctl(...) ({				\
	pid_t pid_ = fork_with(&self->socket);		\
							\
	if (!pid_)					\
		exec_tasctl(__VA_ARGS__);		\
	pid_;						\
})

/* tasctl, with those arguments, must end with @status after @ms. */
#define TAKES(ms, status, ...)						\
	do {								\
		__u64 began = now_ns();					\
									\
		CHECK_EQ(reap(start_tasctl(__VA_ARGS__)), status);	\
		CHECK_TOOK_MS(began, ms);				\
	} while (0)

FIXTURE(times) {
	char dir[32];
	int socket;
};

FIXTURE_SETUP(times)
{
	/* The emulator runs the CPUs in turn, and a busy one can keep another back for 40 ms. */
	CHECK(move_to_cpu(0));
	enter_scratch_dir(self->dir);
}

FIXTURE_TEARDOWN(times)
{
	raw_unlink("job");
	remove_scratch_dir(self->dir);
}

/* Another tasctl holds the lock that those arguments name, for that long. */
#define HOLD_FOR(seconds, ...)							\
	({									\
		pid_t holder = start_tasctl(__VA_ARGS__, "-c", "echo; exec sleep " seconds); \
										\
		CHECK(has_started(self->socket));				\
		holder;								\
	})

static void end_holder(pid_t holder)
{
	CHECK(!kill(holder, SIGTERM));
	reap(holder);
}

TEST_F(times, a_wait_ends_at_its_timeout)
{
	pid_t holder = HOLD_FOR("100", "run", JOB);

	TAKES(0, 1, "run", "-n", "-w", "5", JOB, "true");
	TAKES(0, 1, "run", "-w", "0", JOB, "true");
	TAKES(250, 1, "run", "-w", "0.25", JOB, "true");
	TAKES(2000, 1, "run", "-w", "2s", JOB, "true");
	TAKES(600, 1, "run", "-w", "0.01m", JOB, "true");
	TAKES(3600, 1, "run", "-w", "0.001h", JOB, "true");
	TAKES(8640, 1, "run", "-w", "0.0001d", JOB, "true");
	TAKES(300, 1, "run", "-w", "0.3", "--file", "free", "--and", JOB, "true");
	end_holder(holder);
}

TEST_F(times, once_waits_only_as_long_as_it_is_asked_to)
{
	pid_t holder = HOLD_FOR("100", "once", JOB);

	TAKES(0, 1, "once", "-n", JOB, "true");
	TAKES(700, 1, "once", "--timeout", "0.7", JOB, "true");
	end_holder(holder);
}

TEST_F(times, one_timeout_covers_the_lock_and_flock)
{
	CHECK_GE(try_flock("file", LOCK_EX), 0);
	HOLD_FOR("1", "run", "--no-flock", "--file", "file");
	TAKES(1500, 1, "run", "-w", "1.5", "--file", "file", "true");
}

TEST_F(times, one_timeout_covers_a_file_that_is_replaced)
{
	pid_t waiter, holder;
	__u64 start;

	HOLD_FOR("1", "run", "--file", "file");
	start = now_ns();
	waiter = start_tasctl("run", "-w", "1.5", "--file", "file", "true");
	usleep(500000);
	CHECK(!unlink("file"));
	holder = HOLD_FOR("100", "run", "--file", "file");
	CHECK_EQ(reap(waiter), 1);
	CHECK_TOOK_MS(start, 1500);
	end_holder(holder);
}

TEST_F(times, a_limit_does_not_count_the_wait)
{
	TAKES(1200, 124, "run", "--limit", "1.2", JOB, "sleep", "100");
	HOLD_FOR("1", "run", JOB);
	TAKES(1500, 124, "run", "--limit", "0.5", JOB, "sleep", "100");
}

#define IGNORES_TERM	"-c", "trap '' TERM; exec sleep 100"

TEST_F(times, kill_follows_term_after_five_seconds)
{
	TAKES(5100, 124, "run", "--limit", "0.1", JOB, IGNORES_TERM);
	TAKES(800, 124, "run", "--limit", "0.1", "--kill-after", "0.7", JOB, IGNORES_TERM);
}

TEST_F(times, a_killed_commands_descendants_are_ended_at_once)
{
	TAKES(0, 128 + SIGKILL, "run", "--limit", "50", JOB, "-c", "sleep 100 & kill -9 $$");
}

static void check_notice_after_a_second(const char *option)
{
	__u64 start = now_ns();
	int terminal;
	pid_t pid = forkpty(&terminal, NULL, NULL, NULL);

	if (!pid)
		exec_tasctl("run", option, "--file", "file", "true");
	read_until(terminal, "waiting for");
	/* The search for the holder comes on top. */
	CHECK_TOOK(start, SEC, 2 * PROMPTLY);
	kill_and_reap(pid);
}

TEST_F(times, a_terminal_is_told_of_a_wait_after_a_second)
{
	pid_t holder = HOLD_FOR("100", "run", "--file", "file");

	check_notice_after_a_second("-x");
	end_holder(holder);
	holder = must_fork();
	if (!holder)
		_exit(try_flock("file", LOCK_EX) < 0 || pause());
	usleep(10000);
	check_notice_after_a_second("--flock");
	kill_and_reap(holder);
}

TEST_F(times, a_stopped_waiter_is_named_while_it_has_the_win)
{
	int lock = raw_create("job", 0, 0);
	pid_t pid;

	CHECK_EQ(raw_tas(lock), 0);
	pid = must_fork();
	if (!pid)
		_exit(raw_queue(raw_clone(lock)) + raise(SIGSTOP));
	CHECK(waitpid(pid, NULL, WUNTRACED) == pid && !raw_reset(lock));
	start_tasctl("info", JOB);
	read_until(self->socket, format("passed to PID %d (", pid));
	read_until(self->socket, "which is stopped and has not collected it");
	start_tasctl("list", "--json");
	read_until(self->socket, format("\"passed_to\": [{\"pid\": %d, ", pid));
	read_until(self->socket, "\"stopped\": true}]");
	kill_and_reap(pid);
}

/* How long tasctl takes with those arguments. */
#define COST(...) ({							\
	__u64 began = quiet_now_ns();					\
									\
	if (!must_fork()) {						\
		CHECK_EQ(dup2(open("/dev/null", O_WRONLY), 1), 1);	\
		exec_tasctl(__VA_ARGS__);				\
	}								\
	CHECK_EQ(reap(-1), 0);						\
	now_ns() - began;						\
})

TEST_F_TIMEOUT(times, listing_is_linear_and_removing_a_mark_constant, 300)
{
	__u64 list[2], rm[2];
	int made = 0;

	CHECK(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 5000, 5000 }));
	for (int i = 0; i < 2; i++) {
		for (; made < (i ? 4000 : 400); made++) {
			crash_on(format("%d", made));
			CHECK(!raw_tas(raw_create(format("%d", made), 0, 0)));
		}
		list[i] = COST("list");
		/* A fork copies our handles, so that is taken off. */
		rm[i] = COST("rm", "--file", i ? "1" : "0") - COST("--version");
	}
	TH_LOG("list: %llu and %llu; rm: %lld and %lld", list[0], list[1], rm[0], rm[1]);
	CHECK_LE(list[1], 12 * list[0]);
	CHECK_LE(rm[1], rm[0] + MSEC);
}

/* A search of /proc then takes a second. Returns the group of the processes. */
static pid_t open_many_descriptors(void)
{
	pid_t group = must_fork();

	if (!group) {
		CHECK(!setpgrp() && !setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 10000, 10000 }));
		while (dup(0) >= 0)
			;
		for (int i = 0; i < 20 && must_fork(); i++)
			;
		pause();
	}
	sleep(1);
	return group;
}

TEST_F(times, the_search_for_holders_ends_with_the_wait_or_after_250_ms)
{
	pid_t group = open_many_descriptors(), first, second, waiter;
	__u64 start;

	first = HOLD_FOR("100", "run", "--slots", "2", JOB);
	second = HOLD_FOR("100", "run", "--slots", "2", JOB);
	TAKES(250, 1, "run", "--verbose", "-n", "--slots", "2", JOB, "true");
	TAKES(250, 1, "run", "--verbose", "-w", "0.1", "--slots", "2", JOB, "true");
	TAKES(400, 1, "run", "--verbose", "-w", "0.4", "--slots", "2", JOB, "true");

	start = now_ns();
	waiter = start_tasctl("run", "--verbose", "--slots", "2", JOB, "true");
	usleep(50000);
	end_holder(second);
	CHECK_EQ(reap(waiter), 0);
	/* tasctl passes the signal on after 100 ms. */
	CHECK_TOOK_MS(start, 50 + 100);
	end_holder(first);
	kill_and_reap(-group);
}

TEST_HARNESS_MAIN
