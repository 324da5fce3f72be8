// SPDX-License-Identifier: GPL-2.0
/* Saying who holds the flock that a job waits for. */
#include <glob.h>

#include "job.h"
#include "proc.h"

/*
 * The process that took a flock on @file, as @path lists them; an ancestor if any did;
 * or 0. @path is /proc/locks, or an fdinfo file, which puts "lock:" before each.
 */
static pid_t find_flock(const char *path, const char *file, int64_t deadline_ms)
{
	FILE *list = fopen(path, "re");
	char line[256], locked[40];
	pid_t pid, holder = 0;

	while (list && now_ms() < deadline_ms && fgets(line, sizeof(line), list)) {
		if (sscanf(line + strspn(line, "lock:\t"), "%*s FLOCK %*s %*s %d %39s", &pid,
			   locked) != 2 || strcmp(locked, file))
			continue;
		holder = pid;
		if (is_ancestor(holder))
			break;
	}
	if (list)
		fclose(list);
	return holder;
}

/* After "flock 9" in a shell, the process that took it has gone, but we have its descriptor. */
static bool have_inherited_flock(const char *file, int64_t deadline_ms)
{
	bool found = false;
	glob_t paths;

	if (glob("/proc/self/fdinfo/*", GLOB_NOSORT, NULL, &paths))
		return false;
	for (size_t i = 0; i < paths.gl_pathc && !found && now_ms() < deadline_ms; i++)
		found = find_flock(paths.gl_pathv[i], file, deadline_ms);
	globfree(&paths);
	return found;
}

/* On btrfs and overlayfs, stat() gives other numbers than /proc/locks. The module does not. */
static struct open_handle look_at_object(int fd)
{
	int handle = tas_open_fd(fd, TAS_EXISTING, 0);
	struct open_handle object;
	char number[16];

	sprintf(number, "%d", handle);
	read_fdinfo(0, number, &object);
	free(object.path);
	if (handle >= 0)
		close(handle);
	return object;
}

/* Returns whether it said anything. Unless @always, it reports only an ancestor's flock. */
bool explain_flock(const char *verb, const struct target *target, int fd, bool always)
{
	int64_t deadline = now_ms() + SEARCH_MS;
	struct open_handle object = look_at_object(fd);
	bool inherited, ancestor;
	pid_t holder;

	inherited = have_inherited_flock(object.file, deadline);
	holder = inherited ? 0 : find_flock("/proc/locks", object.file, deadline);
	ancestor = is_ancestor(holder);
	if (!always && !ancestor && !inherited)
		return false;

	warnx("%s flock on '%s'", verb, title(target));
	if (inherited)
		fputs("  held through a descriptor from our own ancestor\n", stderr);
	if (holder)
		fprintf(stderr, "  held by PID %d (%s)%s\n", holder, command_of(holder),
			ancestor ? ", our own ancestor" : "");
	return true;
}
