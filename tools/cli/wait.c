// SPDX-License-Identifier: GPL-2.0
/* Waiting for a lock, and saying why when someone may be wondering. */
#include <signal.h>
#include <time.h>

#include "holders.h"
#include "job.h"

#define PATIENCE_SECONDS	1

static const struct job *waiting_job;
static int waiting_handle;

int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void explain(const struct job *job, int handle, bool we_wait)
{
	struct tas_info info;
	size_t count;
	const struct holder *holders;

	if (tas_describe(handle, &info))
		return;
	complain("%s '%s'", we_wait ? "waiting for" : "cannot get", job_title(job));
	print_holders(stderr, "  ", &info, we_wait);

	holders = holders_of(&info, &count);
	if (count == 1 && info.slots == 1 && holders->is_ancestor)
		fputs("  Locks do not nest: if that ancestor waits for us, this never ends.\n",
		      stderr);
}

/* It can interrupt only tas_lock() and the timer's own calls, so stdio and malloc() are free. */
static void on_impatience(int signo)
{
	int error = errno;

	explain(waiting_job, waiting_handle, true);
	errno = error;
}

/*
 * One call, with a signal in the middle, keeps our place in the queue where two
 * calls would lose it. Not alarm(): one that we inherited is for the command.
 */
static int wait_and_explain_later(const struct job *job, int handle, int64_t timeout_ms)
{
	struct sigevent event = { .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMAX };
	struct sigaction old;
	timer_t timer;
	int won, error;

	if (timer_create(CLOCK_MONOTONIC, &event, &timer))
		return tas_lock(handle, timeout_ms);
	waiting_job = job;
	waiting_handle = handle;
	sigaction(SIGRTMAX, &(struct sigaction){ .sa_handler = on_impatience }, &old);
	timer_settime(timer, 0, &(struct itimerspec){ .it_value.tv_sec = PATIENCE_SECONDS }, NULL);

	won = tas_lock(handle, timeout_ms);

	error = errno;
	timer_settime(timer, 0, &(struct itimerspec){}, NULL);
	timer_delete(timer);
	sigaction(SIGRTMAX, &old, NULL);
	errno = error;
	return won;
}

static int64_t time_left(const struct job *job, int64_t since_ms)
{
	int64_t left = job->timeout_ms - (now_ms() - since_ms);

	return job->timeout_ms == TAS_FOREVER ? TAS_FOREVER : left < 0 ? 0 : left;
}

/* Returns 0 or TAS_ABANDONED, or -1 once the job's time, which began at @since_ms, is up. */
int wait_for(const struct job *job, int handle, int64_t since_ms)
{
	int won = tas_lock(handle, 0);

	if (won < 0 && errno == ETIMEDOUT) {
		int64_t left = time_left(job, since_ms);

		if (job->verbose)
			explain(job, handle, left);
		if (!left)
			return -1;
		won = !job->verbose && isatty(STDERR_FILENO) ?
		      wait_and_explain_later(job, handle, left) : tas_lock(handle, left);
	}

	if (won < 0 && errno != ETIMEDOUT)
		die_errno("wait for the lock");
	if (job->verbose)
		complain("%s '%s' after %.3f s", won < 0 ? "gave up on" : "got", job_title(job),
			 (now_ms() - since_ms) / 1e3);
	return won;
}
