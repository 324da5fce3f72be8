// SPDX-License-Identifier: MIT
/*
 * Opening, describing, removing and listing locks.
 *
 * /dev/tas is opened anew for each call that needs it. A descriptor kept for
 * later could be closed behind our back, and would need a lock against threads.
 */
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

#include "internal.h"
#include "private.h"

#define HANDLE_FLAGS	(TAS_BARGING | TAS_READER)
#define OBJECT_FLAGS	(TAS_ONE_SHOT | TAS_EXCL | TAS_PERSIST | HANDLE_FLAGS)
#define ALGORITHM_BITS	TAS_USING(0xff)

/*
 * Whether @device, which has just refused a call, is some other driver's. The minor
 * number is dynamic, so a container's node goes stale when the module is reloaded.
 */
static bool is_foreign(int device)
{
	int error = errno;
	bool foreign;

	/* These are everyday answers of the module, or else a security policy's. */
	if (error == ENOENT || error == EEXIST || error == EPERM || error == EACCES)
		return false;
	foreign = !ioctl(device, TAS_IOC_NEXT_NAME, NULL) || errno != EFAULT;
	errno = error;
	return foreign;
}

static int call_device(unsigned long command, void *args)
{
	int device = RETRY(open("/dev/tas", O_RDWR | O_CLOEXEC)), result;

	/* Callers take ENOENT for a missing name or file. */
	if (device < 0)
		return fail(errno == ENOENT || errno == ENXIO || errno == EISDIR ? ENODEV : errno);
	result = call(device, command, args);
	if (result < 0 && is_foreign(device))
		errno = ENODEV;
	return close_and_return(device, result);
}

static int set_name(struct tas_object_args *args, const char *name)
{
	if (strnlen(name, TAS_NAME_MAX) == TAS_NAME_MAX)
		return fail(ENAMETOOLONG);
	strcpy(args->name, name);
	return 0;
}

/* A program that starts without descriptors 0 to 2 may later replace whatever is there. */
static int above_stderr(int lock)
{
	if (lock < 0 || lock > STDERR_FILENO)
		return lock;
	return close_and_return(lock, fcntl(lock, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
}

static bool are_valid(unsigned int flags)
{
	if (flags & TAS_EXISTING)
		return !(flags & ~(TAS_EXISTING | TAS_ONE_SHOT | TAS_PERSIST | HANDLE_FLAGS));
	return !(flags & ~(OBJECT_FLAGS | ALGORITHM_BITS));
}

static int find(struct tas_object_args *args, unsigned int flags, unsigned int slots)
{
	unsigned long command = flags & TAS_EXISTING ? TAS_IOC_OPEN : TAS_IOC_CREATE;

	if (!are_valid(flags))
		return fail(EINVAL);
	args->flags |= flags & OBJECT_FLAGS;
	args->algorithm = flags / TAS_USING(1);
	args->slots = slots > 1 ? slots : 0;
	return above_stderr(call_device(command, args));
}

int __tas_open_name(const char *name, unsigned int flags, unsigned int slots)
{
	struct tas_object_args args = {};

	if (name && set_name(&args, name))
		return -1;
	return find(&args, flags, slots);
}

int tas_open(const char *name, unsigned int flags, unsigned int slots)
{
	if (name && tas_is_path(name))
		return tas_open_file(name, flags, slots);
	return __tas_open_name(name, flags, slots);
}

static int find_by_fd(int fd, unsigned int flags, unsigned int slots)
{
	return find(&(struct tas_object_args){ .flags = TAS_FILE, .fd = fd }, flags, slots);
}

int tas_open_fd(int fd, unsigned int flags, unsigned int slots)
{
	/* A closed number would be taken by the device, and so be the wrong kind of file. */
	if (fcntl(fd, F_GETFD) < 0)
		return -1;
	return find_by_fd(fd, flags, slots);
}

static int open_to_read(const char *path, int flags)
{
	struct stat st;
	int fd;

	/* A FIFO or a terminal will be refused, and must do no harm until then. */
	flags |= O_RDONLY | O_CLOEXEC | O_NOCTTY;
	fd = RETRY(open(path, flags | O_NONBLOCK, 0666));
	/* Another process has an F_SETLEASE lease on the file. Wait until it gives that up. */
	if (fd < 0 && errno == EWOULDBLOCK && !stat(path, &st) && S_ISREG(st.st_mode))
		fd = RETRY(open(path, flags, 0666));
	return fd;
}

/*
 * O_CREAT alone fails on a directory, and under fs.protected_regular on another
 * user's file in a sticky directory, even one that was made a moment ago.
 */
int __tas_open_or_create(const char *path, int how)
{
	bool is_link = false;

	for (;;) {
		int fd = open_to_read(path, how);
		struct stat st;

		if (fd >= 0 || errno != ENOENT)
			return fd;
		/* O_EXCL does not follow a link to a missing file. */
		fd = open_to_read(path, is_link ? O_CREAT : O_CREAT | O_EXCL);
		if (fd < 0 && errno == EACCES && is_link)
			return stat(path, &st) ? fail(EACCES) : open_to_read(path, how);
		/* The path ends in a slash, and so names a directory, which is missing. */
		if (fd < 0 && errno == EISDIR && stat(path, &st))
			return -1;
		if (fd >= 0 || (errno != EEXIST && errno != EISDIR))
			return fd;
		is_link = !lstat(path, &st) && S_ISLNK(st.st_mode);
	}
}

/* A file that exists is opened with O_PATH or O_RDONLY, as @how says. */
static int find_by_path(const char *path, int how, unsigned int flags, unsigned int slots)
{
	int fd = flags & TAS_EXISTING ? open_to_read(path, how) : __tas_open_or_create(path, how);

	if (fd < 0)
		return -1;
	return close_and_return(fd, find_by_fd(fd, flags, slots));
}

int tas_open_file(const char *path, unsigned int flags, unsigned int slots)
{
	int lock;

	if (!path || !are_valid(flags) || flags / TAS_USING(1) > TAS_ALG_THROTTLED ||
	    slots > TAS_MAX_SLOTS)
		return fail(EINVAL);

	/* Closing an ordinary descriptor would drop the process's fcntl() locks on the file. */
	lock = find_by_path(path, O_PATH, flags, slots);
	/* Only a real open mounts an automount point, or looks a stale NFS file up again. */
	if (lock < 0 && errno == EBADF)
		return find_by_path(path, O_RDONLY, flags, slots);
	return lock;
}

int tas_clone(int lock)
{
	return above_stderr(call(lock, TAS_IOC_CLONE, NULL));
}

int tas_describe(int lock, struct tas_info *info)
{
	return call(lock, TAS_IOC_INFO, info);
}

int tas_remove(int lock)
{
	return call(lock, TAS_IOC_REMOVE, NULL);
}

int __tas_unlink(const char *name)
{
	struct tas_object_args args = {};

	return set_name(&args, name) ? -1 : call_device(TAS_IOC_UNLINK, &args);
}

int tas_next_name(char name[TAS_NAME_MAX])
{
	struct tas_object_args args = {};

	if (set_name(&args, name) || call_device(TAS_IOC_NEXT_NAME, &args))
		return -1;
	strcpy(name, args.name);
	return 0;
}

int tas_next_kept(struct tas_info *info)
{
	return call_device(TAS_IOC_NEXT_KEPT, info);
}

int tas_forget(uint64_t id)
{
	return call_device(TAS_IOC_FORGET, &id);
}
