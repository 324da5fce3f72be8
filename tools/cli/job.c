// SPDX-License-Identifier: GPL-2.0
/* From the command line of run or once to a handle on its object. */
#include <fcntl.h>

#include "job.h"

#define MAX_WAIT_SECONDS	1e9

static int64_t parse_wait(const char *text)
{
	char *end;
	double ms = 1000 * strtod(text, &end);

	if (end == text || *end || !(ms >= 0 && ms <= 1000 * MAX_WAIT_SECONDS))
		die(EX_USAGE, "-w takes seconds from 0 to %.0f, such as 2.5, not '%s'",
		    MAX_WAIT_SECONDS, printable(text));
	/* Never less than was asked for. */
	return (int64_t)ms + ((int64_t)ms < ms);
}

static char **shell_command(char *text)
{
	static char *words[4];
	char *shell = getenv("SHELL");

	words[0] = shell && *shell ? shell : "/bin/sh";
	words[1] = "-c";
	words[2] = text;
	return words;
}

static void take_option(struct job *job, int option)
{
	switch (option) {
	case 'n':
		job->nonblock = true;
		break;
	case 'w':
		job->timeout_ms = parse_wait(optarg);
		break;
	case 'E':
		job->conflict_status = parse_number("-E", optarg, 0, 255);
		break;
	case 'p':
		job->flags |= TAS_PERSIST;
		break;
	case 'c':
		job->command = shell_command(optarg);
		break;
	case 'o':
		job->close = true;
		break;
	case 's':
		die(EX_USAGE, "there are no shared locks\n%s",
		    "For up to N holders use --slots N; for readers beside a writer, flock(1).");
	case 'u':
		die(EX_USAGE, "a lock is released when its command ends, so there is no -u\n%s",
		    "To free one early, stop its holder; 'tasctl info NAME' shows which.");
	case 'F':
		die(EX_USAGE, "there is no -F, since tasctl must stay to release the lock\n%s",
		    "Leave it out: signals and the exit status are passed on.");
	case OPT_FILE:
		job->file = optarg;
		break;
	case OPT_SLOTS:
		job->slots = parse_number("--slots", optarg, 1, TAS_MAX_SLOTS);
		break;
	case OPT_VERBOSE:
		job->verbose = true;
		break;
	case OPT_ABANDON:
		job->abandon_on_error = true;
		break;
	case OPT_WAIT:
		job->wait = true;
		break;
	}
}

/* Take options up to the next other word. Returns true if a "--" ended them for good. */
static bool take_options(struct job *job, int argc, char **argv, const char *shorts,
			 const struct option *longs)
{
	for (;;) {
		int before = optind, option = next_option(argc, argv, shorts, longs);

		if (option == -1)
			return optind > before;
		take_option(job, option);
	}
}

static void check_job(const struct job *job, const char *verb, const char *name)
{
	if (!job->command && name && *name && !name[strspn(name, "0123456789")])
		die(EX_USAGE, "tasctl cannot lock a descriptor; it needs a command to run\n%s",
		    "Write '( flock 9; CMD ) 9>FILE' as: tasctl run --file FILE -c 'CMD'");
	if (!job->command || (!name && !job->file))
		die(EX_USAGE, "usage: tasctl %s [OPTION]... NAME [--] CMD [ARG]...", verb);
	if (name && job->file)
		die(EX_USAGE, "give a NAME or --file, not both");
	if (job->file && job->flags & TAS_PERSIST)
		die(EX_USAGE, "--persist needs a NAME: a lock on a file goes with its last user");
}

/* Options may stand before and after the NAME. @shorts begins with "+:". */
void parse_job(struct job *job, int argc, char **argv, const char *shorts,
	       const struct option *longs)
{
	bool ended = take_options(job, argc, argv, shorts, longs);
	const char *name = NULL;

	if (!job->file && optind < argc) {
		name = argv[optind++];
		if (!ended)
			take_options(job, argc, argv, shorts, longs);
		else if (optind < argc && !strcmp(argv[optind], "--"))
			optind++;
	}
	if (optind < argc && job->command)
		die(EX_USAGE, "-c takes the whole command as one word; '%s' is left over",
		    printable(argv[optind]));
	if (optind < argc)
		job->command = &argv[optind];

	check_job(job, argv[0], name);
	if (name)
		parse_name(job->name, name);
	if (name && (*name == '/' || !strncmp(name, "./", 2)) && isatty(STDERR_FILENO))
		complain("'%s' is only a name here%s", job_title(job),
			 job->flags & TAS_ONE_SHOT ? "" : "; to lock that file, use --file");
	if (job->nonblock)
		job->timeout_ms = 0;
}

/* For messages. Good until the next printable(). */
const char *job_title(const struct job *job)
{
	return printable(job->file ?: job->name);
}

static int open_object(const struct job *job, unsigned int flags)
{
	int handle;

	if (job->file)
		return open_file(job->file, flags, job->slots);
	handle = tas_open(job->name, flags, job->slots);
	if (handle < 0 && errno == EINVAL && job->slots > 1)
		die_outdated("--slots");
	if (handle < 0 && errno != EEXIST && errno != ENOENT)
		die_errno("create the object");
	return handle;
}

/* The object exists, and is not what we asked for. Returns the flags that would join it. */
static unsigned int adapt(const struct job *job)
{
	int handle = open_object(job, TAS_EXISTING);
	struct tas_info info;

	if (handle < 0)
		return job->flags;
	info = get_info(handle);
	close(handle);

	if ((info.flags ^ job->flags) & TAS_ONE_SHOT)
		die(EX_DATAERR, "'%s' is in use as a %s\nPick another name, or remove it.",
		    job_title(job), info.flags & TAS_ONE_SHOT ? "one-shot object" : "lock");
	if (info.slots != (job->slots ?: 1))
		die(EX_DATAERR, "'%s' is in use with %u slot%s, not %u\n%s", job_title(job),
		    info.slots, info.slots == 1 ? "" : "s", job->slots ?: 1,
		    "Give every caller the same --slots. A persistent lock keeps its own until 'rm'.");
	return job->flags | TAS_USING(info.algorithm);
}

/* Create the object, or join it whatever its algorithm. The command inherits the handle. */
int join(const struct job *job)
{
	int handle = open_object(job, job->flags), inherited;

	while (handle < 0)
		handle = open_object(job, adapt(job));

	/* Clear of a closed stdin, and of the numbers that shell scripts redirect. */
	inherited = fcntl(handle, F_DUPFD, 10);
	if (inherited < 0)
		die_errno("duplicate the handle");
	close(handle);
	return inherited;
}
