/* SPDX-License-Identifier: MIT */
/* What the library's files share. */
#ifndef LIBTAS_INTERNAL_H
#define LIBTAS_INTERNAL_H

#include <errno.h>
#include <stdbool.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "libtas.h"

/* Repeat a system call while signals interrupt it. musl has no TEMP_FAILURE_RETRY(). */
#define RETRY(syscall)						\
({								\
	int result_;						\
								\
	do {							\
		result_ = (syscall);				\
	} while (result_ == -1 && errno == EINTR);		\
	result_;						\
})

/**
 * struct tas_lease - a handle with its page
 * @distance: from there to the lease's word. It is in a page that a fork wipes. At a distance
 *	of 0 the word is this zero itself, TAS_LEASE_NONE, and every call goes to the kernel.
 * @fd: our own duplicate of the caller's descriptor
 * @page: the handle's, or MAP_FAILED
 */
struct tas_lease {
	uintptr_t *distance;
	int fd;
	void *page;
};

static inline uint32_t *word_of(const struct tas_lease *lease)
{
	return (uint32_t *)((uintptr_t)lease->distance + *lease->distance);
}

static inline int fail(int error)
{
	errno = error;
	return -1;
}

/* Returns @result, with errno as it was. */
static inline int close_and_return(int fd, int result)
{
	int error = errno;

	close(fd);
	errno = error;
	return result;
}

static inline int call(int fd, unsigned long command, void *argument)
{
	return RETRY(ioctl(fd, command, argument));
}

#endif
