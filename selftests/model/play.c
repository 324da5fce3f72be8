// SPDX-License-Identifier: GPL-2.0
/* For a reader of the paper: one object and one schedule, as a story, a picture or a table. */
#include <tas/algorithms.h>

#include "measure.h"
#include "story.h"
#include "subjects.h"

static const char usage[] =
	"  schedule=MOVES  your own. Callers that have more to do then finish, one after another.\n"
	"  schedule=NAME   lockstep: each takes a step in turn\n"
	"                  random (the default): the gaps between a caller's steps are exponential\n"
	"                  bursty: each takes about 32 steps, and then waits\n"
	"                  adversary: holds callers back so that most of them win each sifter\n"
	"                  strand: leaves callers in old blocks of the long-lived object\n"
	"  seed=S          for the coins, and the random and bursty schedules. By default it\n"
	"                  is 1, or for a randomized story the first with a race behind the door.\n"
	"  limit=STEPS     with the first three names: a caller that takes more is a fault\n"
	"  output=FORMAT   text (the default), svg or csv, to standard output\n"
	"  runs=R          with csv: a row for each of R seeds. n may be a list, as in n=2,4.\n";

static const char *schedule = "random", *output = "text", *sizes = "2";
static long seed = 1, runs = 1, limit = NO_LIMIT;
static u64 steps[TAS_MAX_N], wins, past_door;
static bool has_seed, has_entered_chain;

static void count(unsigned int who, enum event event, const struct access *access)
{
	char call = caller(who)->call;

	steps[who] += event == READS || event == WRITES || event == ACTS;
	wins += event == RETURNS && is_win(call, access->value);
}

static void print_row(u64 seed)
{
	u64 most = 0, total = 0;

	for (unsigned int who = 0; who < config.callers; who++) {
		most = max(most, steps[who]);
		total += steps[who];
	}
	printf("%s,%s,%ld,%ld,\"%s\",%lu,%lu,%lu,%lu,%u,%u\n", config.subject->name,
	       is_whole_object() ? tas_algorithm_name(config.algorithm) : "", config.n,
	       config.callers, schedule, seed, wins, most, total, registers_used,
	       is_whole_object() ? object_nr_regs() : TAS_COMPONENTS + !config.atomic);
}

static void tabulate(void)
{
	static bool has_header;

	for (long i = 0; i < runs && !failure; i++) {
		memset(steps, 0, sizeof(steps));
		wins = 0;
		count_registers();
		run_by(schedule, seed + i, limit);
		if (!has_header)
			printf("object,algorithm,n,callers,schedule,seed,wins,%s\n",
			       "most_steps,total_steps,registers_used,registers");
		has_header = true;
		print_row(seed + i);
	}
}

/* Give @base each n of the list in turn, and call @run if that is not NULL. */
static void with_each_n(struct config base, void (*run)(void))
{
	const char *size = sizes;
	char word[32];

	do {
		int length = strcspn(size, ",");

		snprintf(word, sizeof(word), "n=%.*s", length, size);
		config = base;
		config_parse(word);
		config_check();
		if (run)
			run();
		size += length;
	} while (*size++ && !failure);
}

static void watch_chain(unsigned int who, enum event event, const struct access *access)
{
	char name[64];

	if (event != WRITES)
		return;
	config.subject->name_register(access->address, name);
	past_door += is_a(name, "door") && access->value;
	has_entered_chain |= !!strstr(name, "link0.");
}

/* Most runs end at the door, which shows little. */
static void choose_seed(void)
{
	if (has_seed || !is_whole_object() || config.algorithm || config.callers < 2 ||
	    !config.links || !strchr(config.script, 't') || strcmp(schedule, "random"))
		return;
	tracer = watch_chain;
	for (seed = 1;; seed++) {
		past_door = 0;
		has_entered_chain = false;
		run_by(schedule, seed, limit);
		if (failure || (past_door > 1 && has_entered_chain))
			return;
	}
}

static void show_usage(FILE *to)
{
	fprintf(to, "usage: %s [KEY=VALUE]...\n%s%s%sA sifter has atomic=1 by default.\n",
		"scripts/play.sh snapshot|sifter|one-shot|long-lived", config_usage, usage,
		schedule_usage);
	exit(to == stdout ? 0 : 2);
}

static void parse(const char *argument)
{
	has_seed |= !!value_of(argument, "seed");
	if (value_of(argument, "schedule"))
		schedule = value_of(argument, "schedule");
	else if (value_of(argument, "output"))
		output = value_of(argument, "output");
	else if (value_of(argument, "n"))
		sizes = value_of(argument, "n");
	else if (!parse_number(argument, "seed", 0, UINT64_MAX, &seed) &&
		 !parse_number(argument, "runs", 1, NO_LIMIT, &runs) &&
		 !parse_number(argument, "limit", 1, NO_LIMIT, &limit) && !config_parse(argument))
		refuse("cannot use '%s'. Without arguments, I list the keys.", argument);
}

int main(int argc, char **argv)
{
	struct config base;

	for (int i = 1; i < argc; i++)
		if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h"))
			show_usage(stdout);
	if (argc < 2 || !config_subject(argv[1]))
		show_usage(stderr);
	config.atomic = config.subject == &sifter_subject;
	for (int i = 2; i < argc; i++)
		parse(argv[i]);
	base = config;
	with_each_n(base, NULL);

	trace_from = 0;
	story_prefix = "";
	if (!strcmp(output, "csv")) {
		tracer = count;
		with_each_n(base, tabulate);
	} else if (strcmp(output, "text") && strcmp(output, "svg")) {
		refuse("the output is text, svg or csv, not '%s'", output);
	} else if (runs > 1 || strchr(sizes, ',')) {
		refuse("several runs, or several values of n, need output=csv");
	} else {
		choose_seed();
		tracer = strcmp(output, "svg") ? tell_story : record_for_picture;
		run_by(schedule, seed, limit);
		if (tracer == record_for_picture)
			draw_picture();
	}
	fflush(stdout);
	if (failure)
		fprintf(stderr, "FAULT: %s\n", failure);
	return !!failure;
}
