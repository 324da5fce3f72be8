// SPDX-License-Identifier: GPL-2.0
/* One check, as the command line describes it. The file "plan" lists those that are run. */
#include <limits.h>

#include "model.h"

static const char usage[] =
	"usage: model snapshot|sifter|one-shot|long-lived [KEY=VALUE]...\n"
	"  algorithm=NAME  randomized, deterministic or throttled\n"
	"  n=N callers=K   processes, and how many of them call (2, and n)\n"
	"  script=LETTERS  each caller's calls: t test-and-set, r read, x reset if it won\n"
	"  repeat=R        the script, or the snapshot's updates, R times\n"
	"  levels=L        cut the randomized chain short\n"
	"  atomic=1        the sifter's snapshot is atomic\n"
	"  tso=1           x86 store buffers\n"
	"  progress=1      leave deterministic callers alone, and hold them to b steps\n"
	"Every schedule is tried, unless one of these is given:\n"
	"  preemptions=P   every schedule with at most P preemptions\n"
	"  racers=K        every schedule that preempts only the first K callers\n"
	"  runs=R seed=S   R random schedules\n"
	"  schedule=MOVES  that one, with a trace\n"
	"The status is 0 if all is well, 1 for a fault and 2 for no verdict.\n";

/* After a caller's number in a schedule, by enum move_kind. */
static const char move_letters[] = "shtfa";

static long preemptions = -1, runs, seed = 1;
static const char *schedule;
static char **arguments;

static void bad_usage(const char *what)
{
	fprintf(stderr, "model: cannot use '%s'\n%s", what, usage);
	exit(2);
}

static const char *value_of(const char *argument, const char *key)
{
	size_t length = strlen(key);

	return !strncmp(argument, key, length) && argument[length] == '=' ?
	       argument + length + 1 : NULL;
}

static void parse(const char *argument)
{
	static const char *const algorithms[] = { "randomized", "deterministic", "throttled" };
	static const struct {
		const char *key;
		long *value, min, max;
	} numbers[] = {
		{ "n", &config.n, 1, TAS_MAX_N }, { "callers", &config.callers, 1, TAS_MAX_N },
		{ "repeat", &config.repeat, 1, 1 << 26 }, { "levels", &config.levels, 0, 56 },
		{ "atomic", &config.atomic, 0, 1 }, { "tso", &config.tso, 0, 1 },
		{ "progress", &config.progress, 0, 1 }, { "preemptions", &preemptions, 0, 1000 },
		{ "racers", &config.racers, 1, TAS_MAX_N },
		{ "runs", &runs, 1, LONG_MAX }, { "seed", &seed, 0, LONG_MAX }, {}
	};
	const char *value;
	char *end;

	for (int i = 0; numbers[i].key; i++) {
		value = value_of(argument, numbers[i].key);
		if (!value)
			continue;
		*numbers[i].value = strtol(value, &end, 10);
		if (end == value || *end || *numbers[i].value < numbers[i].min ||
		    *numbers[i].value > numbers[i].max)
			bad_usage(argument);
		return;
	}

	value = value_of(argument, "algorithm");
	for (int i = 0; value && i < 3; i++) {
		config.algorithm = i;
		if (!strcmp(value, algorithms[i]))
			return;
	}

	if (value_of(argument, "script"))
		config.script = value_of(argument, "script");
	else if (value_of(argument, "schedule"))
		schedule = value_of(argument, "schedule");
	else
		bad_usage(argument);
}

static void check_config(void)
{
	bool long_lived = config.subject == &long_lived_subject;

	config.callers = config.callers ?: config.n;
	config.script = config.script ?: long_lived ? "tx" : "t";
	if (config.callers > config.n)
		bad_usage("more callers than n");
	if (config.script[strspn(config.script, long_lived ? "trx" : "tr")])
		bad_usage(config.script);
	if (config.subject == &snapshot_subject && config.callers > 127)
		bad_usage("more than 127 callers on the snapshot");
	if (config.atomic && (config.subject != &sifter_subject || config.tso))
		bad_usage("atomic=1 but for the sifter, without tso");
	if (config.progress && config.algorithm != TAS_ALG_DETERMINISTIC)
		bad_usage("progress=1 without algorithm=deterministic");
}

/* The failure, and the start of a command that replays it. */
void print_command(void)
{
	printf("# FAULT: %s\n# replay:", failure);
	for (char **argument = arguments; *argument; argument++)
		if (!value_of(*argument, "runs") && !value_of(*argument, "seed"))
			printf(" %s", *argument);
}

void print_schedule(const struct move *moves, size_t count)
{
	printf(" schedule=");
	for (size_t i = 0; i < count; i++)
		printf("%u%c", moves[i].who, move_letters[moves[i].kind]);
	putchar('\n');
}

static bool is_possible(struct move move)
{
	struct caller *c = caller(move.who);

	if (move.kind == FLUSH)
		return c->buffered;
	if (move.kind == HEADS || move.kind == TAILS)
		return c->request == COIN;
	return c->request != COIN && c->request != DONE &&
	       (c->request != FENCE || move.kind == SOLO);
}

void replay(const struct move *moves, size_t count)
{
	puts("# values are in hex, as payload:tag, or copy:version for cur");
	machine_start();
	for (size_t i = 0; i < count && !failure; i++) {
		if (!is_possible(moves[i])) {
			printf("# move %zu is not possible in this code\n", i + 1);
			exit(2);
		}
		tracing = true;
		machine_move(moves[i]);
	}
}

static bool replay_text(const char *text)
{
	struct move *moves = reserve((strlen(text) + 1) * sizeof(*moves));
	size_t count = 0;

	for (char *end; *text; text = end + 1) {
		unsigned long who = strtoul(text, &end, 10);

		if (end == text || who >= config.callers || !*end || !strchr(move_letters, *end))
			bad_usage(text);
		moves[count++] = (struct move){ who, strchr(move_letters, *end) - move_letters };
	}
	replay(moves, count);
	if (failure)
		printf("# FAULT: %s\n", failure);
	else
		printf("# one schedule of %zu moves", count);
	return !failure;
}

int main(int argc, char **argv)
{
	const struct subject *subjects[] = {
		&snapshot_subject, &sifter_subject, &one_shot_subject, &long_lived_subject, NULL
	};
	bool ok;

	arguments = argv;
	config = (struct config){ .n = 2, .repeat = 1, .levels = -1 };
	for (int i = 0; argc > 1 && subjects[i]; i++)
		if (!strcmp(argv[1], subjects[i]->name))
			config.subject = subjects[i];
	if (!config.subject)
		bad_usage(argv[1] ?: "");
	for (int i = 2; i < argc; i++)
		parse(argv[i]);
	check_config();

	machine_create();
	ok = schedule ? replay_text(schedule) : runs ? walk(seed, runs) : explore(preemptions);
	if (!ok)
		return 1;
	/* A search comes to the same event by many ways, so its counts would mislead. */
	if (config.subject->report && (runs || config.subject == &sifter_subject))
		config.subject->report();
	putchar('\n');
	return 0;
}
