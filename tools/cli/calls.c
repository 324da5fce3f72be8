// SPDX-License-Identifier: GPL-2.0
/* Calls of libtas and the kernel that exit if they fail. */
#include <sys/syscall.h>
#include <time.h>

#include "cli.h"

/* A handle, or -1 if there is no such name. @flags has TAS_EXISTING. */
int open_name(const char *name, unsigned int flags)
{
	int handle = __tas_open_name(name, flags, 0);

	if (handle < 0 && errno != ENOENT)
		die_errno("open the object");
	return handle;
}

/* The same for the object on a file. */
int open_file(const char *path, unsigned int flags)
{
	int handle = tas_open_file(path, flags, 0);

	if (handle < 0 && errno != ENOENT)
		die_of_file(path);
	return handle;
}

/* As tas_next_kept(), but it returns false after the last. A path that is not known is "?". */
bool next_kept(struct tas_info *info)
{
	if (tas_next_kept(info)) {
		if (errno != ENOENT)
			die_errno("list the marks");
		return false;
	}
	if (!*info->name)
		strcpy(info->name, "?");
	return true;
}

int clone_handle(int handle)
{
	handle = tas_clone(handle);
	if (handle < 0)
		die_errno("clone a handle");
	return handle;
}

struct tas_info get_info(int handle)
{
	struct tas_info info;

	if (tas_describe(handle, &info))
		die_errno("describe an object");
	return info;
}

/* As tas_try(), but -1 always means taken. Any other error, as from a seccomp filter, is fatal. */
int try_handle(int handle)
{
	int won = tas_try(handle);

	if (won < 0 && errno != EWOULDBLOCK)
		die_errno("try an object");
	return won;
}

/* CLOCK_MONOTONIC as the kernel has it. clock_gettime() may be faked, as by libfaketime. */
int64_t now_ms(void)
{
	struct { int64_t seconds, ns; } now;

#ifdef SYS_clock_gettime64
	syscall(SYS_clock_gettime64, CLOCK_MONOTONIC, &now);
#else
	syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
#endif
	return now.seconds * 1000 + now.ns / 1000000;
}
