/* SPDX-License-Identifier: GPL-2.0 */
/* What tasctl run and tasctl once share. */
#ifndef TASCTL_JOB_H
#define TASCTL_JOB_H

#include "cli.h"

/* The statuses that a shell gives. */
enum { CANNOT_RUN = 126, NOT_FOUND = 127 };

/* Options that have no letter. */
enum { OPT_FILE = 256, OPT_SLOTS, OPT_VERBOSE, OPT_ABANDON, OPT_WAIT };

/**
 * struct job - a command line of run or once
 * @name: of the object, unless there is a @file
 * @file: or NULL
 * @flags: for libtas
 * @slots: or 0 if not given
 * @timeout_ms: how long to wait, or TAS_FOREVER
 * @conflict_status: to exit with if the command is not ours to run
 * @nonblock: overrules @timeout_ms
 * @wait: once --wait
 * @verbose: tell of every wait
 * @close: keep the handle from the command
 * @abandon_on_error: any failure leaves the mark
 * @command: for execvp()
 */
struct job {
	char name[TAS_NAME_MAX];
	const char *file;
	unsigned int flags, slots;
	int64_t timeout_ms;
	int conflict_status;
	bool nonblock, wait, verbose, close, abandon_on_error;
	char **command;
};

/* job.c */
void parse_job(struct job *job, int argc, char **argv, const char *shorts,
	       const struct option *longs);
const char *job_title(const struct job *job);
int join(const struct job *job);

/* wait.c */
int64_t now_ms(void);
int wait_for(const struct job *job, int handle, int64_t since_ms);

/* command.c */
int exec_command(char **command);
int supervise(char **command, int unwanted_fd);
int die_by(int signo);

/* turn.c */
int turn_begin(const struct job *job, const struct job *lock);
int turn_run(const struct job *job);
void turn_end(bool done);

#endif
