// SPDX-License-Identifier: GPL-2.0
/*
 * --flock: holding flock(2) on a lock's file too, for the programs that know only that.
 *
 * Those programs may nest their flocks in any order. So we never hold one flock while
 * we wait for another: we wait for one, try the rest, and start again if one is busy.
 */
#include <fcntl.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <time.h>

#include "job.h"

/* The timer repeats, in case its first signal comes just before the call sleeps. */
#define REPEAT_NS	10000000
#define BACK_OFF_US	10000

/**
 * struct file - a file that the job needs flock on
 * @target: which names it
 * @fd: is open on it
 * @explained: a wait for it has been reported
 */
static struct file {
	const struct target *target;
	int fd;
	bool explained;
} files[TAS_MAX_LOCKS];

static unsigned int nr_files;

static bool is_on_a_network(const char *path)
{
	/* The magic numbers of statfs(2), not all of which are in <linux/magic.h>. */
	static const uint32_t types[] = {
		0x00006969,				/* NFS */
		0x0000517b, 0xff534d42, 0xfe534d42,	/* SMB */
		0x5346414f, 0x6b414653,			/* AFS */
		0x01021997, 0x00c36400, 0x73757245,	/* 9P, Ceph, Coda */
		0x01161970, 0x7461636f,			/* GFS2, OCFS2 */
		0x0bd00bd0, 0x47504653,			/* Lustre, GPFS */
	};
	struct statfs fs;

	if (statfs(path, &fs))
		return false;
	for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++)
		if ((uint32_t)fs.f_type == types[i])
			return true;
	return false;
}

void warn_of_network_files(const struct job *job)
{
	for (struct target *target = job->targets; target < targets_end(job); target++)
		if (!job->flock && target->file && is_on_a_network(target->file))
			warnx("'%s' is on a network file system\n%s", title(target),
			      "The lock does not exclude other hosts or mounts. Add --flock.");
}

/* A job that takes every slot runs alone, so it must exclude shared flocks too. */
static int operation_for(const struct target *target)
{
	return target->take < target->slots ? LOCK_SH : LOCK_EX;
}

/* Open the file whose object @handle holds. Returns false if the path no longer leads there. */
bool flock_open(const struct job *job, const struct target *target, int handle)
{
	const int flags = O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	int fd = -1, other;
	bool same;

	/* NFS gives an exclusive lock only on a file that is open for writing. */
	if (operation_for(target) == LOCK_EX && is_on_a_network(target->file))
		fd = open(target->file, flags | O_RDWR);
	if (fd < 0)
		fd = open(target->file, flags | O_RDONLY);
	if (fd < 0 && errno != ENOENT)
		err(EX_NOINPUT, "cannot open '%s' for flock", title(target));
	if (fd < 0)
		return false;

	other = tas_open_fd(fd, TAS_EXISTING, 0);
	if (other < 0 && errno != ENOENT && errno != EINVAL)
		die_errno("check the file");
	same = other >= 0 && get_info(other).id == get_info(handle).id;
	if (other >= 0)
		close(other);
	if (!same) {
		close(fd);
		return false;
	}
	fd = keep_for_command(job, fd);
	files[nr_files++] = (struct file){ target, fd };
	return true;
}

static void unlock_all(void)
{
	for (unsigned int i = 0; i < nr_files; i++)
		flock(files[i].fd, LOCK_UN);
}

/* A close alone would not unlock: processes that the command left may share the descriptors. */
void flock_close_all(void)
{
	unlock_all();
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

/* Returns false if the flock is busy after @timeout_ms, or a signal has ended the wait. */
static bool lock_file(const struct file *file, int64_t timeout_ms)
{
	errno = flock_for(file->fd, operation_for(file->target), timeout_ms);
	if (errno && errno != EWOULDBLOCK && errno != EINTR)
		errx(EX_NOINPUT, "cannot take flock on '%s': %m%s", title(file->target),
		     errno == EBADF ? "\nOn NFS it must be a file that you may write to." :
		     errno == ENOLCK ? "\nOn NFS the server's lock service must be running." : "");
	return !errno;
}

/* Returns NULL with every flock held, or else a file that is busy, with none held. */
static struct file *try_all(void)
{
	for (struct file *file = files; file < files + nr_files; file++) {
		if (!lock_file(file, 0)) {
			unlock_all();
			return file;
		}
	}
	return NULL;
}

static void explain(struct file *file, const char *verb, bool always)
{
	file->explained = file->explained || explain_flock(verb, file->target, file->fd, always);
}

static bool wait_for_file(const struct job *job, struct file *file, int64_t since_ms)
{
	int64_t left = time_left(job, since_ms);

	if (left || job->verbose)
		explain(file, left ? "waiting for" : "cannot get", job->verbose);

	while ((left = time_left(job, since_ms))) {
		bool until_notice = !file->explained && isatty(STDERR_FILENO) &&
				    (left == TAS_FOREVER || left > PATIENCE_MS);

		if (lock_file(file, until_notice ? PATIENCE_MS : left))
			return true;
		if (until_notice)
			explain(file, "waiting for", true);
	}
	return false;
}

/* Lock every file of flock_open(). Returns false once the job's time, from @since_ms, is up. */
bool flock_take_all(const struct job *job, int64_t since_ms)
{
	struct file *busy;

	for (bool again = false; (busy = try_all()); again = true) {
		/* Two paths to one NFS file exclude each other, and must not make us spin. */
		if (again)
			usleep(BACK_OFF_US);
		if (!wait_for_file(job, busy, since_ms))
			return false;
	}
	return true;
}
