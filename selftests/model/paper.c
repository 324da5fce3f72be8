// SPDX-License-Identifier: GPL-2.0
/*
 * Measure the shipped code, for paper.sh to set beside the paper's bounds.
 * Prints "quantity n value" lines.
 */
#include <tas/algorithms.h>
#include <tas/election.h>
#include <tas/longlived.h>

#include "measure.h"
#include "subjects.h"

#define STEP_BUDGET	20000000	/* for one figure */

/* A crowd of n takes n * n * b steps between them. */
#define THROTTLED_MAX_CROWD	128

static void emit(const char *subject, const char *quantity, double value)
{
	if (failure) {
		fprintf(stderr, "paper: %s\n", failure);
		exit(1);
	}
	printf("%s.%s %ld %.1f\n", subject, quantity, config.n, value);
}

static void measure(const char *subject, enum pace pace)
{
	struct steps steps = measure_steps(pace, STEP_BUDGET, NO_LIMIT);

	emit(subject, "mean", steps.mean);
	emit(subject, "tail", steps.tail);
	emit(subject, "runs", steps.runs);
}

static void measure_each_schedule(const char *name)
{
	char subject[64];

	for (int pace = 0; pace < NR_PACES; pace++) {
		sprintf(subject, "%s.%s", name, pace_names[pace]);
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
		sprintf(subject, "sifter.%s", pace_names[pace]);
		most_survivors = 0;
		measure(subject, pace);
		emit(subject, "survivors", most_survivors);
	}
	most_survivors = 0;
	run_against_adversary();
	emit("sifter.adversary", "survivors", most_survivors);
}

static void measure_long_lived(long n)
{
	struct tas_shape shape;
	u64 reset_steps = 0;

	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, n);
	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, n, n);
	emit("long-lived", "levels", shape.levels);
	emit("long-lived", "blocks", tas_longlived_nr_blocks(&shape));
	emit("long-lived", "bytes", tas_longlived_size(&shape));
	measure("long-lived.lockstep", LOCKSTEP);
	config.spoil = true;
	measure_each_schedule("long-lived.spoilt");
	for (int pace = 0; pace < NR_PACES && !failure; pace++) {
		u64 steps = measure_reset(n, pace).worst;

		reset_steps = max(reset_steps, steps);
	}
	emit("reset", "steps", reset_steps);
}

int main(void)
{
	for (long n = 2; n <= TAS_MAX_N; n *= 2) {
		fprintf(stderr, ">> n = %ld\n", n);
		measure_long_lived(n);
		for (long algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++)
			measure_one_shot(algorithm, n);
		measure_sifter(n);
	}
	return 0;
}
