/* SPDX-License-Identifier: GPL-2.0 */
/* For the tests of the records that marks leave. */
#ifndef SELFTESTS_KEPT_H
#define SELFTESTS_KEPT_H

#include <sys/mount.h>

#include "selftest.h"

#define raw_forget(id)	call(device(), TAS_IOC_FORGET, &(__u64){ id })

/* A missing file is created, and its descriptor is closed at once. */
static inline int on_path(unsigned long cmd, const char *path, __u32 flags, __u32 slots)
{
	int fd = open(path, O_RDONLY), handle;

	if (fd < 0)
		fd = open(path, O_RDONLY | O_CREAT, 0644);
	if (fd < 0)
		return -errno;
	handle = by_file(cmd, fd, flags, slots);
	close(fd);
	return handle;
}

#define lock_on(path)	on_path(TAS_IOC_CREATE, path, 0, 0)

/* Close @handle while it holds its lock. Returns its id. */
static inline __u64 crash(int handle)
{
	__u64 id = raw_info(handle).id;

	CHECK(!raw_tas(handle) && !close(handle));
	return id;
}

#define crash_on(path)	crash(lock_on(path))

/* The state of the lock on @path or of its mark, or -ENOENT. The caller then pays for a mark. */
static inline int state_on(const char *path)
{
	int handle = on_path(TAS_IOC_OPEN, path, TAS_PERSIST, 0), state;

	if (handle < 0)
		return handle;
	state = raw_info(handle).state;
	close(handle);
	return state;
}

/* Whether the caller pays to keep the object @id. */
static inline bool is_kept(__u64 id)
{
	struct tas_info info = { .id = id - 1 };

	return !call(device(), TAS_IOC_NEXT_KEPT, &info) && info.id == id;
}

/* Returns how many records the caller had. */
static inline int forget_all(void)
{
	int count = 0;

	for (struct tas_info info = {}; !call(device(), TAS_IOC_NEXT_KEPT, &info); count++)
		CHECK_EQ(raw_forget(info.id), 0);
	return count;
}

/* From now on this process has mounts of its own. */
static inline bool unshare_mounts(void)
{
	return !unshare(CLONE_NEWNS) && !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL);
}

#endif
