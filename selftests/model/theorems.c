// SPDX-License-Identifier: GPL-2.0
/*
 * Run each of the paper's results on the shipped code, and hold it to its bound.
 * The bounds are computed here, so that no fault in that code can move them.
 */
#include <math.h>
#include <stdarg.h>

#include <tas/longlived.h>

#include "subjects.h"
#include "verdict.h"

#define LARGE_N		TAS_MAX_N
/* A throttled crowd takes n * n * b steps between them. */
#define SMALL_N		16
#define FEW		4
#define BUDGET		4000000
#define M		6

/* Begin a trial, and say how its results are got. */
static __attribute__((format(printf, 2, 3))) void method(struct trial new, const char *format, ...)
{
	int length = sprintf(new.method, "n = %ld, ", config.n);
	va_list args;

	va_start(args, format);
	vsnprintf(new.method + length, sizeof(new.method) - length, format, args);
	va_end(args);
	trial = new;
}

static void holds(const char *text)
{
	verdict(WRONG, true, text);
}

static void at_most(enum fault kind, const char *what, double measured, double limit)
{
	char text[100];

	snprintf(text, sizeof(text), "%s: %.*f %s %.0f", what, measured != floor(measured),
		 measured, measured <= limit ? "<=" : ">", limit);
	verdict(kind, measured <= limit, text);
}

/* Try every schedule within @bounds. */
static void search(struct bounds bounds)
{
	struct search search;
	struct trial new = {};

	machine_create();
	search = explore((struct schedule){}, bounds);
	new.way = search.way;
	if (bounds.racers)
		method(new, "atomic scans, any preemption of %ld callers", bounds.racers);
	else if (bounds.preemptions >= 0)
		method(new, "every schedule with up to %ld preemptions", bounds.preemptions);
	else
		method(new, "every schedule (%zu states)", search.states);
}

static void search_all(void)
{
	search((struct bounds){ .preemptions = -1 });
}

static struct trial run_of(const char *scheduler, u64 seed, u64 limit)
{
	return (struct trial){ .scheduler = scheduler, .seed = seed, .limit = limit };
}

static struct steps clocked(enum pace pace, u64 limit)
{
	struct steps steps = measure_steps(pace, BUDGET, limit);

	method(run_of(pace_names[pace], steps.seed, limit), "%zu %s runs%s", steps.runs,
	       pace_names[pace], config.links >= 0 ? ", chain cut to 1 link" :
				 config.spoil ? ", no short cut" : "");
	return steps;
}

static void against_adversary(void)
{
	run_against_adversary();
	method(run_of("adversary", 1, NO_LIMIT), "1 run against the adversary");
}

/* The steps of a run that has one caller. */
static u64 alone(const char *schedule)
{
	u64 before = steps_taken;

	config.callers = 1;
	run_by(schedule, 1, BUDGET);
	method(run_of(schedule, 1, BUDGET), "1 run");
	return steps_taken - before;
}

/* No run is made, so the fault of an earlier one does not count against this result. */
static void reported_registers(double limit)
{
	failure = NULL;
	machine_create();
	method((struct trial){}, "as the module reports");
	at_most(TOO_LARGE, "registers", object_nr_regs(), limit);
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
	return 96 * log_three_halves(n) + 16;
}

static void theorem_1(void)
{
	configure(&one_shot_subject, TAS_ALG_DETERMINISTIC, LARGE_N, LARGE_N);
	count_registers();
	against_adversary();
	holds("exactly one winner");
	at_most(TOO_LARGE, "registers used", registers_used, register_bound(LARGE_N));
	observer.access = NULL;
	at_most(TOO_SLOW, "steps alone", alone("lockstep"), solo_bound(LARGE_N));

	configure(&one_shot_subject, TAS_ALG_DETERMINISTIC, 2, 2);
	config.progress = true;
	search((struct bounds){ .preemptions = 3 });
	at_most(TOO_SLOW, "steps once left alone", most_solo_steps, solo_bound(2));
}

/* A lone caller expects n - 1 phases of dummy reads, and then one real phase is enough. */
static void throttled_alone(void)
{
	u64 real, dummy;

	configure(&one_shot_subject, TAS_ALG_THROTTLED, LARGE_N, 1);
	config.odds = 1;
	real = alone("");
	/* The first coin comes after the two steps at the door. */
	follow("p2", 1);
	dummy = caller(0)->request == COIN ? alone("p2p-") - real : 0;
	method((struct trial){}, "from 1 real and 1 dummy phase");
	at_most(TOO_SLOW, "mean alone", (LARGE_N - 1) * dummy + real,
		LARGE_N * solo_bound(LARGE_N));
	reported_registers(register_bound(LARGE_N));
}

static void theorem_2(void)
{
	double b = solo_bound(SMALL_N), limit = b * (SMALL_N + b) * log(SMALL_N / 0.01);

	configure(&one_shot_subject, TAS_ALG_THROTTLED, SMALL_N, SMALL_N);
	count_registers();
	for (int pace = 0; pace < NR_PACES; pace++)
		at_most(TOO_SLOW, "most steps", clocked(pace, limit).worst, limit);
	method(trial, "those runs");
	at_most(TOO_LARGE, "registers used", registers_used, register_bound(SMALL_N));
	observer.access = NULL;
	throttled_alone();
}

/* Without the short cut, which would decide nearly every run before the chain. */
static struct steps chain_in_lockstep(const struct subject *subject, long n, long callers)
{
	configure(subject, TAS_ALG_RANDOMIZED, n, callers);
	config.spoil = true;
	return clocked(LOCKSTEP, 1000);
}

