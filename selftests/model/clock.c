// SPDX-License-Identifier: GPL-2.0
/*
 * Oblivious schedules: each caller has a clock of its own that says when it takes
 * its next step, whatever it or the others have read or tossed. One spin of a
 * pause uses up one tick.
 */
#include <math.h>

#include <tas/pause.h>

#include "schedule.h"

#define MEAN_BURST	32

struct tick {
	double time;
	unsigned int who;
};

static struct tick heap[TAS_MAX_N];
static u64 steps[TAS_MAX_N];
u64 clock_seed = 1;

static double exponential(void)
{
	return -log(((next_random(&clock_seed) >> 11) + 1.0) / (1ULL << 53));
}

/* The time to a caller's next step. The mean is 1, and a pause adds @idle. */
static double gap(enum pace pace, u64 idle)
{
	if (pace == LOCKSTEP)
		return 1 + idle;
	if (pace == RANDOM)
		return exponential() + idle;
	/* Nobody else moves during a burst. */
	return idle + (next_random(&clock_seed) % MEAN_BURST ? 0 : MEAN_BURST * exponential());
}

static bool earlier(struct tick a, struct tick b)
{
	return a.time < b.time || (a.time == b.time && a.who < b.who);
}

static void sift_down(size_t i, size_t count)
{
	struct tick tick = heap[i];

	for (size_t child; (child = 2 * i + 1) < count; i = child) {
		child += child + 1 < count && earlier(heap[child + 1], heap[child]);
		if (!earlier(heap[child], tick))
			break;
		heap[i] = heap[child];
	}
	heap[i] = tick;
}

/* One run. Returns the most steps that any caller took, and fails if that passes @limit. */
u64 clocked_run(enum pace pace, u64 limit)
{
	size_t count = config.callers;
	u64 most = 0;

	model_has_pauses = true;
	start_counting();
	for (size_t i = count; i--;) {
		heap[i] = (struct tick){ pace == LOCKSTEP ? 0 : exponential(), i };
		steps[i] = 0;
		sift_down(i, count);
	}

	while (count && !failure) {
		unsigned int who = heap[0].who;
		struct caller *c = caller(who);

		model_idle = 0;
		counted_move(who, STEP);
		while (c->request == COIN && !failure)
			toss_by_chance(who, &clock_seed);

		if (++steps[who] > limit)
			fail_as(TOO_SLOW, "%s took more than %lu steps", name_of(who).text, limit);
		most = max(most, steps[who]);
		if (c->request == DONE)
			heap[0] = heap[--count];
		else
			heap[0].time += gap(pace, model_idle);
		sift_down(0, count);
	}
	model_has_pauses = false;
	return most;
}

/* Callers in step stay in step, unless their coins or their pauses part them. */
bool lockstep(long runs, u64 limit)
{
	u64 most = 0;

	for (long i = 0; i < runs && !failure; i++)
		most = max(most, clocked_run(LOCKSTEP, limit));
	if (failure) {
		print_failure();
		printf(" runs=%ld\n", runs);
		return false;
	}
	printf("# callers in step: %ld runs, at most %lu steps for a caller", runs, most);
	return true;
}
