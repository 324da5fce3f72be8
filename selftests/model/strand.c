// SPDX-License-Identifier: GPL-2.0
/*
 * The worst case for the pool of a long-lived object. All callers but the first are
 * stranded, each about to write a block of a round of its own. The first caller then
 * wins rounds for three laps of the cursor, and after that the others wake up among new
 * rounds. That needs nearly all of the spare blocks.
 */
#include "config.h"
#include "recycling.h"
#include "schedule.h"
#include "subjects.h"

#define RUNNER		0
/* Far more than a caller needs to come to a write, or to the end of its call. */
#define MAX_MOVES	100000000

static u64 last_move;

static u64 round_now(void)
{
	return wide_read(&((struct tas_longlived *)world)->rounds.cur);
}

static void advance(unsigned int who)
{
	if (moves_made > last_move)
		fail_as(TOO_SLOW, "%s gets nowhere", name_of(who).text);
	else if (caller(who)->request == COIN)
		toss_by_chance(who, &random_state);
	else if (!failure)
		counted_move(who, STEP);
}

static bool is_about_to_write(unsigned int who)
{
	return caller(who)->request == WRITE && block_at(caller(who)->pending.address) >= 0;
}

/* End the call that @who is in, or make a whole one. A winner resets too. */
static void finish(unsigned int who)
{
	last_move = moves_made + MAX_MOVES;
	do
		advance(who);
	while ((caller(who)->begun || caller(who)->call == 'x') && !failure);
}

/* Returns false if @who got out of the round, one way or another. */
static bool try_to_strand(unsigned int who)
{
	u64 round = round_now(), writes = below(1 << below(5));
	bool is_in;

	while (!is_about_to_write(who) && !failure)
		advance(who);
	while (!is_about_to_write(RUNNER) && !failure)
		advance(RUNNER);
	/* Both have found the door open. The victim goes some way in. */
	do {
		is_in = caller(who)->begun && round == round_now() && !failure;
		if (is_in && is_about_to_write(who) && !writes--)
			break;
		if (is_in)
			advance(who);
	} while (is_in);

	finish(RUNNER);
	if (is_in && round != round_now())
		return true;
	if (caller(who)->begun || caller(who)->call == 'x')
		finish(who);
	return false;
}

/* One run. Returns how many spare blocks it needed. */
unsigned int strand(u64 seed)
{
	const struct tas_longlived *ll = world;
	long repeat = config.repeat;

	if (config.subject != &long_lived_subject || strcmp(config.script, "tx") || config.cpus ||
	    config.tso)
		refuse("only callers of long-lived can be stranded, with the usual script");
	random_state = seed;
	last_move = MAX_MOVES;
	config.repeat = 1L << 40;
	start_counting();

	for (unsigned int who = 1; who < config.callers; who++)
		while (!try_to_strand(who) && !failure)
			;
	for (long i = 0; i < 3 * DIV_ROUND_UP(config.n, tas_pool_reads(config.n)) && !failure; i++)
		finish(RUNNER);
	for (unsigned int who = config.callers - 1; who && !failure; who--) {
		for (u64 moves = below(12); moves--;)
			advance(RUNNER);
		finish(who);
		finish(RUNNER);
	}
	config.repeat = repeat;
	return ll->pool.first_unused - 1 - ll->shape.levels;
}
