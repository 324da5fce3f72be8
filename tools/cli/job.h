/* SPDX-License-Identifier: GPL-2.0 */
/* What tasctl run and tasctl once share. */
#ifndef TASCTL_JOB_H
#define TASCTL_JOB_H

#include <sys/stat.h>

#include "cli.h"

/* The statuses that timeout(1) and a shell give. */
enum { OVER_LIMIT = 124, CANNOT_RUN = 126, NOT_FOUND = 127 };

/* Options that have no letter. */
enum {
	OPT_FILE = 256, OPT_NAME, OPT_AND, OPT_AND_FILE, OPT_SLOTS, OPT_TAKE, OPT_FLOCK,
	OPT_NO_FLOCK, OPT_LIMIT, OPT_KILL_AFTER, OPT_VERBOSE, OPT_ABANDON, OPT_WAIT, OPT_TIMEOUT,
	OPT_READER,
};

/**
 * struct target - one object that a job asks for
 * @name: of the object, unless there is a @file
 * @file: the path to lock, or NULL
 * @title: what messages call it in place of @name, or NULL
 * @slots: the value of --slots, or 0
 * @take: how many of its slots the job needs, or 0 for a file that has only a flock
 * @first: the index of the first of its @take handles, once they are open
 * @reader: the job changes none of its marks
 */
struct target {
	char name[TAS_NAME_MAX];
	const char *file, *title;
	unsigned int slots, take, first;
	bool reader;
};

/**
 * struct job - a command line of run or once
 * @targets: the main one, and then the others
 * @nr_targets: how many those are
 * @flags: for libtas
 * @timeout_ms: how long to wait, or TAS_FOREVER
 * @limit_ms: how long the command may run, or 0 for no limit
 * @kill_after_ms: the time from TERM to KILL at that limit, or -1 if not given
 * @skip_status: for once to exit with if another caller runs the command, or has
 * @timeout_status: to exit with if the wait fails
 * @nonblock: overrules @timeout_ms
 * @wait: once --wait was given, which changes nothing
 * @verbose: report every wait
 * @close: the command does not inherit the locks' descriptors
 * @abandon_on_error: any failure leaves the mark
 * @no_flock: do not hold flock(2) on each file too
 * @repeats_file: --file was given more than once
 * @command: for execvp()
 */
struct job {
	struct target *targets;
	unsigned int nr_targets, flags;
	int64_t timeout_ms, limit_ms, kill_after_ms;
	int skip_status, timeout_status;
	bool nonblock, wait, verbose, close, abandon_on_error, no_flock, repeats_file;
	char **command;
};

static inline struct target *targets_end(const struct job *job)
{
	return job->targets + job->nr_targets;
}

static inline bool is_same_file(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/**
 * struct handles - a job's descriptors
 * @fds: target by target, one for each slot that it takes
 * @count: how many those are
 */
struct handles {
	int fds[TAS_MAX_LOCKS];
	unsigned int count;
};

/* job.c */
void parse_job(struct job *job, int argc, char **argv, const char *shorts,
	       const struct option *longs);
const char *title(const struct target *target);
int64_t time_left(const struct job *job, int64_t since_ms);

/* repeats.c */
void drop_repeated_files(struct job *job);
void die_of_repeat(const struct job *job, const struct handles *handles);

/* descriptors.c */
int keep_for_command(const struct job *job, int fd);
void make_room(unsigned int count);
void restore_descriptor_limit(void);

/* open.c */
int open_target(const struct job *job, const struct target *target);
void open_targets(const struct job *job, struct handles *handles);
bool is_current(const struct target *target, int handle);

/* wait.c */
int try_for(const struct handles *handles);
int wait_for(const struct job *job, const struct handles *handles, int64_t since_ms);

/* explain.c */
#define PATIENCE_MS	1000	/* before a wait is explained on a terminal */
#define SEARCH_MS	250	/* a failed wait gives the search for holders this long */

void explain_refusal(const struct job *job, const struct handles *handles);
void explain_begin(const struct job *job, const struct handles *handles);
void explain_end(bool won);

/* flock.c */
void flock_add(const struct job *job, const struct target *target, int fd);
bool flock_try_all(void);
bool flock_wait(const struct job *job, int64_t since_ms);
void flock_release_all(void);
void flock_close_all(void);

/* flock_holder.c */
bool explain_flock(const char *verb, const struct target *target, int fd, bool always);

/* command.c */
#define LIMIT_REACHED	(-2)

bool counts_as_killed(const struct job *job, int status);
int supervise(const struct job *job);

/* witness.c */
bool witness_start(void);
void witness_in_keeper(void);
void witness_reaped(pid_t child, int status);
void witness_hold_back(int signo);
int64_t witness_pass_on(pid_t command);
void witness_stop(void);

/* limit.c */
void limit_check(void);
void limit_prepare(void);
void limit_forget(pid_t child);
void limit_enforce(pid_t *keeper, int64_t kill_after_ms);
void limit_report(const struct job *job);

/* hold.c */
bool hold_begin(const struct job *job);
int hold_run(const struct job *job);
void hold_end(bool done);

#endif
