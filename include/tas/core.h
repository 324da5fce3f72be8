/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_CORE_H
#define _TAS_CORE_H

#include <tas/caller.h>
#include <tas/duel.h>

/* How a caller comes out of the front. The last two lead to tas_elect(). */
enum tas_way { TAS_WON_ALONE, TAS_LOST, TAS_TO_DUEL, TAS_TO_LEVELS };

/* The ports of the front's duel. */
enum { TAS_PORT_SKIPPER, TAS_PORT_CHAIN };

/*
 * Go through the door. The caller has kept its CPU since it wrote @id to @x and
 * fenced; only the randomized algorithm needs that write.
 *
 * If we find X unchanged, a rival that writes it later finds the door shut:
 *
 *	us			rival
 *	door = 1		X = rival
 *	reg_fence()		reg_fence()
 *	X is still us		door is 0	<- not both
 *
 * So at most one caller skips the chain. It claims the last duel, and has won
 * if nobody has passed into the chain, for then nobody will:
 *
 *	us			rival, in tas_elect()
 *	our claim		passed = 1
 *	reg_fence()		reg_fence()
 *	passed is 0		there is no claim	<- not both
 */
static __always_inline enum tas_way tas_pass_front(const struct tas_shape *shape,
						   struct tas_front *front,
						   const struct tas_reg *x, unsigned int id)
{
	if (unlikely(reg_read(&front->door)))
		return TAS_LOST;
	reg_write(&front->door, 1);
	/* The door before we read X; pairs with the fence after a rival writes X. */
	reg_fence();
	if (unlikely(shape->algorithm != TAS_ALG_RANDOMIZED || reg_read(x) != id))
		return TAS_TO_LEVELS;
	tas_duel_claim(&front->duel, TAS_PORT_SKIPPER);
	return likely(!reg_read(&front->passed)) ? TAS_WON_ALONE : TAS_TO_DUEL;
}

bool tas_elect(struct tas_caller *me, enum tas_way way);

/**
 * struct tas_oneshot - a test-and-set object that stays set
 * @shape: of its election
 * @packed: the levels
 * @s: the S of all its sifters
 * @front: with the door, which is the bit
 * @x: the front's X
 */
struct tas_oneshot {
	struct tas_shape shape;
	void *packed;
	struct tas_wide_reg s;
	struct tas_front front;
	struct tas_reg x;
};

size_t tas_oneshot_size(const struct tas_shape *shape);
unsigned int tas_oneshot_nr_regs(const struct tas_shape *shape);
void tas_oneshot_init(struct tas_oneshot *os, const struct tas_shape *shape, void *memory);
bool tas_oneshot_test_and_set(struct tas_oneshot *os, unsigned int cpu, tas_yield_fn yield);
bool tas_oneshot_read(const struct tas_oneshot *os);

#endif /* _TAS_CORE_H */
