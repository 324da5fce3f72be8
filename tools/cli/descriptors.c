// SPDX-License-Identifier: GPL-2.0
/* Keeping a job's descriptors out of its command's way. */
#include <fcntl.h>
#include <sys/resource.h>

#include "job.h"

/* Our descriptors must not replace a closed stdin, or have numbers that scripts redirect. */
static int lowest_fd = 10;
static struct rlimit old_limit;

/* Move @fd to where the command inherits it, unless the job says not to. */
int keep_for_command(const struct job *job, int fd)
{
	int moved = fcntl(fd, job->close ? F_DUPFD_CLOEXEC : F_DUPFD, lowest_fd);

	if (moved < 0)
		die_errno("duplicate a descriptor");
	close(fd);
	return moved;
}

/* Many handles would use up the command's descriptors, so put them above its limit. */
void make_room(unsigned int count)
{
	struct rlimit limit;

	if (count < 32 || old_limit.rlim_cur || getrlimit(RLIMIT_NOFILE, &limit) ||
	    limit.rlim_cur > 16 * count || limit.rlim_max < limit.rlim_cur + count)
		return;
	if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){ limit.rlim_max, limit.rlim_max }))
		return;
	old_limit = limit;
	lowest_fd = limit.rlim_cur;
}

void restore_descriptor_limit(void)
{
	if (old_limit.rlim_cur)
		setrlimit(RLIMIT_NOFILE, &old_limit);
}
