// SPDX-License-Identifier: GPL-2.0
/*
 * One-shot test-and-set from reads and writes, after
 *
 *   G. Giakkoupis, M. Helmi, L. Higham and P. Woelfel, "Deterministic and Fast
 *   Randomized Test-and-Set in Optimal Space", arXiv:1608.06033.
 *
 * An object is a door in front of an election (Theorem 7). The door is the
 * bit: whoever finds it shut loses, and whoever finds it open shuts it and
 * stands. The winner takes effect when the door first shuts, which is before
 * any loser returns.
 *
 * The paper lets a process call once. Ours are CPUs, which call for many
 * tasks; but a second call finds the door shut before it writes anything.
 *
 * Documentation/algorithms.rst lists every departure from the paper.
 */
#include <tas/core.h>
#include <tas/sifter.h>

/* Tests pass fewer @levels than tas_shape_init() does, to reach the chain's last stage. */
void tas_shape_init_short(struct tas_shape *shape, unsigned int algorithm, unsigned int n,
			  unsigned int levels)
{
	unsigned int narrow = TAS_DOOR + 1, wide = tas_sifters_nr_regs(n);

	if (algorithm == TAS_ALG_RANDOMIZED) {
		narrow = TAS_CHAIN + tas_chain_nr_regs(n, levels);
		if (!tas_chain_needs_last_stage(n, levels))
			wide = 0;
	}

	*shape = (struct tas_shape){
		.algorithm = algorithm,
		.n = n,
		.levels = levels,
		.nr_narrow = narrow,
		.nr_regs = narrow + wide,
		.size = ALIGN(narrow, 2) * sizeof(struct tas_reg) +
			wide * sizeof(struct tas_wide_reg),
	};
}

/* The election behind the door, for all but the caller that X lets skip it. */
bool tas_elect(const struct tas_shape *shape, struct tas_caller me)
{
	struct tas_wide_reg *wide = tas_wide_regs(shape, me.regs);
	struct tas_caller in_chain = me;
	struct tas_snapshot snap;

	switch (shape->algorithm) {
	case TAS_ALG_DETERMINISTIC:
		tas_snapshot_init(&snap, wide, me);
		return tas_sifters_elect(&snap, shape->n);
	case TAS_ALG_THROTTLED:
		return tas_throttled_elect(me, wide, shape->n);
	default:
		in_chain.regs += TAS_CHAIN;
		return tas_chain_elect(in_chain, wide, shape->n, shape->levels) &&
		       tas_duel(me, TAS_FINAL_DUEL, 1);
	}
}

/* @zeroed is shape->size bytes, aligned for a wide register. */
void tas_oneshot_init(struct tas_oneshot *os, const struct tas_shape *shape, void *zeroed)
{
	*os = (struct tas_oneshot){ .shape = *shape, .regs = zeroed };
}

unsigned int tas_oneshot_nr_regs(const struct tas_shape *shape)
{
	return shape->nr_regs + (shape->algorithm == TAS_ALG_RANDOMIZED);
}

/* Returns the old bit. Two calls with one @id must not overlap. */
bool tas_oneshot_test_and_set(struct tas_oneshot *os, unsigned int id)
{
	struct tas_caller me = { .regs = os->regs, .id = id };

	if (os->shape.algorithm == TAS_ALG_RANDOMIZED) {
		if (tas_door_shut(me))
			return true;
		reg_store(&os->x, id);
		/* X before we read the door again; pairs with the fence in tas_enter(). */
		reg_fence();
	}
	return tas_enter(&os->shape, &os->x, me);
}

bool tas_oneshot_read(const struct tas_oneshot *os)
{
	return tas_door_shut((struct tas_caller){ .regs = os->regs });
}
