// SPDX-License-Identifier: GPL-2.0
/* Messages that name the cause of a failure, and its cure. */
#include <fcntl.h>

#include "cli.h"

#define PASS_TO_A_CONTAINER \
	"In a container, pass the device in, as with '--device /dev/tas'.\n"
#define ORDER_A_SERVICE \
	"To start a systemd service after the module is loaded, give it\n" \
	"'Wants=modprobe@tas.service' and 'After=modprobe@tas.service'."

void complain_missing(const char *name)
{
	warnx("you have no object named '%s'; see 'tasctl list'\n%s", printable_name(name),
	      "Names are private to each user.");
}

static void die_without_device(void)
{
	bool is_loaded = !access("/sys/module/tas", F_OK);

	if (!access("/dev/tas", F_OK))
		errx(EX_UNAVAILABLE, "/dev/tas is stale: it does not lead to the tas module\n%s",
		     "Its number can change when the module is loaded. Load the module if it is not,\n"
		     "and then restart this container, or make the node again from /proc/misc.");
	if (!is_loaded && !access("/sys/module", F_OK))
		errx(EX_UNAVAILABLE, "the tas module is not loaded\n%s",
		     "Load it with 'sudo modprobe tas', or where it was built 'sudo insmod tas.ko'.\n"
		     ORDER_A_SERVICE);
	errx(EX_UNAVAILABLE, "%sthere is no /dev/tas here\n%s",
	     is_loaded ? "the module is loaded, but " : "",
	     PASS_TO_A_CONTAINER
	     "A service with PrivateDevices=yes needs 'BindPaths=/dev/tas' and\n"
	     "'DeviceAllow=/dev/tas rw'.\n"
	     ORDER_A_SERVICE);
}

/* A file's mode gives EACCES, and a device cgroup gives EPERM. */
static void check_permission(void)
{
	int fd = open("/dev/tas", O_RDWR | O_CLOEXEC);

	if (fd >= 0)
		close(fd);
	else if (errno == EACCES)
		errx(EX_NOPERM, "cannot open /dev/tas: permission denied\n%s",
		     "See 'ls -l /dev/tas', and ask to be added to its group.");
	else if (errno == EPERM)
		errx(EX_NOPERM, "cannot open /dev/tas: permission denied, %s",
		     "as by a device cgroup\n" PASS_TO_A_CONTAINER
		     "A service with PrivateDevices=yes or DevicePolicy= needs\n"
		     "'DeviceAllow=/dev/tas rw'.\n"
		     ORDER_A_SERVICE);
}

/* Exits if the device is the cause of errno. */
static void check_device(void)
{
	int error = errno;

	if (error == ENODEV)
		die_without_device();
	if (error == EACCES || error == EPERM)
		check_permission();
	errno = error;
}

void die_errno(const char *doing)
{
	check_device();
	if (errno == EDQUOT)
		errx(EX_CANTCREAT, "cannot %s: it would exceed your tas quota\n%s\n%s", doing,
		     "Free some with 'tasctl rm --abandoned' or 'tasctl rm NAME', or have root raise",
		     "/sys/module/tas/parameters/quota_bytes.");
	if (errno == EMFILE)
		errx(EX_OSERR, "cannot %s: %m\nRaise the limit with 'ulimit -n'.", doing);
	if (errno == EAGAIN)
		errx(EX_OSERR, "cannot %s: %m\n%s", doing,
		     "A limit on processes or timers is reached. See 'ulimit -a', and TasksMax=.");
	if (errno == EPERM)
		errx(EX_OSERR, "cannot %s: %m\n%s", doing,
		     "A sandbox may be refusing the system call. See seccomp, and SystemCallFilter=.");
	err(EX_OSERR, "cannot %s", doing);
}

/* After opening @path, or its object, has failed. */
void die_of_file(const char *path)
{
	check_device();
	if (errno == EDQUOT || errno == EMFILE || errno == ENOMEM)
		die_errno("lock the file");
	if (errno == EINVAL)
		errx(EX_NOINPUT, "cannot lock '%s': it must be a regular file or a directory",
		     printable(path));
	if (errno == EOPNOTSUPP)
		errx(EX_NOINPUT, "cannot keep an election on '%s', on this file system; use a name",
		     printable(path));
	err(EX_NOINPUT, "cannot open '%s'", printable(path));
}
