// SPDX-License-Identifier: GPL-2.0
/* Print runs for selftests/proof/events.py, which describes the lines. */
#include "story.h"

void print_event(unsigned int who, enum event event, const struct access *access)
{
	static const char *const verbs[RETURNS + 1] = {
		[CALLS] = "calls", [READS] = "reads", [WRITES] = "writes", [ACTS] = "acts",
		[TOSSES] = "tosses", [OFFERS] = "offers", [GETS_CPU] = "runs",
		[FENCES] = "fences", [SPINS] = "spins", [RETURNS] = "returns",
	};
	long place = access->address ? access->address - world : 0;

	if (event == STARTS) {
		printf("run %s n=%ld spoil=%ld pauses=%ld", config.subject->name, config.n,
		       config.spoil, config.pauses);
		config.subject->print_layout();
		putchar('\n');
	} else if (verbs[event]) {
		printf("%u %s %ld %lu %lu\n", who, verbs[event],
		       event == CALLS && !config.cpus ? caller_id(who) : place, access->size,
		       access->value);
	}
}
