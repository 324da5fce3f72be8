// SPDX-License-Identifier: GPL-2.0
/* Two events together, each of which other tests try alone. */
#include <pthread.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "../lib/ways.h"

static void do_nothing(int signo)
{
}

/* The kernel looks at signals by their numbers, so each effect has a low one and a high one. */
static const struct {
	int signo;
	bool stops;
} signals[] = {
	{ SIGUSR1 }, { SIGWINCH },		/* handled */
	{ SIGURG },				/* ignored */
	{ SIGINT }, { SIGPWR },			/* blocked */
	{ SIGSTOP, true }, { SIGQUIT, true }, { SIGXFSZ, true },
};

/* It exits without a release, so the lock stays held through the handle that we share. */
static pid_t start_signalled_waiter(int lock, int (*wait)(int lock, int ms))
{
	pid_t pid = must_fork();
	sigset_t blocked;

	if (!pid) {
		CHECK(!setrlimit(RLIMIT_CORE, &(struct rlimit){}));
		signal(SIGQUIT, SIG_DFL);
		signal(SIGUSR1, do_nothing);
		signal(SIGWINCH, do_nothing);
		sigemptyset(&blocked);
		sigaddset(&blocked, SIGINT);
		sigaddset(&blocked, SIGPWR);
		sigprocmask(SIG_BLOCK, &blocked, NULL);
		_exit(-wait(lock, TAS_FOREVER));
	}
	await_waiters(lock, 1);
	await_sleep(pid);
	return pid;
}

FIXTURE(handed) {
};

FIXTURE_VARIANT(handed) {
	int (*wait)(int lock, int ms);
};

FIXTURE_VARIANT_ADD(handed, tas_lock) { by_tas_lock };
FIXTURE_VARIANT_ADD(handed, tas_lock_all) { by_tas_lock_all };

FIXTURE_SETUP(handed)
{
}

FIXTURE_TEARDOWN(handed)
{
}

static bool kills_by_default(int signo)
{
	sigset_t known;

	/* The C library keeps a few numbers for itself. */
	sigfillset(&known);
	return sigismember(&known, signo) && signo != SIGURG && signo != SIGWINCH &&
	       (signo < SIGCHLD || signo > SIGTTOU);
}

/* The waiter is traced, or the kernel would turn most of these into SIGKILL. */
TEST_F(handed, each_fatal_signal_passes_a_handed_win_on)
{
	TAKE_OVER_ONE_CPU();
	CHECK(!setrlimit(RLIMIT_CORE, &(struct rlimit){}));
	for (int signo = 1; signo <= SIGRTMAX; signo++) {
		int lock = held_lock(), theirs = tas_clone(lock);
		pid_t pid;

		if (!kills_by_default(signo))
			continue;
		signal(signo, SIG_DFL);
		pid = must_fork();
		if (!pid)
			_exit(ptrace(PTRACE_TRACEME, 0, 0, 0) ?: -variant->wait(theirs, -1));
		await_waiters(lock, 1);
		await_sleep(pid);
		CHECK(!tas_unlock(lock) && !kill(pid, signo) && waitpid(pid, NULL, 0) == pid);
		EXPECT_EQ(0, describe(lock).state)
			TH_LOG("with signal %d", signo);
		CHECK(signo == SIGKILL || (!kill(pid, SIGKILL) && reap(pid)));
	}
}

/* One signal is the process's and one the thread's, and both come before the waiter runs. */
TEST_F(handed, a_handed_win_is_kept_unless_either_signal_stops)
{
	TAKE_OVER_ONE_CPU();
	for (int i = 0; i < ARRAY_SIZE(signals) * ARRAY_SIZE(signals); i++) {
		int first = i / ARRAY_SIZE(signals), second = i % ARRAY_SIZE(signals);
		int lock = held_lock(), theirs = tas_clone(lock), status;
		pid_t pid = start_signalled_waiter(theirs, variant->wait);

		CHECK(!tas_unlock(lock) && !kill(pid, signals[first].signo));
		CHECK(!syscall(SYS_tgkill, pid, pid, signals[second].signo));
		CHECK_EQ(waitpid(pid, &status, WUNTRACED), pid);
		EXPECT_EQ(signals[first].stops || signals[second].stops ? 0 : TAS_STATE_SET,
			  describe(lock).state)
			TH_LOG("signals %d and %d", signals[first].signo, signals[second].signo);
		if (WIFSTOPPED(status))
			kill_and_reap(pid);
		CHECK(!close(lock) && !close(theirs));
	}
}

struct release {
	pthread_t thread;
	int lock;
	bool abandon;
};

