// SPDX-License-Identifier: GPL-2.0
/* One check, as the command line describes it. The file "plan" lists those that are run. */
#include <limits.h>

#include "config.h"
#include "schedule.h"
#include "story.h"
#include "subjects.h"

static const char usage[] =
	"  cpus=C          the tasks share C CPUs, and may lose theirs wherever the\n"
	"                  code offers it. Otherwise each has its own.\n"
	"  tso=1           x86 store buffers\n"
	"  wait-free=1     no scheduler, even one that sees each coin, can keep callers busy\n"
	"  events=1        print each run for selftests/proof; a search's runs have all its moves\n"
	"  every-n=1       with events=1: print only the layout, for each n up to N\n"
	"  rounds-left=K   a long-lived object's count starts K rounds before its largest value\n"
	"  stride=B        each new round adds 2^B to that count, as if so many had passed\n"
	"The device's script has a part for each task, with commas between:\n"
	"  t try   w wait for it   f wait strictly   x reset   b abandon   c close\n"
	"  a queue asynchronously, or collect   g collect, or give up\n"
	"  T try and poll until it wins   A queue and poll until it wins\n"
	"  M               as A, with a poll that first asked for the other event\n"
	"  r read   P poll until it is free   W poll, and never stop watching\n"
	"  O the timer ends the turn   E the win of the handle's place expires\n"
	"  G take two slots at once (the first two tasks)\n"
	"  2               the next call is on the second of the handles that G uses\n"
	"  objects=2       with slots=2: each slot is an object, and G takes both\n"
	"  Q tas_try()   L tas_lock()   q, l, u tas_lease_try(), _lock(), _unlock()\n"
	"  k               from here the task may die anywhere; a handle's last closes it\n"
	"  lease=1|2|3     handles have pages; 2, 3: the first is a lessee, outside or inside\n"
	"  s, h, d         the next call may be stopped, get a handled signal, or time out\n"
	"  H, n            as h, and the handler closes the handles; or it has no handler\n"
	"  i, v            the next call may spin; or find by the clock that the turn is over\n"
	"  turn=1          it all begins in a turn\n"
	"  readers=MASK    a bit for each handle that has TAS_READER\n"
	"  workers=1       each task is a process, and the first has opened every handle\n"
	"  D               the task's process fails, and leaves its handle open\n"
	"  restart=1       a waiting call that got a signal is restarted\n"
	"  handles=DIGITS  the handle of each task (its own)\n"
	"  slots=S held=H  the slots, and how many the first handles start with (1, 0)\n"
	"Every schedule is tried, unless one of these is given:\n"
	"  preemptions=P   every schedule with at most P preemptions\n"
	"  racers=K        every schedule that preempts only the first K callers\n"
	"  from=MOVES      every schedule that begins so\n"
	"  runs=R seed=S   R random schedules\n"
	"  adversary=1     with runs=: first bring as many callers as can be to some sifter\n"
	"  strand=1        with runs=: leave all callers but one in old blocks of their own\n"
	"  deep=1          with runs= and spoil=1: first leave a caller at each link of the chain\n"
	"  pauses=1        with runs=: callers spin after a failed scan, though it takes no time\n"
	"  odds=K          with runs=: each coin shows heads at least once in K tosses\n"
	"  lockstep=STEPS  with runs=: callers step in turn, and none may take more steps\n"
	"  schedule=MOVES  that one, with a trace\n";

static struct bounds bounds = { .preemptions = -1 };
static const char *only, *from = "";
static long runs, seed = 1, lockstep_limit, every_n;

static void show_usage(void)
{
	fprintf(stderr, "usage: model snapshot|sifter|one-shot|long-lived|device [KEY=VALUE]...\n"
		"%s%s%s  p_  p's oldest store drains   p@1  p gets the second CPU   p+  or loses its own\n"
		"The status is 0 if all is well, 1 for a fault and 2 for no verdict.\n",
		config_usage, usage, schedule_usage);
	exit(2);
}

