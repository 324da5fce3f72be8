// SPDX-License-Identifier: GPL-2.0
/*
 * Measure the shipped code, for paper.sh to set beside the paper's bounds.
 * Prints "quantity n value" lines.
 */
#include <tas/algorithms.h>
#include <tas/election.h>
#include <tas/longlived.h>

#include "schedule.h"
#include "subjects.h"

#define MAX_RUNS	2000
#define MIN_RUNS	5
#define STEP_BUDGET	20000000	/* for one figure, once it has MIN_RUNS */

/* A crowd of n takes n * n * b steps between them. */
#define THROTTLED_MAX_CROWD	128

static const char *const paces[] = { "lockstep", "random", "bursty" };

static u64 run(enum pace pace)
{
	u64 most = clocked_run(pace, UINT64_MAX);

	if (failure) {
		fprintf(stderr, "paper: %s\n", failure);
		exit(1);
	}
	return most;
}

static int ascending(const void *a, const void *b)
{
	return (*(u64 *)a > *(u64 *)b) - (*(u64 *)a < *(u64 *)b);
}

static void emit(const char *subject, const char *quantity, double value)
{
	printf("%s.%s %ld %.1f\n", subject, quantity, config.n, value);
}

static void measure(const char *subject, enum pace pace)
{
	static u64 most[MAX_RUNS];
	u64 budget = steps_taken + STEP_BUDGET, sum = 0;
	size_t runs;

	machine_create();
	for (runs = 0; runs < MIN_RUNS || (runs < MAX_RUNS && steps_taken < budget); runs++) {
		most[runs] = run(pace);
		sum += most[runs];
	}
	qsort(most, runs, sizeof(*most), ascending);
	emit(subject, "mean", (double)sum / runs);
	emit(subject, "tail", most[runs * 99 / 100]);
	emit(subject, "runs", runs);
}

static void configure(const struct subject *subject, long algorithm, long n, long callers)
{
	config = (struct config){
		.subject = subject, .script = "t", .algorithm = algorithm, .n = n,
		.callers = callers, .repeat = 1, .links = -1,
	};
}

static void measure_each_schedule(const char *name)
{
	char subject[64];

	for (int pace = 0; pace < NR_PACES; pace++) {
		sprintf(subject, "%s.%s", name, paces[pace]);
		measure(subject, pace);
	}
}

static void measure_one_shot(long algorithm, long n)
{
	const char *name = tas_algorithm_name(algorithm);
	struct tas_shape shape;
	char subject[64];

	configure(&one_shot_subject, algorithm, n, 1);
	tas_shape_init(&shape, algorithm, n);
	emit(name, "registers", tas_oneshot_nr_regs(&shape));
	emit(name, "b", tas_sifters_solo_steps(&shape));
	sprintf(subject, "%s.solo", name);
	measure(subject, LOCKSTEP);

	if (algorithm == TAS_ALG_THROTTLED && n > THROTTLED_MAX_CROWD)
		return;
	config.callers = n;
	narrow_bits = 0;
	wide_bits = 0;
	measure_each_schedule(name);
	if (algorithm == TAS_ALG_RANDOMIZED) {
		config.spoil = true;
		measure_each_schedule("spoilt");
	}
	/* The fields are of fixed width, so count the bits that ever held a 1. */
	emit(name, "bits", max(__builtin_popcountl(wide_bits), __builtin_popcountl(narrow_bits)));
}

static void measure_sifter(long n)
{
	char subject[64];

	configure(&sifter_subject, 0, n, n);
	for (int pace = 0; pace < NR_PACES; pace++) {
		sprintf(subject, "sifter.%s", paces[pace]);
		most_survivors = 0;
		measure(subject, pace);
		emit(subject, "survivors", most_survivors);
	}
}

static void measure_long_lived(long n)
{
	struct tas_shape shape;

	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, n);
	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, n, n);
	emit("long-lived", "levels", shape.levels);
	emit("long-lived", "blocks", tas_longlived_nr_blocks(&shape));
	emit("long-lived", "bytes", tas_longlived_size(&shape));
	measure("long-lived.lockstep", LOCKSTEP);
	config.spoil = true;
	measure_each_schedule("long-lived.spoilt");

	/* Long enough to go round the pool. */
	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, n, min(n, 8));
	config.script = "tx";
	config.repeat = 8 * n;
	most_reset_steps = 0;
	machine_create();
	for (int pace = 0; pace < NR_PACES; pace++)
		run(pace);
	emit("reset", "steps", most_reset_steps);
}

int main(int argc, char **argv)
{
	bool all = argc == 1;

	if (!all && (argc > 2 || strcmp(argv[1], "long-lived"))) {
		fputs("usage: paper [long-lived]\n", stderr);
		return 2;
	}
	for (long n = 2; n <= TAS_MAX_N; n *= 2) {
		fprintf(stderr, ">> n = %ld\n", n);
		measure_long_lived(n);
		for (long algorithm = 0; all && algorithm < TAS_NR_ALGORITHMS; algorithm++)
			measure_one_shot(algorithm, n);
		if (all)
			measure_sifter(n);
	}
	return 0;
}
