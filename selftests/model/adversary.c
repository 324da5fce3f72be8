// SPDX-License-Identifier: GPL-2.0
/*
 * A scheduler that sees what each caller is about to write, and holds callers just
 * before their writes so that many win a sifter: floor(2k / 3) of k, which
 * selftests/proof shows to be the most.
 *
 * A win leaves A full of the winner's id. The next win needs two callers to overwrite
 * that: a new one at A[0], and an "opener" that was held before A[1]. Both then see the
 * same signature and go to the knockout, which only one can survive unaided. So the
 * adversary makes each loser pay for two wins, as Lemma 25's count allows:
 *
 *  1. The opener is held before its first write to B, and the new caller wins.
 *  2. At the next win, that stale write breaks up one contestant's entries in B just
 *     before the other scans. Both survive: one wins, and one is the next opener.
 *
 * The stale writer then sees that A has changed, and is the only loser.
 */
#include "adversary.h"
#include "schedule.h"
#include "subjects.h"

/* Far more than any caller needs to come to its next write. */
#define MAX_STEPS	100000

enum { A0, A1, A2, B0, B1, ELSEWHERE = TAS_COMPONENTS };

static const struct tas_wide_reg *sifter;
static bool returned[TAS_MAX_N];

/* The component of some sifter that @who is about to write, or -1. A sweep writes zeroes. */
static int held_before(unsigned int who)
{
	const struct access *next = &caller(who)->pending;

	if (caller(who)->request != WRITE || !next->value ||
	    !within(next->address, components_of[who], TAS_COMPONENTS * sizeof(*sifter)))
		return -1;
	return (struct tas_wide_reg *)next->address - components_of[who];
}

/* A throttled caller always tosses heads here, and store buffers drain at once. */
static void step(unsigned int who)
{
	if (caller(who)->request == COIN)
		return counted_move(who, HEADS);
	counted_move(who, STEP);
	while (caller(who)->buffered && !failure)
		counted_move(who, FLUSH);
	returned[who] = !caller(who)->begun;
}

static bool is_inside(unsigned int who)
{
	return !failure && !returned[who] && components_of[who] == sifter;
}

/* Let @who make the write that it is held before. */
static void write(unsigned int who)
{
	if (is_inside(who))
		step(who);
}

/* Let @who run until it is about to write @component, or has left this sifter. */
static void run_to(unsigned int who, int component)
{
	for (long steps = 0; !failure && !returned[who]; steps++) {
		int next = held_before(who);

		if (next == component || (next >= 0 && !is_inside(who)))
			return;
		if (steps == MAX_STEPS)
			fail_as(TOO_SLOW, "%s, left alone, stays in a sifter", name_of(who).text);
		step(who);
	}
}

static void finish(unsigned int who)
{
	run_to(who, ELSEWHERE);
}

/* @new runs alone, and survives the knockout. It is then an opener. */
static unsigned int make_opener(unsigned int new)
{
	run_to(new, A1);
	return new;
}

/* Step 1 above. @opener is left before its stale write. */
static void open_and_stall(unsigned int opener, unsigned int new)
{
	write(opener);
	write(new);
	run_to(opener, B0);
}

/* Step 2 above. @opener wins, and @new is the next opener. */
static void both_survive(unsigned int opener, unsigned int new, unsigned int stale)
{
	write(opener);
	write(new);
	run_to(new, B1);
	run_to(opener, A2);
	write(stale);
	run_to(new, A1);
	finish(opener);
}

static void play(const unsigned int *next, const unsigned int *end)
{
	unsigned int opener, stale, new;

	if (end - next < 2)
		return;
	opener = make_opener(*next++);
	finish(*next++);

	while (next < end) {
		stale = opener;
		new = *next++;
		open_and_stall(stale, new);
		if (end - next < 2)
			return finish(new);
		/* While the opener's id stays in A[1], any new caller can become the next. */
		opener = make_opener(new);
		finish(*next++);
		both_survive(opener, *next, stale);
		opener = *next++;
	}
}

static void keep_those_still_in(struct crowd *crowd)
{
	unsigned int count = crowd->count;

	crowd->count = 0;
	for (unsigned int i = 0; i < count && !failure; i++)
		if (!returned[crowd->who[i]])
			crowd->who[crowd->count++] = crowd->who[i];
}

/* From the start, bring every caller to the first sifter: in step, so that the door is open. */
void adversary_gather(struct crowd *crowd)
{
	bool moved = true;

	crowd->count = config.callers;
	for (unsigned int who = 0; who < config.callers; who++) {
		crowd->who[who] = who;
		returned[who] = false;
	}
	for (long steps = 0; moved && !failure; steps++) {
		moved = false;
		for (unsigned int who = 0; who < config.callers && !failure; who++) {
			if (returned[who] || held_before(who) >= 0)
				continue;
			if (steps == MAX_STEPS)
				fail_as(TOO_SLOW, "%s does not come to a sifter",
					name_of(who).text);
			step(who);
			moved = true;
		}
	}
	keep_those_still_in(crowd);
}

/* Take @crowd through its sifter. Those who come to another one are the new @crowd. */
void adversary_sift(struct crowd *crowd)
{
	unsigned int k = crowd->count;

	sifter = components_of[crowd->who[0]];
	play(crowd->who, crowd->who + k);
	for (unsigned int i = 0; i < k; i++)
		finish(crowd->who[i]);
	keep_those_still_in(crowd);
	if (crowd->count > max(2 * k / 3, 1))
		fail_as(TOO_MANY, "%u of %u callers won a sifter", crowd->count, k);
}
