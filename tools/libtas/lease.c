// SPDX-License-Identifier: MIT
/* Opening and closing a lease. lock.c uses its word. */
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "internal.h"

/* Returns false if that fails. */
static bool map_pages(struct tas_lease *lease)
{
	const int both = PROT_READ | PROT_WRITE;

	/* The kernel must see each hold of a forked child, to end it if the child dies. */
	lease->distance = mmap(NULL, getpagesize(), both, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (lease->distance == MAP_FAILED || madvise(lease->distance, 1, MADV_WIPEONFORK))
		return false;

	lease->page = mmap(NULL, getpagesize(), both, MAP_SHARED, lease->fd, 0);
	/* Aliasing caches, READ_IMPLIES_EXEC or a full quota leave us to make system calls. */
	if (lease->page == MAP_FAILED)
		return errno == ENODEV || errno == EPERM || errno == EDQUOT;
	*lease->distance = (uintptr_t)lease->page - (uintptr_t)lease->distance;
	return true;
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

	lease = malloc(sizeof(*lease));
	if (!lease)
		return NULL;
	/* With a descriptor of its own, the lease still works after the caller's is closed. */
	*lease = (struct tas_lease){
		MAP_FAILED, fcntl(lock, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), MAP_FAILED
	};
	if (lease->fd >= 0 && map_pages(lease))
		return lease;
	tas_lease_close(lease);
	return NULL;
}

void tas_lease_close(struct tas_lease *lease)
{
	if (!lease)
		return;
	if (lease->page != MAP_FAILED)
		munmap(lease->page, getpagesize());
	if (lease->distance != MAP_FAILED)
		munmap(lease->distance, getpagesize());
	if (lease->fd >= 0)
		close(lease->fd);
	free(lease);
}