/* Giakkoupis and Woelfel's bound is O(log* k) for k callers, whatever n is. */
static void steps_depend_on_callers(void)
{
	double at_small_n = chain_in_lockstep(&one_shot_subject, SMALL_N, FEW).mean;
	double at_large_n = chain_in_lockstep(&one_shot_subject, LARGE_N, FEW).mean;

	method(trial, "mean of most steps, beside n = %d", SMALL_N);
	at_most(TOO_SLOW, "with 4 callers", at_large_n, ceil(1.05 * at_small_n));
}

static void theorem_3(void)
{
	struct steps steps;

	steps = chain_in_lockstep(&one_shot_subject, SMALL_N, SMALL_N);
	at_most(TOO_SLOW, "mean of most steps", steps.mean, 12 * log_star(SMALL_N));
	steps = chain_in_lockstep(&one_shot_subject, LARGE_N, LARGE_N);
	at_most(TOO_SLOW, "mean of most steps", steps.mean, 12 * log_star(LARGE_N));
	at_most(TOO_SLOW, "most steps", steps.worst, 8 * log2(LARGE_N));
	reported_registers(48 * log2(LARGE_N));
	steps_depend_on_callers();

	configure(&one_shot_subject, TAS_ALG_RANDOMIZED, 3, 3);
	config.wait_free = true;
	search_all();
	holds("exactly one winner");
	verdict(TOO_SLOW, true, "wait-free");

	/* Otherwise no run would come to the throttled stage. */
	configure(&one_shot_subject, TAS_ALG_RANDOMIZED, SMALL_N, SMALL_N);
	config.spoil = true;
	config.links = 1;
	clocked(LOCKSTEP, BUDGET);
	holds("one winner behind the chain");
}

static void corollary_4(void)
{
	struct steps steps = chain_in_lockstep(&long_lived_subject, LARGE_N, LARGE_N);

	at_most(TOO_SLOW, "mean of most steps", steps.mean, 20 * log_star(LARGE_N));
	reported_registers(24 * LARGE_N);

	steps = measure_reset(1024, RANDOM);
	method(run_of("random", steps.seed, NO_LIMIT), "1 random run of %ld calls",
	       config.callers * config.repeat);
	at_most(TOO_SLOW, "most steps of a reset", steps.worst, 8);

	configure(&long_lived_subject, TAS_ALG_RANDOMIZED, 2, 2);
	config.script = "tx";
	config.repeat = 2;
	search_all();
	holds("one winner between resets");
}

static void theorem_5(void)
{
	configure(&snapshot_subject, 0, 3, 3);
	config.repeat = 2;
	config.progress = true;
	count_registers();
	search_all();
	holds("each scan is of one instant");
	at_most(TOO_LARGE, "registers used", registers_used, M + 1);
	at_most(TOO_SLOW, "steps once left alone", most_solo_steps, 4 * M + 3);

	configure(&snapshot_subject, 0, 1, 1);
	config.script = "s";
	at_most(TOO_SLOW, "steps of a scan alone", alone("lockstep"), 2 * M + 2);
	config.script = "0";
	at_most(TOO_SLOW, "steps of an update", alone("lockstep"), 2);
}

static void theorem_6(void)
{
	struct bounds two_racers = { .preemptions = -1, .racers = 2 };

	ignore_too_many = false;
	configure(&sifter_subject, 0, LARGE_N, LARGE_N);
	count_registers();
	against_adversary();
	at_most(TOO_MANY, "winners", most_survivors, 2 * LARGE_N / 3);
	at_most(TOO_SLOW, "steps alone", alone("lockstep"), 96);
	at_most(TOO_LARGE, "registers used", registers_used, M + 1);
	observer.access = NULL;

	configure(&sifter_subject, 0, 5, 5);
	config.atomic = true;
	most_survivors = 0;
	search(two_racers);
	at_most(TOO_MANY, "winners", most_survivors, 2 * 5 / 3);
	ignore_too_many = true;
	if (failure)
		search(two_racers);
	holds("not all lose");
}

static const struct claim {
	const char *name, *source, *text, *bound, *constants;
	void (*run)(void);
} claims[] = {
	{
		"Theorem 1", "tas_sifter.c",
		"Test-and-set needs only O(log n) registers, and no coins.",
		"6 floor(log1.5 n) + 7 registers, and b = O(log n) steps for a caller left alone",
		"b = 96 floor(log1.5 n) + 16", theorem_1,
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
		"20 log* n, 24 n and 8, for our own construction, without its pool's plain memory",
		corollary_4,
	}, {
		"Theorem 5", "tas_snapshot.c",
		"Registers can make an array of M components that is scanned as if all at once.",
		"M + 1 registers; 4M + 3 steps for a scan left alone; 2 for an update. Here M = 6",
		NULL, theorem_5,
	}, {
		"Theorem 6", "tas_sifter.c",
		"A sifter lets at least one of its callers through, and at most about two thirds.",
		"floor((2n + 1) / 3) winners among n callers",
		"floor(2n / 3), which \"make proof\" proves for our model of the sifter", theorem_6,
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
	clock_seed = 1;
	/* That is for Theorem 6 to report. */
	ignore_too_many = true;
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
	     "write of a register. \"Ours\" is the limit used, where the paper's is not.");
	while (first < end)
		run_claim(first++);
	if (nr_broken)
		printf("\nBroken or undecided results: %u\n", nr_broken);
	else
		puts("\nEvery bound holds.");
	return !!nr_broken;
}
