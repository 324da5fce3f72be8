// SPDX-License-Identifier: GPL-2.0
/* Processes that contend for one lock: spinning, or handing it from sleeper to sleeper. */
#include "bench.h"

#define ROUNDS		41
#define WINDOW_USEC	60000
#define SLEEPERS	4
#define MAX_WAITS	100000

/* For one CPU and a clock that counts instructions, where less is enough. */
#define COUNTED_ROUNDS		9
#define COUNTED_WINDOW_USEC	10000

struct arena {
	atomic_int ready;
	atomic_bool go, stop;
	/* Guarded by the lock under test, and on another cache line. */
	__attribute__((aligned(64))) atomic_int holder;
	long count;
	double waits_us[MAX_WAITS];
	atomic_long wins, sleeps;
};

static struct arena *arena;

static size_t nr_waits(void)
{
	return arena->count < MAX_WAITS ? arena->count : MAX_WAITS;
}

/* These return how often they won. */

static long spinner(const struct lock *lock, int token, int me)
{
	long wins = 0;

	while (!arena->stop) {
		if (lock->try(token))
			continue;
		arena->count++;
		wins++;
		CHECK(!lock->release(token));
	}
	return wins;
}

static long sleeper(const struct lock *lock, int token, int me)
{
	long wins = 0;

	while (!arena->stop) {
		__u64 start = now_ns();

		CHECK(!lock->wait(token));
		arena->waits_us[arena->count++ % MAX_WAITS] = (now_ns() - start) / 1e3;
		arena->holder = me;
		wins++;
		/* The shortest hold that lets the others come and fall asleep. */
		sched_yield();
		CHECK(!lock->release(token));
		/* Taking it straight back would be no hand-off. */
		while (arena->holder == me && !arena->stop)
			sched_yield();
	}
	return wins;
}

/* Returns wins a second. */
static double contend(const struct lock *lock, int processes, enum use use, int usec)
{
	int token = lock->create(lock->variant, use);
	__u64 ns;

	arena = arena ?: shared(sizeof(*arena));
	memset(arena, 0, sizeof(*arena));
	for (int me = 1; me <= processes; me++) {
		struct rusage usage;

		if (must_fork())
			continue;
		token = lock->join(token);
		move_to_cpu(me);
		arena->ready++;
		while (!arena->go)
			sched_yield();
		arena->wins += (use == TO_WAIT ? sleeper : spinner)(lock, token, me);
		getrusage(RUSAGE_SELF, &usage);
		arena->sleeps += usage.ru_nvcsw;
		_exit(0);
	}

	while (arena->ready < processes)
		usleep(1000);
	ns = now_ns();
	arena->go = true;
	usleep(usec);
	arena->stop = true;
	ns = now_ns() - ns;
	for (int me = 1; me <= processes; me++)
		CHECK(reap(-1) == 0);

	CHECK(arena->count == arena->wins);
	lock->destroy(token);
	return 1e9 * arena->count / ns;
}

void bench_hand_off(void)
{
	double ns[NR_LOCKS][COUNTED_ROUNDS] = {}, sleeps[NR_LOCKS][COUNTED_ROUNDS];
	double p99[NR_LOCKS][COUNTED_ROUNDS];

	for (int round = 0; round < COUNTED_ROUNDS; round++) {
		for (int i = 0; i < NR_LOCKS; i++) {
			if (!locks[i].wait || !offered(&locks[i]))
				continue;
			ns[i][round] = 1e9 / contend(&locks[i], SLEEPERS, TO_WAIT,
						     COUNTED_WINDOW_USEC);
			sleeps[i][round] = (double)arena->sleeps / arena->count;
			p99[i][round] = 1e3 * percentile(arena->waits_us, nr_waits(), 99);
		}
	}
	for (int i = 0; i < NR_LOCKS; i++) {
		if (!ns[i][0])
			continue;
		print_row("hand-off-ns", locks[i].name, ns[i], COUNTED_ROUNDS);
		print_row("hand-off-p99-ns", locks[i].name, p99[i], COUNTED_ROUNDS);
		print_row("hand-off-sleeps", locks[i].name, sleeps[i], COUNTED_ROUNDS);
	}
}

static double median(const double *sample)
{
	double copy[ROUNDS];

	return percentile(memcpy(copy, sample, sizeof(copy)), ROUNDS, 50);
}

static bool takes_part(const struct lock *lock, enum use use)
{
	return (lock->try || use == TO_WAIT) && offered(lock);
}

/* Round by round, and so before print_row() sorts them. */
static void print_fair_over_semop(double (*p99)[ROUNDS])
{
	double ratio[ROUNDS];

	for (int round = 0; round < ROUNDS; round++)
		ratio[round] = p99[lock_named("tas") - locks][round] /
			       p99[lock_named("semop") - locks][round];
	print_row("p99-over-semop", "tas", ratio, ROUNDS);
}

static void together(const char *name, int processes, enum use use)
{
	static const char *const suffixes[] = { "per-s", "ratio", "p50-us", "p99-us", "max-us" };
	static const unsigned int percents[] = { 50, 99, 100 };
	double figures[5][NR_LOCKS][ROUNDS] = {};
	int best = 0;

	for (int round = 0; round < ROUNDS; round++) {
		for (int i = 1; i < NR_LOCKS; i++) {
			size_t waits;

			if (!takes_part(&locks[i], use))
				continue;
			figures[0][i][round] = contend(&locks[i], processes, use, WINDOW_USEC);
			waits = nr_waits();
			for (int k = 0; use == TO_WAIT && waits && k < 3; k++)
				figures[2 + k][i][round] =
					percentile(arena->waits_us, waits, percents[k]);
		}
	}

	/* Not the best of each round, which would be the luckiest. */
	for (int i = 1; i < NR_LOCKS; i++)
		if (locks[i].role == RIVAL && median(figures[0][i]) > median(figures[0][best]))
			best = i;
	for (int i = 1; i < NR_LOCKS; i++)
		for (int round = 0; round < ROUNDS; round++)
			figures[1][i][round] = figures[0][i][round] / figures[0][best][round];

	if (use == TO_WAIT)
		print_fair_over_semop(figures[3]);
	for (int k = 0; k < (use == TO_WAIT ? 5 : 2); k++)
		for (int i = 1; i < NR_LOCKS; i++)
			if (takes_part(&locks[i], use))
				print_row(format("%s-%s", name, suffixes[k]), locks[i].name,
					  figures[k][i], ROUNDS);
}

void bench_together(void)
{
	together("spin2", 2, TO_TRY);
	together("spin4", 4, TO_TRY);
	together("handoff", SLEEPERS, TO_WAIT);
}
