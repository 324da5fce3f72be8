// SPDX-License-Identifier: GPL-2.0
/* tasctl's command line, and what its commands share. */
#include <fcntl.h>
#include <stdarg.h>

#include "../include/tas/version.h"
#include "tasctl.h"

static const char help[] =
	"Usage: tasctl COMMAND [OPTION]...\n"
	"Locks and elections from /dev/tas. Names are private to each user.\n"
	"\n"
	"  run NAME -- CMD...    hold the lock NAME while CMD runs\n"
	"    -n, --nonblock                 fail rather than wait\n"
	"    -w, --wait SECONDS             fail after waiting this long\n"
	"    -E, --conflict-exit-code CODE  the status of those failures (1)\n"
	"    -p, --persist                  keep NAME, and so the news of a crash\n"
	"  once NAME -- CMD...   run CMD in only one caller, until NAME is removed\n"
	"    -E, --conflict-exit-code CODE  the status of the others (0)\n"
	"  list                  show your objects\n"
	"  info NAME             describe one, and say who holds it\n"
	"  rm NAME...            remove names\n"
	"    -f, --force                    even if held; no error if missing\n"
	"    -j, --json                     print JSON (list, info and rm)\n"
	"  race                  race processes on each algorithm, and check the result\n"
	"    -p, --processes N  -r, --rounds N  -i, --increments N  -a, --algorithm NAME\n"
	"\n"
	"  -h, --help   -V, --version\n"
	"In a NAME, \\xHH stands for a byte. See tasctl(1).\n";

void complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("tasctl: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
	va_end(args);
}

void die_errno(const char *doing)
{
	if (errno == EDQUOT)
		die(EX_CANTCREAT, "cannot %s: your quota is spent\n%s\n%s", doing,
		    "Free some with 'tasctl list' and 'tasctl rm', or have root raise",
		    "/sys/module/tas/parameters/quota_bytes.");
	if (errno == EMFILE)
		die(EX_OSERR, "cannot %s: %m\nRaise the limit with 'ulimit -n'.", doing);
	die(EX_OSERR, "cannot %s: %m", doing);
}

/* getopt_long(), which also deals with mistakes. @shorts begins with a colon. */
int next_option(int argc, char **argv, const char *shorts, const struct option *longs)
{
	int option = getopt_long(argc, argv, shorts, longs, NULL);
	const char letter[] = { '-', optopt, 0 };
	const char *word = argv[optind - 1];

	if (option == ':')
		die(EX_USAGE, "%s needs a value; see 'tasctl --help'", printable(word));
	if (option == '?')
		die(EX_USAGE, "%s has no option '%s'; see 'tasctl --help'", argv[0],
		    printable(optopt && strncmp(word, "--", 2) ? letter : word));
	return option;
}

long parse_number(const char *option, const char *text, long min, long max)
{
	char *end;
	long number = strtol(text, &end, 10);

	if (end == text || *end || number < min || number > max)
		die(EX_USAGE, "%s takes a whole number from %ld to %ld, not '%s'",
		    option, min, max, printable(text));
	return number;
}

int device_fd(void)
{
	static int fd = -1;

	if (fd < 0)
		fd = open("/dev/tas", O_RDWR | O_CLOEXEC);
	if (fd >= 0)
		return fd;

	if (errno == EACCES || errno == EPERM)
		die(EX_NOPERM, "cannot open /dev/tas: permission denied\n%s",
		    "See 'ls -l /dev/tas', and ask to join its group or be allowed the device.");
	if (errno != ENOENT && errno != ENODEV && errno != ENXIO)
		die_errno("open /dev/tas");
	if (!access("/sys/module/tas", F_OK))
		die(EX_UNAVAILABLE, "the module is loaded, but there is no /dev/tas here\n%s",
		    "In a container, pass the device in, as with '--device /dev/tas'.");
	die(EX_UNAVAILABLE, "the tas module is not loaded\nLoad it with 'sudo modprobe tas'.");
}

/* A handle, or -1 if there is no such name. */
int open_name(const struct tas_object_args *args)
{
	int handle = ioctl(device_fd(), TAS_IOC_OPEN, args);

	if (handle < 0 && errno != ENOENT)
		die_errno("open the object");
	return handle;
}

struct tas_info get_info(int handle)
{
	struct tas_info info;

	if (ioctl(handle, TAS_IOC_INFO, &info))
		die_errno("describe an object");
	return info;
}

/* The call cannot fail, but a seccomp filter or a security module can refuse it. */
bool test_and_set(int handle)
{
	int old = ioctl(handle, TAS_IOC_TEST_AND_SET);

	if (old < 0)
		die_errno("try an object");
	return old;
}

static int dispatch(int argc, char **argv)
{
	static const struct {
		const char *name;
		int (*run)(int argc, char **argv);
	} commands[] = {
		{ "run", cmd_run }, { "once", cmd_once }, { "list", cmd_list },
		{ "info", cmd_info }, { "rm", cmd_rm }, { "race", cmd_race }, {}
	};

	for (int i = 1; i < argc && i <= 2; i++) {
		if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h"))
			return fputs(help, stdout) < 0;
		if (!strcmp(argv[i], "--version") || !strcmp(argv[i], "-V"))
			return puts("tasctl " TAS_VERSION) < 0;
	}
	if (argc < 2) {
		fputs(help, stderr);
		return EX_USAGE;
	}
	for (int i = 0; commands[i].name; i++)
		if (!strcmp(argv[1], commands[i].name))
			return commands[i].run(argc - 1, argv + 1);
	die(EX_USAGE, "there is no command '%s'; see 'tasctl --help'", printable(argv[1]));
}

int main(int argc, char **argv)
{
	int status = dispatch(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		die(EX_IOERR, "cannot write the output: %m");
	return status;
}
