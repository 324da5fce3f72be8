// SPDX-License-Identifier: GPL-2.0
/*
 * Holding flock(2) on a lock's file too, for the programs that know only that.
 *
 * Those programs may nest their flocks in any order. So we never hold one flock while
 * we wait for another: we wait for one, try the rest, and start again if one is busy.
 */
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <time.h>

#include "job.h"

/* The timer repeats, in case its first signal comes just before the call sleeps. */
#define REPEAT_NS	10000000
#define BACK_OFF_US	10000

/**
 * struct file - a file that the job has open
 * @target: which names it
 * @fd: is open on it
 * @operation: for flock(2), or 0 if the job takes no flock on it
 * @explained: a wait for it has been reported
 */
static struct file {
	const struct target *target;
	int fd, operation;
	bool explained;
} files[TAS_MAX_LOCKS], *busy;

static unsigned int nr_files;
static bool has_waited;

/* As with /dev/stdout and /dev/stderr. A second flock would wait for our first. */
static bool is_open_already(int fd)
{
	struct stat a, b;

	for (unsigned int i = 0; i < nr_files; i++)
		if (!fstat(fd, &a) && !fstat(files[i].fd, &b) && is_same_file(&a, &b))
			return true;
	return false;
}

/* Keep @fd, which is open on the file of @target, until flock_close_all(). */
void flock_add(const struct job *job, const struct target *target, int fd)
{
	/* A job that takes every slot runs alone, so it must exclude shared flocks too. */
	int operation = target->take < target->slots ? LOCK_SH : LOCK_EX;

	if (job->no_flock || (!target->take && is_open_already(fd)))
		operation = 0;
	files[nr_files++] = (struct file){ target, fd, operation };
}

void flock_release_all(void)
{
	for (unsigned int i = 0; i < nr_files; i++)
		if (files[i].operation)
			flock(files[i].fd, LOCK_UN);
}

void flock_close_all(void)
{
	while (nr_files)
		close(files[--nr_files].fd);
}

/* How often SIGRTMAX came from elsewhere while the timer had borrowed it. */
static atomic_int nr_borrowed;

static void on_timer(int signo, siginfo_t *info, void *context)
{
	nr_borrowed += info->si_code != SI_TIMER;
}

/* flock(2) with a timeout. It avoids alarm(), since one that we inherited is for the command. */
static int flock_for(int fd, int operation, int64_t timeout_ms)
{
	struct sigevent event = { .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMAX };
	struct itimerspec when = {
		{ 0, REPEAT_NS }, { timeout_ms / 1000, timeout_ms % 1000 * 1000000 + 1 }
	};
	struct sigaction action = { .sa_sigaction = on_timer, .sa_flags = SA_SIGINFO }, old_action;
	sigset_t ours, old_mask;
	timer_t timer;
	int error;

	if (timeout_ms == TAS_FOREVER || !timeout_ms)
		return flock(fd, timeout_ms ? operation : operation | LOCK_NB) ? errno : 0;
	if (timer_create(CLOCK_MONOTONIC, &event, &timer))
		die_errno("time the wait for flock");
	sigemptyset(&ours);
	sigaddset(&ours, SIGRTMAX);
	sigaction(SIGRTMAX, &action, &old_action);
	sigprocmask(SIG_UNBLOCK, &ours, &old_mask);
	timer_settime(timer, 0, &when, NULL);

	error = flock(fd, operation) ? errno : 0;

	timer_delete(timer);
	sigprocmask(SIG_SETMASK, &old_mask, NULL);
	sigaction(SIGRTMAX, &old_action, NULL);
	for (; nr_borrowed; nr_borrowed--)
		raise(SIGRTMAX);
	return error;
}

/* NFS gives an exclusive lock only on a file that is open for writing. */
static bool reopen_to_write(const struct file *file)
{
	int fd = open(file->target->file, O_RDWR | O_NOCTTY | O_NONBLOCK);

	if (fd < 0)
		return false;
	dup3(fd, file->fd, fcntl(file->fd, F_GETFD) ? O_CLOEXEC : 0);
	close(fd);
	return true;
}

/* Returns false if the flock is busy after @timeout_ms, or a signal has ended the wait. */
static bool lock_file(const struct file *file, int64_t timeout_ms)
{
	int error = flock_for(file->fd, file->operation, timeout_ms);

	if ((error == EBADF || error == EIO) && reopen_to_write(file))
		error = flock_for(file->fd, file->operation, timeout_ms);
	if (error && error != EWOULDBLOCK && error != EINTR)
		errx(EX_NOINPUT, "cannot take flock on '%s': %s%s\n%s", title(file->target),
		     strerror(error),
		     error == EBADF ? "\nOn NFS it must be a file that you may write to." :
		     error == ENOLCK ? "\nOn NFS the server's lock service must be running." : "",
		     "With --no-flock, the lock excludes only this host's users of tas.");
	return !error;
}

/* Returns false at the first that is busy. The caller must then release those before it. */
bool flock_try_all(void)
{
	for (busy = files; busy < files + nr_files; busy++)
		if (busy->operation && !lock_file(busy, 0))
			return false;
	return true;
}

static void explain(struct file *file, const char *verb, bool always)
{
	file->explained = file->explained || explain_flock(verb, file->target, file->fd, always);
}

/* Take the flock that was busy. Returns false once the job's time, from @since_ms, is up. */
bool flock_wait(const struct job *job, int64_t since_ms)
{
	int64_t left = time_left(job, since_ms);

	if (left || job->verbose)
		explain(busy, left ? "waiting for" : "cannot get", job->verbose);
	/* Two paths to one NFS file exclude each other, and must not make us spin. */
	if (left && has_waited && nr_files > 1)
		usleep(BACK_OFF_US);
	has_waited = true;

	while ((left = time_left(job, since_ms))) {
		bool until_notice = !busy->explained && isatty(STDERR_FILENO) &&
				    (left == TAS_FOREVER || left > PATIENCE_MS);

		if (lock_file(busy, until_notice ? PATIENCE_MS : left))
			return true;
		if (until_notice)
			explain(busy, "waiting for", true);
	}
	return false;
}
