// SPDX-License-Identifier: MIT
/* Opening and closing a lease. lock.c uses its word. */
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "internal.h"

/* Returns false if that fails. */
static bool map_word(struct tas_lease *lease)
{
	void *page = mmap(NULL, getpagesize(), PROT_READ | PROT_WRITE, MAP_SHARED, lease->fd, 0);

	lease->word = page == MAP_FAILED ? &lease->none : page;
	/* Aliasing caches, READ_IMPLIES_EXEC or a full quota leave us to make system calls. */
	return page != MAP_FAILED || errno == ENODEV || errno == EPERM || errno == EDQUOT;
}

struct tas_lease *tas_lease_open(int lock)
{
	struct tas_lease *lease;
	struct tas_info info;

	if (tas_describe(lock, &info))
		return NULL;
	if (info.flags & TAS_ONE_SHOT || info.slots > 1) {
		errno = EOPNOTSUPP;
		return NULL;
	}

	lease = calloc(1, sizeof(*lease));
	if (!lease)
		return NULL;
	/* With a descriptor of its own, the lease still works after the caller's is closed. */
	lease->fd = fcntl(lock, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (lease->fd >= 0 && map_word(lease))
		return lease;

	if (lease->fd >= 0)
		close_and_return(lease->fd, -1);
	free(lease);
	return NULL;
}

void tas_lease_close(struct tas_lease *lease)
{
	if (!lease)
		return;
	if (lease->word != &lease->none)
		munmap(lease->word, getpagesize());
	close(lease->fd);
	free(lease);
}