static void parse(const char *argument)
{
	static const struct {
		const char *key;
		long *value, least, most;
	} numbers[] = {
		{ "cpus", &config.cpus, 1, MAX_CPUS }, { "tso", &config.tso, 0, 1 },
		{ "wait-free", &config.wait_free, 0, 1 }, { "events", &config.events, 0, 1 },
		{ "slots", &config.slots, 1, 8 }, { "held", &config.held, 0, 8 },
		{ "restart", &config.restart, 0, 1 }, { "objects", &config.objects, 1, 2 },
		{ "turn", &config.turn, 0, 1 }, { "readers", &config.readers, 0, 15 },
		{ "lease", &config.lease, 0, 3 }, { "preemptions", &bounds.preemptions, 0, 1000 },
		{ "racers", &bounds.racers, 1, TAS_MAX_N }, { "runs", &runs, 1, LONG_MAX },
		{ "seed", &seed, 0, LONG_MAX }, { "lockstep", &lockstep_limit, 1, LONG_MAX },
		{ "adversary", &config.adversary, 0, 1 }, { "strand", &config.strand, 0, 1 },
		{ "workers", &config.workers, 0, 1 }, { "odds", &config.odds, 1, TAS_MAX_N },
		{ "deep", &config.deep, 0, 1 }, { "pauses", &config.pauses, 0, 1 },
		{ "rounds-left", &config.rounds_left, 1, INT_MAX },
		{ "stride", &config.stride, 0, 47 }, { "every-n", &every_n, 0, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		if (parse_number(argument, numbers[i].key, numbers[i].least, numbers[i].most,
				 numbers[i].value))
			return;
	if (value_of(argument, "handles"))
		config.handles = value_of(argument, "handles");
	else if (value_of(argument, "schedule"))
		only = value_of(argument, "schedule");
	else if (value_of(argument, "from"))
		from = value_of(argument, "from");
	else if (!config_parse(argument))
		refuse("cannot use '%s'. Without arguments, I list the keys.", argument);
}

static void check_config(void)
{
	bool whole = is_whole_object();
	bool has_sifters = config.algorithm || config.subject == &sifter_subject;

	if (lockstep_limit && (!runs || !whole || config.cpus || config.tso))
		refuse("lockstep= needs runs= on a whole object, without cpus= or tso");
	if (config.adversary && (!runs || lockstep_limit || config.cpus || !has_sifters))
		refuse("adversary=1 needs runs= on sifters, without cpus=");
	if (config.strand && (!runs || lockstep_limit || config.adversary))
		refuse("strand=1 needs runs=, and no other scheduler");
	if ((config.deep || config.pauses) && (!runs || lockstep_limit || !whole))
		refuse("deep=1 and pauses=1 need runs= on a whole object");
	if (config.wait_free && (runs || config.cpus))
		refuse("wait-free=1 cannot have runs= or cpus=");
	if (config.events && (config.tso || lockstep_limit || config.subject == &device_subject))
		refuse("events=1 cannot have tso=1, lockstep= or the device");
	if (config.subject != &device_subject)
		return config_check();

	if (!config.script || !device_configure())
		refuse("cannot use that script, with those handles and slots");
	if (runs || bounds.preemptions >= 0 || bounds.racers || config.cpus || config.progress)
		refuse("the device takes only a whole search");
	config.n = config.callers;
}

static bool search_from(struct schedule from)
{
	struct search search = explore(from, bounds);
	const char *found = failure;

	trace_from = 0;
	if (found) {
		replay(search.way);
		failure = found;
		print_failure();
		print_schedule(search.hangs ? "from" : "schedule", search.way);
	}
	if (config.events && (!found || search.hangs))
		replay_every_move();
	if (found)
		return false;
	printf("# every schedule");
	if (bounds.preemptions >= 0)
		printf(" with up to %ld preemptions", bounds.preemptions);
	if (bounds.racers)
		printf(" that preempts only %ld of the callers", bounds.racers);
	printf(": %zu states, %zu moves", search.states, search.moves);
	return true;
}

static bool print_every_layout(void)
{
	long last = config.n;

	config.callers = 1;
	trace_from = 0;
	for (config.n = 1; config.n <= last; config.n++) {
		machine_create();
		start_counting();
	}
	return true;
}

static bool run(void)
{
	struct schedule schedule;

	if (every_n)
		return print_every_layout();
	if (lockstep_limit)
		return lockstep(runs, lockstep_limit);
	if (!only)
		return runs ? walk(seed, runs) : search_from(follow(from, seed));

	trace_from = 0;
	schedule = follow(only, seed);
	if (failure)
		printf("# FAULT: %s\n", failure);
	else
		printf("# one schedule of %zu moves", schedule.count);
	return !failure;
}

int main(int argc, char **argv)
{
	command_line = argv;
	if (argc < 2 || (!config_subject(argv[1]) && strcmp(argv[1], device_subject.name)))
		show_usage();
	config.subject = config.subject ?: &device_subject;
	config.slots = 1;
	config.objects = 1;
	for (int i = 2; i < argc; i++)
		parse(argv[i]);
	check_config();

	tracer = config.events ? print_event : tell_story;
	machine_create();
	if (!run())
		return 1;
	/* A search comes to the same event by many ways, so its counts would mislead. */
	if (config.subject->report && (runs || config.subject == &sifter_subject))
		config.subject->report();
	putchar('\n');
	return 0;
}
