// SPDX-License-Identifier: GPL-2.0
/* The algorithm files on the real cores, with no system call, beside user-space locks. */
#include <pthread.h>
#include <string.h>
#include <time.h>

#include <tas/election.h>
#include <tas/longlived.h>

#include "../sample.h"
#include "lease.h"

#define ROUNDS		21
#define BATCH		200000

enum kind {
	RANDOMIZED, DETERMINISTIC, THROTTLED, LEASE, FENCES, EXCHANGE, MUTEX, MUTEX_LOCK, NR_KINDS
};

static const char *const names[] = {
	"tas", "tas-deterministic", "tas-throttled", "tas-lease", "three-fences", "exchange",
	"mutex", "mutex-lock",
};

static struct {
	struct tas_longlived ours[3];
	struct tas_lease *lease;
	int word ____cacheline_aligned;
	pthread_mutex_t mutex ____cacheline_aligned;
	long count ____cacheline_aligned;
} locks;

static __thread u64 coin_state;

bool tas_coin(unsigned int n)
{
	return !((next_random(&coin_state) >> 32) * n >> 32);
}

/* Both are inlined with a constant @kind, so no lock pays for the choice. */
static __always_inline bool try(enum kind kind, unsigned int id)
{
	switch (kind) {
	case FENCES:
		/* No lock: the least that any store, fence, load, thrice over, can cost. */
		for (int i = 0; i < 3; i++) {
			__atomic_store_n(&locks.word, 0, __ATOMIC_RELEASE);
			smp_mb();	/* as reg_fence() */
		}
		return true;
	case LEASE:
		return !tas_lease_lock(locks.lease, 1000);
	case MUTEX_LOCK:
		return !pthread_mutex_lock(&locks.mutex);
	case EXCHANGE:
		return !__atomic_exchange_n(&locks.word, 1, __ATOMIC_ACQUIRE);
	case MUTEX:
		return !pthread_mutex_trylock(&locks.mutex);
	default:
		return !tas_longlived_test_and_set(&locks.ours[kind], id, NULL);
	}
}

static __always_inline void release(enum kind kind)
{
	if (kind == EXCHANGE)
		__atomic_store_n(&locks.word, 0, __ATOMIC_RELEASE);
	else if (kind == MUTEX || kind == MUTEX_LOCK)
		pthread_mutex_unlock(&locks.mutex);
	else if (kind == LEASE)
		tas_lease_unlock(locks.lease);
	else if (kind != FENCES)
		tas_longlived_reset(&locks.ours[kind]);
}

struct job {
	enum kind kind;
	unsigned int id;
	long wins, failures;
};

/* Until it has had its wins, or else its failures. */
static __always_inline void loop(enum kind kind, struct job job)
{
	while (job.failures--)
		if (try(kind, job.id))
			abort();
	while (job.wins--) {
		while (!try(kind, job.id))
			cpu_relax();
		locks.count++;
		release(kind);
	}
}

static void *work(void *argument)
{
	struct job *job = argument;

	coin_state = job->id;
#pragma GCC unroll 8
	for (enum kind kind = 0; kind < NR_KINDS; kind++)
		if (kind == job->kind)
			loop(kind, *job);
	return NULL;
}

static double now_ns(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC, &ts);
	return ts.tv_sec * 1e9 + ts.tv_nsec;
}

enum workload { TAKE_RELEASE, FAILED_TRY, SPIN2 };

static double measure(enum kind kind, enum workload workload)
{
	long batch = BATCH / (kind == THROTTLED ? 1000 : kind == DETERMINISTIC ? 50 : 1);
	struct job mine = { kind, 0, batch }, theirs = { kind, 1, batch };
	pthread_t thread;
	double ns;

	locks.count = 0;
	if (workload == FAILED_TRY) {
		try(kind, 1);
		mine = (struct job){ .kind = kind, .failures = batch };
	}

	ns = now_ns();
	if (workload == SPIN2 && pthread_create(&thread, NULL, work, &theirs))
		abort();
	work(&mine);
	if (workload == SPIN2) {
		pthread_join(thread, NULL);
		batch *= 2;
	}
	ns = now_ns() - ns;

	if (workload == FAILED_TRY)
		release(kind);
	else if (locks.count != batch)
		abort();
	return ns / batch;
}

static bool applies(enum kind kind, enum workload workload)
{
	return workload == TAKE_RELEASE || (kind != FENCES && kind != LEASE && kind != MUTEX_LOCK);
}

static void compare(const char *name, enum workload workload)
{
	double ns[NR_KINDS][ROUNDS], over_fences[ROUNDS], over_mutex[ROUNDS];

	for (int round = 0; round < ROUNDS; round++) {
		for (enum kind kind = 0; kind < NR_KINDS; kind++)
			ns[kind][round] = applies(kind, workload) ? measure(kind, workload) : 1;
		over_fences[round] = ns[RANDOMIZED][round] / ns[FENCES][round];
		/* Over the quicker of the mutex's two calls. */
		over_mutex[round] = ns[LEASE][round] /
				    fmin(ns[MUTEX][round], ns[MUTEX_LOCK][round]);
	}

	for (enum kind kind = 0; kind < NR_KINDS; kind++)
		if (applies(kind, workload))
			print_row(name, names[kind], ns[kind], ROUNDS);
	if (workload == TAKE_RELEASE) {
		print_row("over-fences", "tas", over_fences, ROUNDS);
		print_row("over-mutex", "tas-lease", over_mutex, ROUNDS);
	}
}

static void *zeroed(size_t size)
{
	size = ALIGN(size, SMP_CACHE_BYTES);
	return memset(aligned_alloc(SMP_CACHE_BYTES, size), 0, size);
}

int main(int argc, char **argv)
{
	int n = argc == 2 ? atoi(argv[1]) : 0;
	pthread_mutexattr_t attr;

	if (n < 2 || n > 256) {
		fputs("usage: native N, from 2 to 256 processes\n", stderr);
		return 2;
	}
	for (enum kind kind = RANDOMIZED; kind <= THROTTLED; kind++) {
		struct tas_shape shape;

		tas_shape_init(&shape, kind, n);
		tas_longlived_init(&locks.ours[kind], &shape, zeroed(tas_longlived_size(&shape)));
	}
	locks.lease = granted_lease();
	pthread_mutexattr_init(&attr);
	pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST);
	pthread_mutex_init(&locks.mutex, &attr);

	print_heading();
	compare("take-release-ns", TAKE_RELEASE);
	compare("failed-try-ns", FAILED_TRY);
	compare("spin2-ns", SPIN2);
	return 0;
}
