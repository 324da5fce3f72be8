/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_MEASURE_H
#define MODEL_MEASURE_H

#include "schedule.h"

/* Over some runs: the most steps that any one caller took in a run. */
struct steps {
	double mean;
	u64 tail, worst;	/* the 99th percentile, and the 100th */
	size_t runs;
};

extern const char *const pace_names[NR_PACES];

void configure(const struct subject *subject, long algorithm, long n, long callers);
struct steps measure_steps(enum pace pace, u64 budget, u64 limit);
unsigned int measure_reset(long n);
unsigned int run_against_adversary(unsigned int *crowds);

#endif