static void *release_once_the_caller_sleeps(void *argument)
{
	struct release *release = argument;

	await_sleep(getpid());
	CHECK(!(release->abandon ? tas_abandon(release->lock) : tas_unlock(release->lock)));
	return NULL;
}

/* The result of @call, for which @rival lets go only once it sleeps. */
#define AFTER_A_WAIT(call, rival, abandon) ({							\
	struct release release = { 0, rival, abandon };						\
	int won;										\
												\
	CHECK(!pthread_create(&release.thread, NULL, release_once_the_caller_sleeps, &release)); \
	won = (call);										\
	pthread_join(release.thread, NULL);							\
	won;											\
})

static int (*const second_calls[])(int lock, int ms) = {
	by_acquire, by_fair_acquire, by_async_acquire, by_tas_lock, by_tas_lock_all,
};

static void check_that_nothing_is_left(int lock, unsigned int slots)
{
	CHECK_EQ(ERROR_OF(tas_unlock(lock)), EPERM);
	CHECK_EQ(describe(lock).nr_waiters, 0);
	CHECK_EQ(describe(lock).nr_held, !!slots);
	CHECK_EQ(describe(lock).state, 0);
}

TEST_F(way, a_second_call_is_not_misled_by_a_wait_that_won)
{
	for (int i = 0; i < 2 * ARRAY_SIZE(second_calls); i++) {
		bool abandon = i % 2;

		CHECK_EQ(tas_try(self->rival), 0);
		CHECK_EQ(AFTER_A_WAIT(TAKE(self->lock, TAS_FOREVER), self->rival, abandon),
			 abandon ? TAS_ABANDONED : 0);
		CHECK(!tas_unlock(self->lock) && !tas_try(self->rival));
		CHECK_EQ(second_calls[i / 2](self->lock, 0), -ETIMEDOUT);
		CHECK_EQ(AFTER_A_WAIT(second_calls[i / 2](self->lock, TAS_FOREVER), self->rival,
				      !abandon), abandon ? 0 : TAS_ABANDONED);
		CHECK(!tas_unlock(self->lock));
		check_that_nothing_is_left(self->lock, variant->slots);
	}
}

TEST_F(way, works_after_a_wait_that_timed_out)
{
	for (int i = 0; i < ARRAY_SIZE(second_calls); i++) {
		CHECK_EQ(tas_try(self->rival), 0);
		CHECK_EQ(second_calls[i](self->lock, 2), -ETIMEDOUT);
		CHECK(!tas_abandon(self->rival));
		CHECK_EQ(TAKE(self->lock, 0), TAS_ABANDONED);
		CHECK(!tas_unlock(self->lock));
		check_that_nothing_is_left(self->lock, variant->slots);
	}
}

/* A poller that has gone must not count either. */
TEST_F(way, a_lease_is_granted_after_a_wait)
{
	atomic_uint *word = mmap(NULL, 1, PROT_READ, MAP_SHARED, self->lock, 0);

	CHECK_EQ(word == MAP_FAILED, !!variant->slots);
	CHECK_EQ(tas_try(self->rival), 0);
	CHECK_EQ(AFTER_A_WAIT(TAKE(self->lock, TAS_FOREVER), self->rival, false), 0);
	CHECK(!tas_unlock(self->lock) && !call(self->lock, TAS_IOC_LOCK, (void *)TAS_LEASE));
	CHECK(variant->slots || *word == TAS_LEASE_HELD);
}

TEST(lock_all_waits_for_each_lock_and_tells_of_either_mark)
{
	int locks[] = { tas_open(NULL, 0, 0), tas_open(NULL, 0, 0) };
	int rivals[] = { tas_clone(locks[0]), tas_clone(locks[1]) };

	for (int marks = 0; marks < 4; marks++) {
		CHECK_EQ(tas_lock_all(rivals, 2, 0), 0);
		if (!must_fork())
			_exit(tas_lock_all(locks, 2, TAS_FOREVER) != (marks ? TAS_ABANDONED : 0));
		for (int i = 0; i < 2; i++) {
			await_waiters(locks[i], 1);
			CHECK(!(marks >> i & 1 ? tas_abandon(rivals[i]) : tas_unlock(rivals[i])));
		}
		CHECK_EQ(reap(-1), 0);
		for (int i = 0; i < 2; i++) {
			CHECK_EQ(!!(describe(locks[i]).state & TAS_STATE_ABANDONED),
				 marks >> i & 1);
			CHECK(!tas_unlock(locks[i]));
		}
	}
}

TEST_HARNESS_MAIN
