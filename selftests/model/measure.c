// SPDX-License-Identifier: GPL-2.0
/* The measurements that paper.c, theorems.c and play.c share. A fault is left in "failure". */
#include "adversary.h"
#include "measure.h"
#include "subjects.h"

#define MAX_RUNS	2000
#define MIN_RUNS	5

const char *const pace_names[NR_PACES] = { "lockstep", "random", "bursty" };
unsigned int registers_used;
static bool *is_used;

static void note_register(unsigned int who, const struct access *access, bool write)
{
	bool *used = &is_used[(access->address - world) / sizeof(struct tas_reg)];

	registers_used += !*used;
	*used = true;
}

/* From now on, in the object that is configured. */
void count_registers(void)
{
	free(is_used);
	is_used = calloc(config.subject->world_size() / sizeof(struct tas_reg), sizeof(*is_used));
	registers_used = 0;
	observer.access = note_register;
}

static int ascending(const void *a, const void *b)
{
	return (*(u64 *)a > *(u64 *)b) - (*(u64 *)a < *(u64 *)b);
}

/* Run until all callers together have taken @budget steps. No caller may pass @limit. */
struct steps measure_steps(enum pace pace, u64 budget, u64 limit)
{
	static u64 most[MAX_RUNS];
	u64 end = steps_taken + budget, sum = 0;
	struct steps steps = {};
	size_t runs = 0;

	machine_create();
	do {
		u64 seed = clock_seed;

		most[runs] = clocked_run(pace, limit);
		if (failure || most[runs] > steps.worst)
			steps = (struct steps){ .worst = most[runs], .seed = seed };
		sum += most[runs++];
	} while (!failure && (runs < MIN_RUNS || (runs < MAX_RUNS && steps_taken < end)));
	qsort(most, runs, sizeof(*most), ascending);
	steps.mean = (double)sum / runs;
	steps.tail = most[runs * 99 / 100];
	steps.runs = runs;
	return steps;
}

/* The most steps of a reset, in one run that is long enough to go round the pool. */
struct steps measure_reset(long n, enum pace pace)
{
	u64 seed = clock_seed;

	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, n, min(n, 8));
	config.script = "tx";
	config.repeat = 8 * n;
	most_reset_steps = 0;
	machine_create();
	clocked_run(pace, NO_LIMIT);
	return (struct steps){ .worst = most_reset_steps, .runs = 1, .seed = seed };
}

void run_against_adversary(void)
{
	static struct crowd crowd;

	machine_create();
	start_counting();
	for (adversary_gather(&crowd); crowd.count;)
		adversary_sift(&crowd);
}

/* One whole run. @schedule is a scheduler's name, or moves. Only a clock minds the @limit. */
void run_by(const char *schedule, u64 seed, u64 limit)
{
	machine_create();
	clock_seed = seed;
	for (int pace = 0; pace < NR_PACES; pace++)
		if (!strcmp(schedule, pace_names[pace]))
			return (void)clocked_run(pace, limit);
	if (!strcmp(schedule, "strand"))
		return (void)strand(seed);

	if (!schedule[strspn(schedule, "pqrstuvwxyz0123456789.+-_@, ")])
		follow(schedule, seed);
	else if (strcmp(schedule, "adversary"))
		refuse("the schedule is %s, %s, %s, %s or moves such as 'p q2', not '%s'",
		       pace_names[0], pace_names[1], pace_names[2], "adversary, strand", schedule);
	else if (config.subject == &sifter_subject || config.algorithm)
		run_against_adversary();
	else
		refuse("the adversary needs a sifter, or algorithm=deterministic or throttled");
	finish_in_turn(seed);
}
