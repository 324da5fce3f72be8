// SPDX-License-Identifier: GPL-2.0
/* The plainest contended program: each process takes the lock, works, releases it and works. */
#include <limits.h>
#include <sys/param.h>

#include "bench.h"

#define ROUNDS		21
#define WINDOW_USEC	100000
#define TIMED_USEC	1000000
#define MAX_PROCESSES	200

enum { PER_S, OVER_FLOCK, OVER_MUTEX, CPU_US, CPU_OVER_FLOCK, SHARE, MAX_US, NR_FIGURES };

static const char *const figure_names[NR_FIGURES] = {
	"per-s", "flock", "mutex", "cpu-us", "cpu-flock", "share", "max-us",
};

struct workload {
	const char *hold;
	int processes, steps;
	int nr_busy;	/* other processes, which only use up the CPUs */
	bool timed;	/* each wait, which slows a short loop */
};

static struct loopers {
	atomic_int ready;
	atomic_bool stop;
	struct { long takes, cpu_ns, worst_ns; } each[MAX_PROCESSES];
	/* Guarded by the lock under test, and on another cache line. */
	__attribute__((aligned(64))) long count;
} *loopers;

static void work(int steps)
{
	while (steps--)
		asm volatile("" ::: "memory");
}

static void loop(const struct lock *lock, int token, const struct workload *load, int me)
{
	struct timespec from, to;
	long takes = 0, worst_ns = 0;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &from);
	while (!loopers->stop) {
		__u64 start = load->timed ? now_ns() : 0;

		CHECK(!lock->wait(token));
		if (load->timed) {
			long ns = now_ns() - start;

			worst_ns = MAX(worst_ns, ns);
		}
		loopers->count++;
		work(load->steps);
		takes++;
		CHECK(!lock->release(token));
		work(load->steps);
	}
	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &to);
	loopers->each[me].takes = takes;
	loopers->each[me].worst_ns = worst_ns;
	loopers->each[me].cpu_ns = (to.tv_sec - from.tv_sec) * SEC + to.tv_nsec - from.tv_nsec;
}

/* The scheduler places the processes. They start together, when a pipe closes. */
static __u64 run(const struct lock *lock, const struct workload *load)
{
	int token = lock->create(lock->variant, TO_WAIT), gate[2];
	__u64 start;

	memset(loopers, 0, sizeof(*loopers));
	CHECK(!pipe(gate));
	for (int i = 0; i < load->nr_busy; i++) {
		if (must_fork())
			continue;
		close(gate[1]);
		CHECK(!read(gate[0], &(char){ 0 }, 1));
		while (!loopers->stop)
			work(1000);
		_exit(0);
	}
	for (int me = 0; me < load->processes; me++) {
		if (must_fork())
			continue;
		token = lock->join(token);
		close(gate[1]);
		/* Once, for the page faults. */
		CHECK(!lock->wait(token) && !lock->release(token));
		loopers->ready++;
		CHECK(!read(gate[0], &(char){ 0 }, 1));
		loop(lock, token, load, me);
		_exit(0);
	}
	while (loopers->ready < load->processes)
		usleep(1000);

	start = now_ns();
	close(gate[1]);
	usleep(load->timed ? TIMED_USEC : WINDOW_USEC);
	loopers->stop = true;
	start = now_ns() - start;
	for (int me = 0; me < load->processes + load->nr_busy; me++)
		CHECK(reap(-1) == 0);
	close(gate[0]);
	lock->destroy(token);
	return start;
}

static void measure(const struct lock *lock, const struct workload *load, double *figures)
{
	long takes = 0, cpu_ns = 0, least = LONG_MAX, worst_ns = 0;
	__u64 ns = run(lock, load);

	for (int me = 0; me < load->processes; me++) {
		takes += loopers->each[me].takes;
		cpu_ns += loopers->each[me].cpu_ns;
		least = MIN(least, loopers->each[me].takes);
		worst_ns = MAX(worst_ns, loopers->each[me].worst_ns);
	}
	CHECK(takes == loopers->count);

	figures[PER_S] = 1e9 * takes / ns;
	figures[CPU_US] = cpu_ns / 1e3 / takes;
	figures[SHARE] = (double)least * load->processes / takes;
	figures[MAX_US] = worst_ns / 1e3;
}

static void compare(struct workload load)
{
	enum { FLOCK, MUTEX, NR_ROWS = 10 };
	static const char *const names[NR_ROWS] = {
		"flock", "mutex", "tas", "tas-lease", "tas-fair", "tas-ioctl", "tas-c++",
		"tas-c++-lease", "OFD", "semop",
	};
	static double figures[ROUNDS][NR_ROWS][NR_FIGURES];
	double sample[ROUNDS];

	for (int round = 0; round < ROUNDS; round++) {
		double (*of)[NR_FIGURES] = figures[round];

		for (int i = 0; i < NR_ROWS; i++)
			measure(lock_named(names[i]), &load, of[i]);
		for (int i = 0; i < NR_ROWS; i++) {
			of[i][OVER_FLOCK] = of[i][PER_S] / of[FLOCK][PER_S];
			of[i][OVER_MUTEX] = of[i][PER_S] / of[MUTEX][PER_S];
			of[i][CPU_OVER_FLOCK] = of[i][CPU_US] / of[FLOCK][CPU_US];
		}
	}

	for (int k = 0; k < MAX_US; k++) {
		const char *name = format("%s%d-%s", load.hold, load.processes, figure_names[k]);

		for (int i = 0; i < NR_ROWS; i++) {
			for (int round = 0; round < ROUNDS; round++)
				sample[round] = figures[round][i][k];
			print_row(name, names[i], sample, ROUNDS);
		}
	}
}

void bench_looping(void)
{
	static const int counts[] = { 2, 4, 8, 32 };

	loopers = shared(sizeof(*loopers));
	for (int i = 0; i < 4; i++)
		compare((struct workload){ "short", counts[i], 200 });
	for (int i = 0; i < 4; i++)
		compare((struct workload){ "long", counts[i], 20000 });
	for (int i = 0; i < 4; i++)
		compare((struct workload){ "busy", counts[i], 200, .nr_busy = 2 });
}

/* The worst wait and the least share need a window that is longer than a round of all waiters. */
void bench_waits(void)
{
	static const char *const names[] = { "tas", "tas-lease", "mutex" };
	static const int counts[] = { 8, 32, MAX_PROCESSES }, shown[] = { MAX_US, SHARE, PER_S };
	double figures[NR_FIGURES];

	loopers = shared(sizeof(*loopers));
	for (int i = 0; i < 3 * 3; i++) {
		struct workload load = { "crowd", counts[i / 3], 200, .timed = true };

		measure(lock_named(names[i % 3]), &load, figures);
		for (int k = 0; k < 3; k++)
			print_row(format("crowd%d-%s", load.processes, figure_names[shown[k]]),
				  names[i % 3], &figures[shown[k]], 1);
	}
}
