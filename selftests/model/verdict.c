// SPDX-License-Identifier: GPL-2.0
/* Print one result of theorems.c. A broken one comes with a short run, and its command. */
#include "story.h"
#include "subjects.h"
#include "verdict.h"

#define INDENT		"         "
#define SHOWN_MOVES	40
#define SEEDS		10

struct trial trial;
unsigned int nr_broken;

static void run_again(const struct trial *it)
{
	if (it->scheduler)
		run_by(it->scheduler, it->seed, it->limit);
	else
		replay(it->way);
}

/* Look for the same kind of fault among fewer callers. If there is one, @it and config say how. */
static void shrink(struct trial *it, enum fault kind)
{
	struct config whole = config;
	struct trial small = *it;

	for (long n = 1; n < whole.n; n += 1 + n / 4) {
		config.n = n;
		config.callers = min(n, whole.callers);
		for (small.seed = 1; small.seed <= SEEDS; small.seed++) {
			run_again(&small);
			if (failure && failure_kind == kind) {
				*it = small;
				return;
			}
		}
	}
	config = whole;
}

static void print_command(const struct trial *it)
{
	fputs(INDENT "replay: scripts/play.sh", stdout);
	config_print();
	if (!it->scheduler)
		return print_schedule("schedule", it->way);
	printf(" schedule=%s seed=%lu", it->scheduler, it->seed);
	if (it->limit != NO_LIMIT)
		printf(" limit=%lu", it->limit);
	puts(failure ? "" : " output=csv");
}

static void tell_run(const struct trial *it)
{
	run_again(it);
	trace_from = moves_made > SHOWN_MOVES ? moves_made - SHOWN_MOVES : 0;
	printf(INDENT "The shortest run found has n = %ld and %lu moves. It ends:\n", config.n,
	       moves_made);
	tracer = tell_story;
	story_prefix = INDENT "  ";
	run_again(it);
	trace_from = -1;
	tracing = false;
}

/* The runs that this makes must leave the trial's other results as they were. */
static void explain(void)
{
	unsigned int survivors = most_survivors;
	struct observer was_observer = observer;
	u64 solo = most_solo_steps, seed = clock_seed;
	enum fault kind = failure_kind;
	struct config was = config;
	struct trial shortest = trial;
	char *fault = strdup(failure);

	observer = (struct observer){};
	if (trial.scheduler)
		shrink(&shortest, kind);
	tell_run(&shortest);
	printf(INDENT "%s\n", failure ?: fault);
	print_command(&shortest);

	config = was;
	observer = was_observer;
	failure = fault;
	failure_kind = kind;
	most_survivors = survivors;
	most_solo_steps = solo;
	clock_seed = seed;
}

/*
 * A fault of this @kind breaks the result too. Any other fault has cut the trial short, so
 * that the result is unknown.
 */
void verdict(enum fault kind, bool holds, const char *text)
{
	bool is_broken = !holds || (failure && failure_kind == kind);

	nr_broken += is_broken || failure;
	printf("  %-7s%-38s%s\n", is_broken ? "BROKEN" : failure ? "?" : "ok", text, trial.method);
	if (failure && is_broken)
		explain();
	else if (failure)
		printf(INDENT "not decided, since %s\n", failure);
	else if (is_broken && trial.scheduler)
		print_command(&trial);
	fflush(stdout);
}
