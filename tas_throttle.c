// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 2: the throttle (section 6).
 *
 * The sifters promise an end only to a caller that is left alone for b steps.
 * The throttle makes that happen by chance. Every b steps a caller tosses a
 * coin, and only once in n tosses are its next b steps real. The others are
 * dummy reads, which disturb nobody.
 *
 * The paper's proof needs every phase to have b steps, whatever the coin said. So
 * the steps that keep a caller in its round count too. They disturb nobody either,
 * and those that overrun a phase belong to the next.
 */
#include <linux/kernel.h>
#include <linux/minmax.h>

#include <tas/election.h>

struct throttle {
	struct tas_snapshot snap;
	int b;
	int steps_left;
};

/* Enough for a caller that is left alone to finish. */
static int phase_steps(const struct tas_caller *me)
{
	unsigned int sifters = tas_nr_sifters(me->shape), b = tas_sifters_solo_steps(me->shape);

	if (!me->rounds)
		return b;
	return b + (1 + sifters * TAS_SOLO_SCANS) * TAS_CARRY_ON_STEPS +
	       sifters * TAS_ENTER_LEVEL_STEPS;
}

/* Spend the phase on dummy reads. Returns false if the caller has lost meanwhile. */
static bool idle(struct throttle *t)
{
	while (t->steps_left > 0) {
		int reads = min(t->steps_left, TAS_IDLE_STRETCH);

		for (t->steps_left -= reads; reads; reads--)
			wide_read(t->snap.s);
		if (!tas_carry_on(t->snap.me))
			return false;
	}
	return true;
}

static bool throttle_step(struct tas_snapshot *snap)
{
	struct throttle *t = container_of(snap, struct throttle, snap);

	while (t->steps_left <= 0) {
		t->steps_left += t->b;
		if (!tas_coin(snap->me->shape->n) && !idle(t))
			return false;
	}
	t->steps_left--;
	return true;
}

/* The sifters' election, made wait-free for a schedule that ignores the coins. */
bool tas_throttled_elect(struct tas_caller *me)
{
	struct throttle t = {
		.snap = { .me = me, .throttle = throttle_step },
		.b = phase_steps(me),
	};
	bool won;

	me->steps_left = &t.steps_left;
	won = tas_sifters_elect(&t.snap);
	me->steps_left = NULL;
	return won;
}
