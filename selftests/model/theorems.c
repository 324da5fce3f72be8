// SPDX-License-Identifier: GPL-2.0
/*
 * Run each of the paper's results on the shipped code, and hold it to its bound.
 * The bounds are computed here, so that no fault in that code can move them.
 */
#include <math.h>
#include <stdarg.h>

#include <tas/longlived.h>

#include "measure.h"
#include "subjects.h"

#define LARGE_N		TAS_MAX_N
/* A throttled crowd takes n * n * b steps between them. */
#define SMALL_N		16
#define BUDGET		4000000
#define M		6

static bool touched[1 << 16];
static unsigned int registers_used, nr_broken;
static char how[100];

static void note_register(unsigned int who, const struct access *access, bool write)
{
	size_t i = (access->address - world) / sizeof(struct tas_reg) % ARRAY_SIZE(touched);

	registers_used += !touched[i];
	touched[i] = true;
}

static void count_registers(void)
{
	memset(touched, 0, sizeof(touched));
	registers_used = 0;
	observer.access = note_register;
}

/* Say how the results that follow were got. */
static __attribute__((format(printf, 1, 2))) void method(const char *format, ...)
{
	int length = sprintf(how, "n = %ld, ", config.n);
	va_list args;

	va_start(args, format);
	vsnprintf(how + length, sizeof(how) - length, format, args);
	va_end(args);
}

/* A fault that the checker saw in the run breaks its result too. */
static void result(bool holds, const char *text)
{
	holds &= !failure;
	nr_broken += !holds;
	printf("  %-7s%-36s%s\n", holds ? "ok" : "BROKEN", text, how);
	if (failure)
		printf("         %s\n", failure);
	fflush(stdout);
}

static void at_most(const char *what, double measured, double limit)
{
	char text[100];

	snprintf(text, sizeof(text), "%s: %.*f %s %.0f", what, measured != floor(measured),
		 measured, measured <= limit ? "<=" : ">", limit);
	result(measured <= limit, text);
}

/* Try every schedule within @bounds. */
static void search(struct bounds bounds)
{
	size_t states;

	machine_create();
	states = explore((struct schedule){}, bounds).states;
	if (bounds.racers)
		method("%sany preemption of %ld callers", config.atomic ? "atomic scans, " : "",
		       bounds.racers);
	else if (bounds.preemptions >= 0)
		method("every schedule with up to %ld preemptions", bounds.preemptions);
	else
		method("every schedule (%zu states)", states);
}

static void search_all(void)
{
	search((struct bounds){ .preemptions = -1 });
}

static struct steps clocked(enum pace pace, u64 limit)
{
	struct steps steps = measure_steps(pace, BUDGET, limit);

	method("%zu %s runs%s", steps.runs, pace_names[pace], config.spoil ? ", no short cut" : "");
	return steps;
}

static void against_adversary(void)
{
	run_against_adversary(NULL);
	method("1 run against the adversary");
}

static double log_star(double n)
{
	return n <= 1 ? 0 : 1 + log_star(log2(n));
}

static double log_three_halves(long n)
{
	return floor(log(n) / log(1.5));
}

/* Theorem 10's count. */
static double register_bound(long n)
{
	return 6 * log_three_halves(n) + 7;
}

/* Six updates and scans of 16 steps in each sifter, and one pair more that may be wasted. */
static double solo_bound(long n)
{
	return 96 * log_three_halves(n) + 112;
}

static void theorem_1(void)
{
	configure(&one_shot_subject, TAS_ALG_DETERMINISTIC, LARGE_N, LARGE_N);
	count_registers();
	against_adversary();
	result(true, "exactly one winner");
	at_most("registers used", registers_used, register_bound(LARGE_N));

	config.callers = 1;
	machine_create();
	method("1 run");
	at_most("steps alone", clocked_run(LOCKSTEP, BUDGET), solo_bound(LARGE_N));

	configure(&one_shot_subject, TAS_ALG_DETERMINISTIC, 2, 2);
	config.progress = true;
	search((struct bounds){ .preemptions = 3 });
	at_most("steps once left alone", most_solo_steps, solo_bound(2));
}

static void theorem_2(void)
{
	double b = solo_bound(SMALL_N), limit = b * (SMALL_N + b) * log(SMALL_N / 0.01);

	configure(&one_shot_subject, TAS_ALG_THROTTLED, SMALL_N, SMALL_N);
	count_registers();
	for (int pace = 0; pace < NR_PACES; pace++)
		at_most("most steps", clocked(pace, limit).worst, limit);
	method("those runs");
	at_most("registers used", registers_used, register_bound(SMALL_N));
}

/* Without the short cut, which would decide nearly every run before the chain. */
static struct steps chain_in_lockstep(const struct subject *subject, long n)
{
	configure(subject, TAS_ALG_RANDOMIZED, n, n);
	config.spoil = true;
	return clocked(LOCKSTEP, 1000);
}

/* No run is made, so the fault of an earlier one does not count against this result. */
static void reported_registers(unsigned int (*count)(const struct tas_shape *), double limit)
{
	struct tas_shape shape;

	failure = NULL;
	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, config.n);
	method("as the module reports");
	at_most("registers", count(&shape), limit);
}

