// SPDX-License-Identifier: GPL-2.0
/* The command line of run or once. */
#include "job.h"

#define MAX_SECONDS	1e9
#define MAX_TARGETS	1000
#define KILL_AFTER_MS	5000

/* What is known of the command line only once all of it has been read. */
static struct {
	const char *name, *slots, *take;
	bool name_is_meant;
} given;

/* Whether @text is a number with at most one of timeout(1)'s suffixes. */
static bool read_time(const char *text, double *seconds)
{
	static const int seconds_in[] = { 1, 60, 60 * 60, 24 * 60 * 60 };
	static const char suffixes[] = "smhd";
	const char *suffix;
	char *end;

	*seconds = strtod(text, &end);
	suffix = *end ? strchr(suffixes, *end) : NULL;
	if (suffix)
		*seconds *= seconds_in[suffix - suffixes];
	return strpbrk(text, "0123456789") && !end[!!suffix];
}

static int64_t parse_seconds(const char *option, const char *text)
{
	double seconds, ms;

	if (!read_time(text, &seconds) || !(seconds >= 0 && seconds <= MAX_SECONDS))
		errx(EX_USAGE, "%s takes seconds from 0 to %.0f, such as 2.5, not '%s'\n%s", option,
		     MAX_SECONDS, printable(text),
		     "The number may end in s, m, h or d, for seconds, minutes, hours or days.");
	ms = 1000 * seconds;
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

static void set_lock(struct target *target, const char *text, bool is_meant)
{
	target->file = parse_lock(target->name, text);
	if (!target->file && !is_meant && strchr(text, '/') && !access(text, F_OK))
		errx(EX_USAGE, "'%s' would be a name, but it is also a file here\n%s",
		     printable(text),
		     "For the file, put ./ before it. For the name, write a / in it as \\x2f.");
}

static struct target *add_target(struct job *job)
{
	if (job->nr_targets == MAX_TARGETS)
		errx(EX_USAGE, "a command can take at most %d locks", MAX_TARGETS);
	return &job->targets[job->nr_targets++];
}

/* The last value counts. This is for the options that decide who else may run. */
static void replace_value(const char **value, const char *option)
{
	if (*value && strcmp(*value, optarg))
		warnx("%s is given twice; the last, '%s', counts", option, printable(optarg));
	*value = optarg;
}

static void apply_option(struct job *job, int option)
{
	switch (option) {
	case 'n':
		job->nonblock = true;
		break;
	case 'w':
	case OPT_TIMEOUT:
		job->timeout_ms = parse_seconds(option == 'w' ? "-w" : "--timeout", optarg);
		break;
	case 'E':
		job->timeout_status = parse_number("-E", optarg, 0, 255);
		job->skip_status = job->timeout_status;
		break;
	case 'p':
		job->flags |= TAS_PERSIST;
		break;
	case 'c':
		if (job->command)
			errx(EX_USAGE, "give -c once; for two commands, write -c 'CMD && CMD'");
		job->command = shell_command(optarg);
		break;
	case 'o':
		job->close = true;
		break;
	case 's':
		errx(EX_USAGE, "there is no -s; readers and a writer share a lock by its slots\n%s",
		     "Give all of them --slots N, the readers --reader, and the writer --take all.");
	case 'u':
		errx(EX_USAGE, "a lock is released when its command ends, so there is no -u\n%s",
		     "To free one early, stop its holder; 'tasctl info NAME' shows which.");
	case 'F':
		errx(EX_USAGE, "there is no -F, since tasctl must stay to release the lock\n%s",
		     "Leave it out: signals and the exit status are passed on.");
	case OPT_FILE:
		job->repeats_file = job->targets->file;
		if (job->repeats_file)
			add_target(job)->file = optarg;
		else
			job->targets->file = optarg;
		break;
	case OPT_NAME:
		if (given.name)
			errx(EX_USAGE, "give one NAME%s",
			     job->flags & TAS_ONE_SHOT ? "" : "; for more locks, use --and");
		given.name = optarg;
		given.name_is_meant = true;
		break;
	case OPT_AND:
		set_lock(add_target(job), optarg, false);
		break;
	case OPT_AND_FILE:
		add_target(job)->file = optarg;
		break;
	case OPT_SLOTS:
		job->targets->slots = parse_number("--slots", optarg, 1, TAS_MAX_SLOTS);
		replace_value(&given.slots, "--slots");
		break;
	case OPT_TAKE:
		replace_value(&given.take, "--take");
		break;
	case OPT_READER:
		job->targets->reader = true;
		break;
	case OPT_FLOCK:
	case OPT_NO_FLOCK:
		job->no_flock = option == OPT_NO_FLOCK;
		break;
	case OPT_LIMIT:
		job->limit_ms = parse_seconds("--limit", optarg);
		if (!job->limit_ms)
			errx(EX_USAGE, "--limit must be more than 0; for no limit, leave it out");
		break;
	case OPT_KILL_AFTER:
		job->kill_after_ms = parse_seconds("--kill-after", optarg);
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

/* Whether getopt_long() would take @word for options. */
static bool is_option(const char *word, const char *shorts, const struct option *longs)
{
	if (*word++ != '-' || !*word)
		return false;
	for (size_t length = strcspn(word + 1, "="); *word == '-' && longs->name; longs++)
		if (!strncmp(longs->name, word + 1, length))
			return true;
	for (const char *letter; *word; word++) {
		letter = strchr(shorts + strlen("+:"), *word);
		if (!letter || *letter == ':' || letter[1] == ':')
			return letter && *letter != ':';
	}
	return true;
}

/* "--file -n /tmp/x CMD" would lock a file called -n, and run /tmp/x. */
static void refuse_option_as_lock(int option, const char *word)
{
	const char *spelt = option == OPT_FILE ? "--file" : option == OPT_NAME ? "--name" :
			    option == OPT_AND ? "--and" : "--and-file";
	const char *value = option == OPT_FILE || option == OPT_AND_FILE ? "PATH" : "NAME";

	word = printable(word);
	errx(EX_USAGE, "%s needs its %s next, and '%s' is an option\n"
	     "Put the other options before '%s %s'. If the %s really is that, write '%s=%s'.",
	     spelt, value, word, spelt, value, value, spelt, word);
}

/* Read options up to the next other word. Returns true if a "--" ended them for good. */
static bool read_options(struct job *job, int argc, char **argv, const char *shorts,
			 const struct option *longs)
{
	for (;;) {
		int before = optind, option = next_option(argc, argv, shorts, longs);

		if (option == -1)
			return optind > before;
		if (option >= OPT_FILE && option <= OPT_AND_FILE && optarg == argv[optind - 1] &&
		    is_option(optarg, shorts, longs))
			refuse_option_as_lock(option, optarg);
		apply_option(job, option);
	}
}

/*
 * In run, --wait takes seconds. In once it does not, so "--wait 60 NAME CMD" would run
 * NAME. The name follows an option that begins with --w, and @words are the command.
 */
static void check_wait_with_number(char **words)
{
	double seconds;

	if (read_time(given.name, &seconds) && words[0] && words[1])
		errx(EX_USAGE, "once --wait takes no seconds, so '%s' would be the NAME\n%s",
		     printable(given.name),
		     "For a time limit, write: tasctl once --timeout SECONDS NAME -- CMD\n"
		     "If the number is the NAME, put -- right after it.");
}

/* With an empty variable, "run $NAME -- env job" would lock env, and run job. */
static void check_name_after_dashes(void)
{
	if (is_command(given.name))
		errx(EX_USAGE, "'%s' came after --, and so is the NAME; is a variable empty?\n%s",
		     printable(given.name), "If it is the NAME, put it before the --.");
}

static void check_job(const struct job *job, const char *subcommand)
{
	const char *name = given.name, *file = job->targets->file;

	if (!job->command && name && *name && !name[strspn(name, "0123456789")])
		errx(EX_USAGE, "tasctl cannot lock a descriptor; it needs a command to run\n%s",
		     "Write '( flock 9; CMD ) 9>FILE' as: tasctl run --file FILE -c 'CMD'");
	if (!job->command || (!name && !file))
		errx(EX_USAGE, "usage: tasctl %s [OPTION]... NAME [--] CMD [ARG]...", subcommand);
	if (name && file)
		errx(EX_USAGE, "give a NAME or --file, not both; for two locks, use --and-file");
	if (job->targets->reader && job->abandon_on_error && job->nr_targets == 1)
		errx(EX_USAGE, "--abandon-on-error does nothing with --reader, which sets no mark");
	if (given.take && !job->targets->slots)
		errx(EX_USAGE, "--take needs --slots, to say how many there are");
	if (job->kill_after_ms >= 0 && !job->limit_ms)
		errx(EX_USAGE, "--kill-after needs --limit");
}

static void finish_job(struct job *job)
{
	struct target *first = job->targets;

	for (struct target *target = job->targets; target < targets_end(job); target++) {
		target->take = 1;
		if (target->file)
			check_path(target->file);
	}
	if (given.take)
		first->take = !strcmp(given.take, "all") ? first->slots :
			      parse_number("--take", given.take, 1, first->slots);
	if (given.name)
		set_lock(first, given.name, given.name_is_meant);
	if (job->nonblock)
		job->timeout_ms = 0;
	if (job->kill_after_ms < 0)
		job->kill_after_ms = KILL_AFTER_MS;
}

/* Options may stand before and after the NAME. @shorts begins with "+:". */
void parse_job(struct job *job, int argc, char **argv, const char *shorts,
	       const struct option *longs)
{
	static struct target targets[MAX_TARGETS];
	bool ended, follows_dashes = false;

	job->targets = targets;
	job->nr_targets = 1;
	job->timeout_ms = TAS_FOREVER;
	job->timeout_status = 1;
	job->kill_after_ms = -1;

	ended = read_options(job, argc, argv, shorts, longs);
	if (!targets->file && !given.name && optind < argc) {
		bool follows_wait = job->wait && !strncmp(argv[optind - 1], "--w", 3);

		/* With -c, no other word can have been meant as the command. */
		follows_dashes = ended && !job->command;
		given.name = argv[optind++];
		if (!ended)
			ended = read_options(job, argc, argv, shorts, longs);
		else if (optind < argc && !strcmp(argv[optind], "--"))
			optind++;
		if (follows_wait && !ended)
			check_wait_with_number(&argv[optind]);
	}
	if (optind < argc && job->command)
		errx(EX_USAGE, "-c takes the whole command as one word; '%s' is left over",
		     printable(argv[optind]));
	if (optind < argc)
		job->command = &argv[optind];

	check_job(job, argv[0]);
	if (follows_dashes)
		check_name_after_dashes();
	finish_job(job);
}

/* What messages call @target. Good until the next printable(). */
const char *title(const struct target *target)
{
	return printable(target->title ?: target->file ?: target->name);
}

/* What is left of the job's timeout, which began at @since_ms. */
int64_t time_left(const struct job *job, int64_t since_ms)
{
	int64_t left = job->timeout_ms - (now_ms() - since_ms);

	if (job->timeout_ms == TAS_FOREVER)
		return TAS_FOREVER;
	return left < 0 ? 0 : left;
}
