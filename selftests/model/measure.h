/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_MEASURE_H
#define MODEL_MEASURE_H

#include "config.h"
#include "schedule.h"

/* Far more steps than any caller takes in a run that ends. */
#define NO_LIMIT	1000000000

/* Over some runs: the most steps that any one caller took in a run. */
struct steps {
	double mean;
	u64 tail, worst;	/* the 99th percentile, and the 100th */
	size_t runs;
	u64 seed;		/* of the worst run, or of the one with a fault */
};

extern const char *const pace_names[NR_PACES];
extern unsigned int registers_used;

void count_registers(void);
struct steps measure_steps(enum pace pace, u64 budget, u64 limit);
struct steps measure_reset(long n, enum pace pace);
void run_against_adversary(void);
void run_by(const char *schedule, u64 seed, u64 limit);

#endif