static void theorem_3(void)
{
	struct steps steps;

	steps = chain_in_lockstep(&one_shot_subject, SMALL_N);
	at_most("mean of most steps", steps.mean, 12 * log_star(SMALL_N));
	steps = chain_in_lockstep(&one_shot_subject, LARGE_N);
	at_most("mean of most steps", steps.mean, 12 * log_star(LARGE_N));
	at_most("most steps", steps.worst, 8 * log2(LARGE_N));
	reported_registers(tas_oneshot_nr_regs, 48 * log2(LARGE_N));

	configure(&one_shot_subject, TAS_ALG_RANDOMIZED, 3, 3);
	config.wait_free = true;
	search_all();
	result(true, "exactly one winner; wait-free");

	/* Otherwise no run would come to the throttled stage. */
	configure(&one_shot_subject, TAS_ALG_RANDOMIZED, SMALL_N, SMALL_N);
	config.spoil = true;
	config.links = 1;
	steps = measure_steps(LOCKSTEP, BUDGET, BUDGET);
	method("%zu lockstep runs, chain cut to 1 link", steps.runs);
	result(true, "one winner behind the chain");
}

static void corollary_4(void)
{
	struct steps steps = chain_in_lockstep(&long_lived_subject, LARGE_N);
	unsigned int reset;

	at_most("mean of most steps", steps.mean, 20 * log_star(LARGE_N));
	reported_registers(tas_longlived_nr_regs, 40 * LARGE_N);

	reset = measure_reset(1024);
	method("%d runs of %ld calls", NR_PACES, config.callers * config.repeat);
	at_most("most steps of a reset", reset, 5);

	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, 2, 2);
	config.script = "tx";
	config.repeat = 2;
	search_all();
	result(true, "one winner between resets");
}

static void theorem_5(void)
{
	configure(&snapshot_subject, 0, 3, 3);
	config.script = NULL;
	config.repeat = 2;
	config.progress = true;
	count_registers();
	search_all();
	result(true, "each scan is of one instant");
	at_most("registers used", registers_used, M + 1);
	at_most("steps once left alone", most_solo_steps, 4 * M + 3);

	configure(&snapshot_subject, 0, 1, 1);
	config.script = "0";
	machine_create();
	method("1 run");
	at_most("steps of an update", clocked_run(LOCKSTEP, BUDGET), 2);
}

static void theorem_6(void)
{
	configure(&sifter_subject, 0, LARGE_N, LARGE_N);
	against_adversary();
	at_most("winners", most_survivors, (2 * LARGE_N + 1) / 3);

	configure(&sifter_subject, 0, 5, 5);
	config.atomic = true;
	most_survivors = 0;
	search((struct bounds){ .preemptions = -1, .racers = 2 });
	at_most("winners", most_survivors, (2 * 5 + 1) / 3);
	result(true, "not all lose");
}

static const struct claim {
	const char *name, *source, *text, *bound, *constants;
	void (*run)(void);
} claims[] = {
	{
		"Theorem 1", "tas_sifter.c",
		"Test-and-set needs only O(log n) registers, and no coins.",
		"6 floor(log1.5 n) + 7 registers, and b = O(log n) steps for a caller left alone",
		"b = 96 floor(log1.5 n) + 112", theorem_1,
	}, {
		"Theorem 2", "tas_throttle.c",
		"Coins make that algorithm wait-free, if the schedule ignores them.",
		"O(b (n + b) log(n / d)) steps, with probability 1 - d; no more registers",
		"b (n + b) ln(n / d), with d = 0.01", theorem_2,
	}, {
		"Theorem 3", "tas_chain.c",
		"If the schedule ignores the coins, the slowest caller takes nearly constant time.",
		"O(log* n) steps expected, O(log n) with high probability; O(log n) registers",
		"12 log* n, 8 log n and 48 log n", theorem_3,
	}, {
		"Corollary 4", "tas_longlived.c",
		"With more space, the winner of Theorem 3 can reset the object in constant time.",
		"O(log* n) steps expected; O(n log n) registers; O(1) steps for a reset",
		"20 log* n, 40 n and 5", corollary_4,
	}, {
		"Theorem 5", "tas_snapshot.c",
		"Registers can make an array of M components that is scanned as if all at once.",
		"M + 1 registers; 4M + 3 steps for a scan left alone; 2 for an update. Here M = 6",
		NULL, theorem_5,
	}, {
		"Theorem 6", "tas_sifter.c",
		"A sifter lets at least one of its callers through, and at most about two thirds.",
		"floor((2n + 1) / 3) winners among n callers",
		NULL, theorem_6,
	},
};

static void run_claim(const struct claim *claim)
{
	printf("\n%s: %s\n  source %s\n  bound  %s\n", claim->name, claim->text, claim->source,
	       claim->bound);
	if (claim->constants)
		printf("  ours   %s\n", claim->constants);
	observer.access = NULL;
	most_solo_steps = 0;
	most_survivors = 0;
	claim->run();
}

int main(int argc, char **argv)
{
	const struct claim *first = claims, *end = claims + ARRAY_SIZE(claims);

	if (argc > 1) {
		while (first < end && strcmp(strchr(first->name, ' ') + 1, argv[1]))
			first++;
		if (argc > 2 || first == end) {
			fputs("usage: theorems [1|2|3|4|5|6]\n", stderr);
			return 2;
		}
		end = first + 1;
	}

	puts("The module's algorithm files, simulated with n processes. A step is one read or\n"
	     "write of a register. Where the paper gives no constant, \"ours\" is the limit used.");
	while (first < end)
		run_claim(first++);
	if (nr_broken)
		printf("\nBroken results: %u\n", nr_broken);
	else
		puts("\nEvery bound holds.");
	return !!nr_broken;
}
