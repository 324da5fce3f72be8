// SPDX-License-Identifier: GPL-2.0
/* A lock that a command line names twice. */
#include <fcntl.h>

#include "job.h"

/* Two spellings of a missing file can be compared only once it exists. */
static bool create_and_stat(const char *path, struct stat *st)
{
	if (access(path, F_OK))
		close(open(path, O_RDONLY | O_CREAT | O_NOCTTY | O_NONBLOCK, 0666));
	return !stat(path, st);
}

static bool has_file(const struct job *job, const struct stat *file)
{
	struct stat st;

	for (struct target *target = job->targets; target < targets_end(job); target++)
		if (target->file && !stat(target->file, &st) && is_same_file(&st, file))
			return true;
	return false;
}

/* "--file A --file A" is one lock, as when a wrapper and its caller both name the file. */
void drop_repeated_files(struct job *job)
{
	const struct target *target = job->targets, *end = target + job->nr_targets;
	struct stat st;

	for (job->nr_targets = 0; target < end; target++)
		if (!target->file || !create_and_stat(target->file, &st) || !has_file(job, &st))
			job->targets[job->nr_targets++] = *target;
}

/* After the module has refused @handles with EDEADLK. */
void die_of_repeat(const struct job *job, const struct handles *handles)
{
	static __u64 ids[TAS_MAX_LOCKS];
	unsigned int count = 0;

	for (struct target *target = job->targets; target < targets_end(job); target++) {
		if (!target->take)
			continue;
		ids[count] = get_info(handles->fds[target->first]).id;
		for (unsigned int earlier = 0; earlier < count; earlier++)
			if (ids[earlier] == ids[count])
				errx(EX_USAGE, "'%s' was given already; give each lock once",
				     title(target));
		count++;
	}
}
