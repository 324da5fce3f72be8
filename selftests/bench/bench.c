// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/tas beside Linux's other locks, on any machine that has it.
 *
 * Every round measures every lock, and a ratio is taken within its round, so
 * that a machine whose speed drifts is fair to all.
 */
#include "bench.h"

/* The last leaves the process on one CPU. */
static const struct {
	const char *name;
	void (*run)(void);
} parts[] = {
	{ "memory", bench_memory }, { "alone", bench_alone }, { "making", bench_making },
	{ "several", bench_several }, { "hand-off", bench_hand_off },
	{ "looping", bench_looping }, { "waits", bench_waits },
	{ "latency", bench_latency }, {}
};

static bool is_asked_for(const char *name, char **words)
{
	for (char **word = words; *word; word++)
		if (!strcmp(*word, name))
			return true;
	return !*words;
}

int main(int argc, char **argv)
{
	int known = 0;

	for (int i = 0; parts[i].name; i++)
		known += is_asked_for(parts[i].name, argv + 1);
	if (known < argc - 1) {
		fputs("usage: bench", stderr);
		for (int i = 0; parts[i].name; i++)
			fprintf(stderr, " [%s]", parts[i].name);
		fputc('\n', stderr);
		return 2;
	}
	if (access("/dev/tas", R_OK | W_OK)) {
		perror("bench: /dev/tas (is the module loaded?)");
		return 1;
	}

	locks_init();
	print_heading();
	for (int i = 0; parts[i].name; i++)
		if (is_asked_for(parts[i].name, argv + 1))
			parts[i].run();
	return 0;
}
