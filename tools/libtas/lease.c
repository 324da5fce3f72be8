// SPDX-License-Identifier: MIT
/*
 * Taking and releasing without a system call, while nobody else wants the lock.
 * The kernel grants and revokes the lease by changing the word: see device/lease.c.
 */
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "internal.h"

static bool take_on_lease(struct tas_lease *lease)
{
	uint32_t expected = TAS_LEASE_FREE;

	/* Take the word before the caller uses its data; pairs with tas_lease_unlock() in any thread. */
	return __atomic_compare_exchange_n(lease->word, &expected, TAS_LEASE_HELD, false,
					   __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

int tas_lease_try(struct tas_lease *lease)
{
	if (take_on_lease(lease))
		return 0;
	return libtas_try(lease->fd, TAS_LEASE);
}

int tas_lease_lock(struct tas_lease *lease, int64_t timeout_ms)
{
	if (take_on_lease(lease))
		return 0;
	return libtas_lock(lease->fd, timeout_ms, TAS_LEASE);
}

int tas_lease_unlock(struct tas_lease *lease)
{
	uint32_t expected = TAS_LEASE_HELD;

	/* Publish the caller's data; pairs with take_on_lease() and the kernel's revoke(). */
	if (__atomic_compare_exchange_n(lease->word, &expected, TAS_LEASE_FREE, false,
					__ATOMIC_RELEASE, __ATOMIC_RELAXED))
		return 0;
	return ioctl(lease->fd, TAS_IOC_RESET);
}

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
