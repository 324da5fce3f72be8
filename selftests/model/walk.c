// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded random schedules. Each run draws its own habits first, since a fault
 * that needs long stalls hides from a run of short ones, and the reverse.
 */
#include <tas/pause.h>
#include <tas/pool.h>

#include "adversary.h"
#include "schedule.h"
#include "story.h"

/* Far beyond a few throttled calls at n = 8192. */
#define MAX_MOVES	4000000000ULL
#define TRACE_MOVES	150

static u64 stopped;
static unsigned int active[TAS_MAX_N], stalls[TAS_MAX_N], most_blocks;

/* Each order of magnitude up to 2^@bits is equally likely. */
static u64 any_scale(unsigned int bits)
{
	return below(1ULL << below(bits + 1));
}

static void try_a_cpu(unsigned int who)
{
	unsigned int kind = ON_CPU + below(config.cpus);

	if (move_is_possible(caller(who), kind, machine_busy_cpus(), world))
		counted_move(who, kind);
}

/* False once @who has nothing left to do. */
static bool advance(unsigned int who)
{
	struct caller *c = caller(who);

	if (move_is_possible(c, HEADS, 0, world))
		toss_by_chance(who, &random_state);
	else if (c->buffered && (c->request == FENCE || c->request == DONE || !below(8)))
		counted_move(who, FLUSH);
	else if (c->request == GET_CPU)
		try_a_cpu(who);
	else if (c->request != DONE)
		counted_move(who, STEP);
	else
		return false;
	return true;
}

/* About to write one of the registers that @marks picks out. */
static bool covers(unsigned int who, u64 marks)
{
	struct caller *c = caller(who);

	return c->request == WRITE && marks >> (c->pending.address - world) / 4 % 61 & 1;
}

/*
 * Run @who through @length places where it could be stopped. With @marks, those
 * are only just before and after its writes to some registers: lower bounds
 * are made of such schedules, and so are the worst cases.
 */
static bool burst(unsigned int who, u64 length, u64 marks)
{
	while (length && !failure) {
		bool covered = covers(who, marks);

		if (!advance(who))
			return false;
		/* It has lost its CPU, or cannot get one. */
		if (caller(who)->request == GET_CPU && below(2))
			break;
		length -= !marks || covered || covers(who, marks) || !caller(who)->begun;
	}
	return true;
}

/* Have the adversary bring a crowd to some sifter in the row. Chance alone hardly ever does. */
static void lead_a_crowd(void)
{
	unsigned int enough = 1 + any_scale(order_base_2(config.callers)), k;
	static struct crowd crowd;

	adversary_gather(&crowd);
	for (k = config.callers; crowd.count > enough; k = crowd.count) {
		adversary_sift(&crowd);
		/* Nobody comes to another sifter after the last. */
		if (crowd.count && crowd.count < 2 * k / 3) {
			printf("# the adversary kept only %u of %u callers\n", crowd.count, k);
			exit(2);
		}
	}
}

static bool has_stopped(unsigned int who)
{
	char name[64];

	if (caller(who)->request != WRITE)
		return false;
	config.subject->name_register(caller(who)->pending.address, name);
	return is_a(name, "duel[0]");
}

/* In step, and with only heads, each link stops one caller. It is held there, and p wins. */
static void fill_the_chain(void)
{
	while (caller(0)->call == 't' && !has_stopped(0) && !failure) {
		for (unsigned int who = 0; who < config.callers && !failure; who++) {
			if (caller(who)->request == COIN)
				counted_move(who, HEADS);
			else if (!has_stopped(who))
				advance(who);
		}
	}
}

static void wander(u64 seed)
{
	unsigned int count = config.callers, burst_bits, stall_bits, stall_odds, stop_odds, i;
	u64 marks;

	random_state = seed;
	burst_bits = 1 + below(6);
	stall_bits = below(14);
	stall_odds = 2 + any_scale(8);
	stop_odds = below(4) ? 0 : 16 * config.repeat;
	marks = below(2) ? next_random(&random_state) : 0;
	start_counting();
	if (config.adversary)
		lead_a_crowd();
	if (config.deep)
		fill_the_chain();

	/* A common start, or most of a crowd would find the door shut. */
	for (unsigned int rounds = below(8); rounds--;)
		for (i = 0; i < count && !failure; i++)
			advance(i);
	for (i = 0; i < count; i++) {
		active[i] = i;
		stalls[i] = 0;
	}

	while (count && !failure) {
		unsigned int slot = below(count), who = active[slot];
		/* Now and then long enough to end a livelock. */
		u64 length = 1 + any_scale(below(16) ? burst_bits : 9);
		bool alive;

		if (stalls[who] && count > 1) {
			stalls[who]--;
			continue;
		}
		if (move_is_possible(caller(who), SOLO, 0, world) && !below(32))
			counted_move(who, SOLO);

		alive = burst(who, length, marks);
		/* Not on a shared CPU, which the others would wait for. */
		if (alive && stop_odds && !caller(who)->cpu_mask && !below(stop_odds)) {
			alive = false;
			stopped++;
		}
		if (!alive)
			active[slot] = active[--count];
		else if (!below(stall_odds))
			stalls[who] = any_scale(stall_bits);
		if (moves_made > MAX_MOVES)
			fail_as(TOO_SLOW, "the callers never finish");
	}
}

static void run(u64 seed)
{
	unsigned int blocks;

	if (!config.strand)
		return wander(seed);
	blocks = strand(seed);
	most_blocks = max(most_blocks, blocks);
}

bool walk(u64 seed, long runs)
{
	model_has_pauses = config.pauses;
	for (long i = 0; i < runs; i++) {
		trace_from = config.events ? 0 : -1;
		run(seed + i);
		if (!failure)
			continue;

		trace_from = moves_made > TRACE_MOVES ? moves_made - TRACE_MOVES : 0;
		printf("# from move %lu of %lu:\n", trace_from, moves_made);
		run(seed + i);
		print_failure();
		printf(" seed=%lu runs=1\n", seed + i);
		return false;
	}
	printf("# random schedules from seed %lu: %ld runs, %lu steps, %lu stopped for good",
	       seed, runs, steps_taken, stopped);
	if (config.strand)
		printf("; %u of the %u spare blocks were needed", most_blocks,
		       tas_pool_spares(config.n));
	return true;
}
