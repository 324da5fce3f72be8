/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_CORE_H
#define _TAS_CORE_H

#include <linux/align.h>
#include <uapi/linux/tas.h>

#include <tas/random.h>

/*
 * The registers of a one-shot object. The randomized algorithm alone has the
 * duel and the chain. The sifters' wide registers come after all these.
 */
enum { TAS_DOOR, TAS_FINAL_DUEL, TAS_CHAIN = TAS_FINAL_DUEL + TAS_DUEL_REGS };

/**
 * struct tas_shape - the dimensions of a one-shot object
 * @algorithm: one of TAS_ALG_*
 * @n: the number of processes
 * @levels: the length of the randomized chain
 * @nr_narrow: how many of the registers are 32 bits wide
 * @nr_regs: how many there are in all, without X
 * @size: the bytes that they take
 */
struct tas_shape {
	unsigned int algorithm;
	unsigned int n;
	unsigned int levels;
	unsigned int nr_narrow;
	unsigned int nr_regs;
	unsigned int size;
};

struct tas_oneshot {
	struct tas_shape shape;
	struct tas_reg *regs;
	struct tas_reg x;
};

void tas_shape_init_short(struct tas_shape *shape, unsigned int algorithm, unsigned int n,
			  unsigned int levels);

static inline void tas_shape_init(struct tas_shape *shape, unsigned int algorithm, unsigned int n)
{
	tas_shape_init_short(shape, algorithm, n, tas_chain_nr_levels(n));
}

static inline struct tas_wide_reg *tas_wide_regs(const struct tas_shape *shape,
						 struct tas_reg *regs)
{
	return (struct tas_wide_reg *)(regs + ALIGN(shape->nr_narrow, 2));
}

static __always_inline bool tas_door_shut(struct tas_caller me)
{
	return reg_holds(me, TAS_DOOR, 1);
}

bool tas_elect(const struct tas_shape *shape, struct tas_caller me);

/*
 * Go through the door and stand for election. Returns the old bit.
 *
 * Under the randomized algorithm the caller has written its id to @x and then
 * fenced, which makes the door a splitter. If we find X unchanged, a rival
 * that writes it later finds the door shut:
 *
 *	us			rival
 *	door = 1		X = rival
 *	reg_fence()		reg_fence()
 *	X is still us		door is 0	<- not both
 *
 * So at most one caller skips the chain, and meets its winner in a last duel.
 */
static __always_inline bool tas_enter(const struct tas_shape *shape, const struct tas_reg *x,
				      struct tas_caller me)
{
	if (unlikely(tas_door_shut(me)))
		return true;
	reg_write(me, TAS_DOOR, 1);
	/* The door before we read X; pairs with the fence after a rival writes X. */
	reg_fence();
	if (likely(shape->algorithm == TAS_ALG_RANDOMIZED && reg_load(x) == me.id))
		return !tas_duel(me, TAS_FINAL_DUEL, 0);
	return !tas_elect(shape, me);
}

void tas_oneshot_init(struct tas_oneshot *os, const struct tas_shape *shape, void *zeroed);
unsigned int tas_oneshot_nr_regs(const struct tas_shape *shape);
bool tas_oneshot_test_and_set(struct tas_oneshot *os, unsigned int id);
bool tas_oneshot_read(const struct tas_oneshot *os);

#endif /* _TAS_CORE_H */
