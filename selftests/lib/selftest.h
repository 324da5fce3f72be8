/* SPDX-License-Identifier: GPL-2.0 */
/* For every *_test.c: the kernel's harness, and a skip where there is no device. */
#ifndef SELFTEST_H
#define SELFTEST_H

/* Keeps the tests clear of the objects that this machine's users have. */
#define NAME_PREFIX	"tas-selftest."

#include <pthread.h>
#include <sys/prctl.h>

#include "kselftest_harness.h"
#include "util.h"

/* In a test: skip it unless this machine and this user allow @condition. */
#define REQUIRE(condition, what)					\
	do {								\
		if (!(condition))					\
			SKIP(exit(KSFT_SKIP), "needs " what);		\
	} while (0)

#define REQUIRE_ROOT()	REQUIRE(geteuid() == 0, "root")

static pid_t harness;

static void forget_marks_of(uid_t uid, int fd)
{
	uid_t own = geteuid();

	if (seteuid(uid))
		return;
	for (struct tas_info info = {}; !ioctl(fd, TAS_IOC_NEXT_KEPT, &info);)
		if (strstr(info.name, NAME_PREFIX) || !strcmp(info.name, "/memfd:lock (deleted)"))
			ioctl(fd, TAS_IOC_FORGET, &info.id);
	CHECK(!seteuid(own) && !prctl(PR_SET_DUMPABLE, 1));
}

/* Many tests end while they hold a lock. Neither the next test nor the machine wants that mark. */
static __attribute__((destructor)) void forget_the_tests_marks(void)
{
	int fd = getpid() == harness ? open("/dev/tas", O_RDWR) : -1;

	if (fd < 0)
		return;
	forget_marks_of(geteuid(), fd);
	forget_marks_of(1000, fd);
	close(fd);
}

static __attribute__((constructor)) void skip_without_device(void)
{
	harness = getpid();
	pthread_atfork(forget_the_tests_marks, NULL, NULL);
	if (access("/dev/tas", R_OK | W_OK))
		ksft_exit_skip("cannot use /dev/tas: %m\n");
}

#endif
