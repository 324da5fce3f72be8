/* SPDX-License-Identifier: GPL-2.0 */
/* What every subcommand of tasctl uses: messages, options and names. */
#ifndef TASCTL_CLI_H
#define TASCTL_CLI_H

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <unistd.h>

#include <libtas.h>

#include "../../include/tas/algorithms.h"
#include "../libtas/private.h"

/* text.c */
bool has_invisible(const char *text);
const char *printable(const char *bytes);
const char *printable_name(const char *name);
const char *duration(unsigned long long ms);
void print_json_string(const char *text);

/* errors.c */
void complain_missing(const char *name);
void die_errno(const char *doing) __attribute__((noreturn));
void die_of_file(const char *path) __attribute__((noreturn));

/* names.c */
void check_path(const char *path);
const char *parse_lock(char *name, const char *text);
bool is_command(const char *word);
const char *once_lock_name(const char *name);

/* signals.c */
void die_by(int signo) __attribute__((noreturn));
bool is_fatal(int signo);
void on_fatal_signals(sighandler_t handler);

/* options.c */
int next_option(int argc, char **argv, const char *shorts, const struct option *longs);
long parse_number(const char *option, const char *text, long min, long max);

/* calls.c */
#define EVEN_IF_CLOSED	(TAS_EXISTING | TAS_PERSIST)	/* also finds a lock by its mark */

int open_name(const char *name, unsigned int flags);
int open_file(const char *path, unsigned int flags);
bool next_kept(struct tas_info *info);
int clone_handle(int handle);
struct tas_info get_info(int handle);
int try_handle(int handle);
int64_t now_ms(void);

/* tasctl.c calls these. */
int cmd_run(int argc, char **argv);
int cmd_once(int argc, char **argv);
int cmd_list(int argc, char **argv);
int cmd_info(int argc, char **argv);
int cmd_rm(int argc, char **argv);
int cmd_race(int argc, char **argv);

#endif
