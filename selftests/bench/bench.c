// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/tas beside Linux's other locks, on any machine that has it.
 *
 * Every round measures every lock, and a ratio is taken within its round, so
 * that a machine whose speed drifts is fair to all.
 */
#include "locks.h"
#include "sample.h"

#define ROUNDS		15
#define CONTENDED_ROUNDS	41
#define WINDOW_USEC	60000
#define SLEEPERS	4
#define MAX_WAITS	100000

/* A holder's system calls in the hand-off: long enough for the rest to fall asleep. */
#define HOLD_CALLS	40

struct arena {
	atomic_int ready;
	atomic_bool go, stop;
	/* Guarded by the lock under test, and on another cache line. */
	__attribute__((aligned(64))) atomic_int holder;
	long count;
	double waits_us[MAX_WAITS];
	atomic_long wins;
};

static struct arena *arena;

static bool offered(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_ELECT);

	CHECK(token >= 0 || errno == EOPNOTSUPP);
	if (token >= 0)
		lock->destroy(token);
	return token >= 0;
}

/* With many CPUs, a throttled call is hundreds of times slower than any other. */
static int batch_for(const struct lock *lock)
{
	return lock->variant == TAS_ALG_THROTTLED ? 20 : 200;
}

/* These return nanoseconds for one operation. */

static double take_release(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_TRY), batch = batch_for(lock), failed = 0;
	__u64 ns = now_ns();

	for (int i = 0; i < batch; i++) {
		failed |= lock->try(token);
		failed |= lock->release(token);
	}
	ns = now_ns() - ns;
	CHECK(!failed == (lock->role != FLOOR));
	lock->destroy(token);
	return (double)ns / batch;
}

static double failed_try(const struct lock *lock)
{
	int holder = lock->create(lock->variant, TO_TRY), token = lock->join(holder), failed = 0;
	int batch = batch_for(lock);
	__u64 ns;

	lock->try(holder);
	ns = now_ns();
	for (int i = 0; i < batch; i++)
		failed += lock->try(token) != 0;
	ns = now_ns() - ns;
	CHECK(failed == batch);
	if (token != holder)
		close(token);
	lock->destroy(holder);
	return (double)ns / batch;
}

static double life(const struct lock *lock, enum use use)
{
	int batch = batch_for(lock);
	__u64 ns = now_ns();

	for (int i = 0; i < batch; i++) {
		int token = lock->create(lock->variant, use);

		CHECK(!lock->try(token) == (lock->role != FLOOR));
		lock->destroy(token);
	}
	return (double)(now_ns() - ns) / batch;
}

static double create_elect(const struct lock *lock)
{
	return life(lock, TO_ELECT);
}

static double create_lock(const struct lock *lock)
{
	return life(lock, TO_TRY);
}

static void alone(const char *name, double (*measure)(const struct lock *))
{
	double ns[NR_LOCKS][ROUNDS] = {};

	for (int round = 0; round < ROUNDS; round++)
		for (int i = 0; i < NR_LOCKS; i++)
			if (offered(&locks[i]))
				ns[i][round] = measure(&locks[i]);
	for (int i = 0; i < NR_LOCKS; i++)
		if (ns[i][0])
			print_row(name, locks[i].name, ns[i], ROUNDS);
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
		for (int i = 0; i < HOLD_CALLS; i++)
			getppid();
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

	memset(arena, 0, sizeof(*arena));
	for (int me = 1; me <= processes; me++) {
		if (must_fork())
			continue;
		token = lock->join(token);
		move_to_cpu(me);
		arena->ready++;
		while (!arena->go)
			sched_yield();
		arena->wins += (use == TO_WAIT ? sleeper : spinner)(lock, token, me);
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

/* For one CPU and a clock that counts instructions, where a short window is enough. */
static double hand_off(const struct lock *lock)
{
	return lock->wait ? 1e9 / contend(lock, SLEEPERS, TO_WAIT, WINDOW_USEC / 4) : 0;
}

static double median(const double *sample)
{
	double copy[CONTENDED_ROUNDS];

	return percentile(memcpy(copy, sample, sizeof(copy)), CONTENDED_ROUNDS, 50);
}

static void together(const char *name, int processes, enum use use)
{
	static const char *const suffixes[] = { "per-s", "ratio", "p50-us", "p99-us", "max-us" };
	static const unsigned int percents[] = { 50, 99, 100 };
	double figures[5][NR_LOCKS][CONTENDED_ROUNDS] = {};
	int best = 0;

	for (int round = 0; round < CONTENDED_ROUNDS; round++) {
		for (int i = 1; i < NR_LOCKS; i++) {
			size_t waits;

			if (!offered(&locks[i]))
				continue;
			figures[0][i][round] = contend(&locks[i], processes, use, WINDOW_USEC);
			waits = arena->count < MAX_WAITS ? arena->count : MAX_WAITS;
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
		for (int round = 0; round < CONTENDED_ROUNDS; round++)
			figures[1][i][round] = figures[0][i][round] / figures[0][best][round];

	for (int k = 0; k < (use == TO_WAIT ? 5 : 2); k++)
		for (int i = 1; i < NR_LOCKS; i++)
			if (offered(&locks[i]))
				print_row(format("%s-%s", name, suffixes[k]), locks[i].name,
					  figures[k][i], CONTENDED_ROUNDS);
}

static void sizes(const char *name, enum use use)
{
	for (const struct lock *lock = locks; lock < locks + NR_LOCKS; lock++) {
		int token;

		if (lock->role != OURS || !offered(lock))
			continue;
		token = lock->create(lock->variant, use);
		print_row(name, lock->name, &(double){ tas_info(token).bytes }, 1);
		lock->destroy(token);
	}
}

int main(int argc, char **argv)
{
	const char *part = argc == 2 ? argv[1] : "";
	bool all = argc == 1;

	if (!all && strcmp(part, "sizes") && strcmp(part, "alone") && strcmp(part, "together")) {
		fputs("usage: bench [sizes|alone|together]\n", stderr);
		return 2;
	}
	if (access("/dev/tas", R_OK | W_OK)) {
		perror("bench: /dev/tas (is the module loaded?)");
		return 1;
	}
	arena = shared(sizeof(*arena));

	print_heading();
	if (all || !strcmp(part, "sizes")) {
		sizes("long-lived-bytes", TO_TRY);
		sizes("one-shot-bytes", TO_ELECT);
	}
	if (all || !strcmp(part, "alone")) {
		alone("take-release-ns", take_release);
		alone("failed-try-ns", failed_try);
		alone("create-elect-ns", create_elect);
		alone("create-lock-ns", create_lock);
		alone("hand-off-ns", hand_off);
	}
	if (all || !strcmp(part, "together")) {
		together("spin2", 2, TO_TRY);
		together("spin4", 4, TO_TRY);
		together("handoff", SLEEPERS, TO_WAIT);
	}
	return 0;
}
