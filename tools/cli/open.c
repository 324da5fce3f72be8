// SPDX-License-Identifier: GPL-2.0
/* Opening the files and objects of a job's targets. */
#include <fcntl.h>
#include <sys/stat.h>

#include "job.h"

/* A real open, so that flock(2) works and fuser(1) shows the file in use. -1 for a name. */
static int open_path(const struct target *target)
{
	int fd;

	if (!target->file)
		return -1;
	fd = __tas_open_or_create(target->file, O_RDONLY);
	if (fd < 0)
		die_of_file(target->file);
	return fd;
}

/* Returns -1 if the object is not as @flags and the target say, or is missing. */
static int open_object(const struct target *target, int fd, unsigned int flags)
{
	int handle;

	if (target->reader)
		flags |= TAS_READER;
	if (target->file)
		handle = tas_open_fd(fd, flags, target->slots);
	else
		handle = __tas_open_name(target->name, flags, target->slots);
	if (handle >= 0 || errno == EEXIST || errno == ENOENT)
		return handle;
	if (target->file)
		die_of_file(target->file);
	die_errno("create the object");
}

/* The object exists, and is not what we asked for. Returns the flags that would open it. */
static unsigned int adapt(const struct job *job, const struct target *target, int fd)
{
	int handle = open_object(target, fd, TAS_EXISTING | (job->flags & TAS_ONE_SHOT));
	struct tas_info info;

	if (handle < 0)
		return job->flags;
	info = get_info(handle);
	close(handle);

	if ((info.flags ^ job->flags) & TAS_ONE_SHOT)
		errx(EX_DATAERR, "'%s' is in use as a %s\nPick another name, or remove it.",
		     title(target), info.flags & TAS_ONE_SHOT ? "one-shot object" : "lock");
	if (info.slots != (target->slots ?: 1))
		errx(EX_DATAERR, "'%s' is in use with %u slot%s, not %u\n%s", title(target),
		     info.slots, info.slots == 1 ? "" : "s", target->slots ?: 1,
		     target != job->targets ? "Only the first lock of a command can have slots." :
		     "A job that must run alone, such as a writer, needs --slots N --take all, with\n"
		     "the same N as the others. A persistent lock keeps its N until 'tasctl rm'.");
	return job->flags | TAS_USING(info.algorithm);
}

/* Create the object, or open it whatever its algorithm. */
static int open_on(const struct job *job, const struct target *target, int fd)
{
	int handle = open_object(target, fd, job->flags);

	while (handle < 0)
		handle = open_object(target, fd, adapt(job, target, fd));
	return keep_for_command(job, handle);
}

int open_target(const struct job *job, const struct target *target)
{
	int fd = open_path(target), handle = open_on(job, target, fd);

	if (fd >= 0)
		close(fd);
	return handle;
}

/* A pipe or a device has no tas lock. A flock cannot count, so it is no use for slots. */
static bool has_only_flock(const struct job *job, const struct target *target, int fd)
{
	struct stat st;

	return fd >= 0 && !job->no_flock && !target->slots && !fstat(fd, &st) &&
	       !S_ISREG(st.st_mode) && !S_ISDIR(st.st_mode);
}

void open_targets(const struct job *job, struct handles *handles)
{
	/* Each target may need one more, for its file. */
	make_room(job->targets->take + 2 * job->nr_targets);
	handles->count = 0;
	for (struct target *target = job->targets; target < targets_end(job); target++) {
		int fd = open_path(target), *own = &handles->fds[handles->count];

		if (has_only_flock(job, target, fd))
			target->take = 0;
		target->first = handles->count;
		handles->count += target->take;
		if (target->take)
			own[0] = open_on(job, target, fd);
		for (unsigned int k = 1; k < target->take; k++)
			own[k] = keep_for_command(job, clone_handle(own[0]));
		if (fd >= 0)
			flock_add(job, target, keep_for_command(job, fd));
	}
}

/* Whether a newcomer would find the object of @handle. Its name or file may have been removed. */
bool is_current(const struct target *target, int handle)
{
	struct tas_info info = get_info(handle);
	bool same;

	if (!target->file)
		return !(info.state & TAS_STATE_UNLINKED);
	handle = open_file(target->file, TAS_EXISTING | (info.flags & TAS_ONE_SHOT));
	if (handle < 0)
		return false;
	same = get_info(handle).id == info.id;
	close(handle);
	return same;
}
