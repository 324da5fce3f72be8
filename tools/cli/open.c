// SPDX-License-Identifier: GPL-2.0
/* Opening the objects of a job's targets. */
#include "job.h"

static int open_object(const struct target *target, unsigned int flags)
{
	int handle;

	if (target->reader)
		flags |= TAS_READER;
	if (target->file)
		return open_file(target->file, flags, target->slots);
	handle = tas_open(target->name, flags, target->slots);
	if (handle < 0 && errno != EEXIST && errno != ENOENT)
		die_errno("create the object");
	return handle;
}

/* The object exists, and is not what we asked for. Returns the flags that would open it. */
static unsigned int adapt(const struct job *job, const struct target *target)
{
	int handle = open_object(target, TAS_EXISTING);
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
		     "Give every caller the same --slots. A persistent lock keeps its own until 'rm'.");
	return job->flags | TAS_USING(info.algorithm);
}

/* Create the object, or open it whatever its algorithm. */
int open_target(const struct job *job, const struct target *target)
{
	int handle = open_object(target, job->flags);

	while (handle < 0)
		handle = open_object(target, adapt(job, target));
	return keep_for_command(job, handle);
}

void open_targets(const struct job *job, struct handles *handles)
{
	/* Each target may need one more, for flock. */
	make_room(job->targets->take + 2 * job->nr_targets);
	handles->count = 0;
	for (struct target *target = job->targets; target < targets_end(job); target++) {
		int fd = open_target(job, target);

		target->first = handles->count;
		handles->fds[handles->count++] = fd;
		for (unsigned int k = 1; k < target->take; k++)
			handles->fds[handles->count++] = keep_for_command(job, clone_handle(fd));
	}
}
