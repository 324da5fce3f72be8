/* SPDX-License-Identifier: GPL-2.0 */
#ifndef TASCTL_PROC_H
#define TASCTL_PROC_H

#include "cli.h"

/**
 * struct open_handle - a handle that some process has open
 * @pid: that process
 * @uid: the user who pays for the object
 * @path: of its file, or NULL
 * @file: its file's device and inode, as /proc/locks has them; or empty
 * @has_win: a slot has been passed to it, and it has not collected that
 * @info: as the handle would describe it, except nr_registers and nr_processes
 */
struct open_handle {
	pid_t pid;
	uid_t uid;
	char *path;
	char file[40];
	bool has_win;
	struct tas_info info;
};

/* A list that grows. Free @pids afterwards. */
struct pids {
	pid_t *pids;
	size_t count;
};

/* proc.c */
void add_pid(struct pids *pids, pid_t pid);
bool has_pid(const struct pids *pids, pid_t pid);
void remove_pid(struct pids *pids, pid_t pid);
void list_processes(struct pids *pids);

bool read_fdinfo(pid_t pid, const char *fd, struct open_handle *handle);
void search_until(int64_t deadline_ms);
void search_handles(bool all);
bool search_was_complete(void);
const struct open_handle *open_handles(size_t *count);
const struct open_handle *handles_if_held(const struct tas_info *info, size_t *count);
const char *command_of(pid_t pid);
pid_t parent_of(pid_t pid);
bool is_stopped(pid_t pid);
bool is_ancestor(pid_t pid);

/* descendants.c */
struct pids find_children(void);
void add_descendants(struct pids *pids);

#endif
