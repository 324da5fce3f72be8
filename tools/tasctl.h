/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TASCTL_H
#define TASCTL_H

#include <errno.h>
#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sysexits.h>
#include <unistd.h>

#include <linux/tas.h>

#include "../include/tas/algorithms.h"

/* tasctl.c */
void complain(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define die(status, ...)	(complain(__VA_ARGS__), exit(status))
void die_errno(const char *doing) __attribute__((noreturn));
int next_option(int argc, char **argv, const char *shorts, const struct option *longs);
long parse_number(const char *option, const char *text, long min, long max);
int device_fd(void);
int open_name(const struct tas_object_args *args);
struct tas_info get_info(int handle);
bool test_and_set(int handle);

/* name.c */
const char *printable(const char *bytes);
const char *printable_name(const char *name);
void parse_name(char *name, const char *text);

int cmd_run(int argc, char **argv);
int cmd_once(int argc, char **argv);
int cmd_list(int argc, char **argv);
int cmd_info(int argc, char **argv);
int cmd_rm(int argc, char **argv);
int cmd_race(int argc, char **argv);

#endif
