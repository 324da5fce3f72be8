// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 2: the throttle (section 6).
 *
 * The sifters promise an end only to a caller that is left alone for b steps.
 * The throttle makes that happen by chance. Every b steps a caller tosses a
 * coin, and only once in n tosses are its next b steps real. The others are
 * dummy reads, which disturb nobody.
 */
#include <linux/kernel.h>
#include <linux/minmax.h>

#include <tas/election.h>

struct throttle {
	struct tas_snapshot snap;
	unsigned int b;
	unsigned int steps_left;
};

/* Returns false if the caller has lost meanwhile. */
static bool idle(struct tas_snapshot *snap, unsigned int steps)
{
	while (steps) {
		unsigned int reads = min_t(unsigned int, steps, TAS_IDLE_STRETCH);

		for (steps -= reads; reads; reads--)
			wide_read(snap->s);
		if (!tas_carry_on(snap->me))
			return false;
	}
	return true;
}

static bool throttle_step(struct tas_snapshot *snap)
{
	struct throttle *t = container_of(snap, struct throttle, snap);

	if (!t->steps_left) {
		while (!tas_coin(snap->me->shape->n))
			if (!idle(snap, t->b))
				return false;
		t->steps_left = t->b;
	}
	t->steps_left--;
	return true;
}

/* The sifters' election, made wait-free. */
bool tas_throttled_elect(struct tas_caller *me)
{
	struct throttle t = {
		.snap = { .me = me, .throttle = throttle_step },
		.b = tas_sifters_solo_steps(me->shape),
	};

	return tas_sifters_elect(&t.snap);
}
