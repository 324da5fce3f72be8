// SPDX-License-Identifier: GPL-2.0
/* The measurements that paper.c and theorems.c share. A fault is left in "failure". */
#include "adversary.h"
#include "measure.h"
#include "subjects.h"

#define MAX_RUNS	2000
#define MIN_RUNS	5

const char *const pace_names[NR_PACES] = { "lockstep", "random", "bursty" };

/* Each of @callers will make one call. */
void configure(const struct subject *subject, long algorithm, long n, long callers)
{
	config = (struct config){
		.subject = subject, .script = "t", .algorithm = algorithm, .n = n,
		.callers = callers, .repeat = 1, .links = -1,
	};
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
	size_t runs = 0;

	machine_create();
	do {
		most[runs] = clocked_run(pace, limit);
		sum += most[runs++];
	} while (!failure && (runs < MIN_RUNS || (runs < MAX_RUNS && steps_taken < end)));
	qsort(most, runs, sizeof(*most), ascending);
	return (struct steps){ (double)sum / runs, most[runs * 99 / 100], most[runs - 1], runs };
}

/* The most steps of a reset, in one run at each pace that is long enough to go round the pool. */
unsigned int measure_reset(long n)
{
	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, n, min(n, 8));
	config.script = "tx";
	config.repeat = 8 * n;
	most_reset_steps = 0;
	machine_create();
	for (int pace = 0; pace < NR_PACES; pace++) {
		clocked_run(pace, UINT64_MAX);
		if (failure)
			break;
	}
	return most_reset_steps;
}

/* One run. Returns how many sifters it met; any @crowds gets how many callers came to each. */
unsigned int run_against_adversary(unsigned int *crowds)
{
	static struct crowd crowd;
	unsigned int sifters;

	machine_create();
	machine_start();
	adversary_gather(&crowd);
	for (sifters = 0; crowd.count; sifters++) {
		if (crowds)
			crowds[sifters] = crowd.count;
		adversary_sift(&crowd);
	}
	return sifters;
}
