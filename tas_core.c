// SPDX-License-Identifier: GPL-2.0
/*
 * One-shot test-and-set from reads and writes, after
 *
 *   G. Giakkoupis, M. Helmi, L. Higham and P. Woelfel, "Deterministic and Fast
 *   Randomized Test-and-Set in Optimal Space", arXiv:1608.06033.
 *
 * An election picks one winner among its callers. That is not yet test-and-set:
 * one caller might lose and return, and a second begin only then, and win. So
 * an object puts a door in front of its election (Theorem 7). The door is the
 * bit: whoever finds it shut loses, and whoever finds it open shuts it and
 * stands for election. The winner takes effect when the door first shuts, which
 * is before any loser returns.
 *
 * Most calls have no rival. Under the randomized algorithm one more register,
 * X, lets a caller see that, and win without going into the chain. The door and
 * what belongs to this short cut are the front: see tas_pass_front().
 *
 * The paper lets a process call once. Ours are CPUs, which call for many
 * tasks; but a second call finds the door shut before it writes anything.
 *
 * Documentation/algorithms.rst lists every departure from the paper.
 */
#include <linux/string.h>

#include <tas/core.h>
#include <tas/election.h>

static bool elect_by_chain(struct tas_caller *me)
{
	struct tas_front *front = me->front;

	reg_write(&front->passed, 1);
	/* Our mark before we look for a claim; pairs with the claim in tas_pass_front(). */
	reg_fence();
	/* Someone stands for election in any case, and may not have seen us. */
	if (reg_read(&front->duel.port[TAS_PORT_SKIPPER]) != TAS_DUEL_NONE)
		return false;
	return tas_chain_elect(me) && tas_enter_front(me) && tas_duel(&front->duel, TAS_PORT_CHAIN);
}

/* The rest of a call that the front did not decide. Returns true to the winner. */
bool tas_elect(struct tas_caller *me, enum tas_way way)
{
	/* The id is ours only if no other task ran here while we were at the door. */
	tas_assert_owns_cpu(me->yield);
	if (way == TAS_TO_DUEL)
		return tas_duel_settle(&me->front->duel, TAS_PORT_SKIPPER);

	switch (me->shape->algorithm) {
	case TAS_ALG_DETERMINISTIC:
		return tas_sifters_elect(&(struct tas_snapshot){ .me = me });
	case TAS_ALG_THROTTLED:
		return tas_throttled_elect(me);
	default:
		return elect_by_chain(me);
	}
}

/* What tas_oneshot_init() needs besides the struct. */
size_t tas_oneshot_size(const struct tas_shape *shape)
{
	return tas_packed_offset(shape, shape->levels);
}

/* The number of registers that the algorithm can use. */
unsigned int tas_oneshot_nr_regs(const struct tas_shape *shape)
{
	unsigned int front_and_x = sizeof(struct tas_front) / sizeof(struct tas_reg) + 1;

	return (shape->algorithm == TAS_ALG_RANDOMIZED ? front_and_x : 1) +
	       tas_packed_nr_regs(shape) + !!tas_nr_sifters(shape);
}

/* @memory is aligned for a wide register. */
void tas_oneshot_init(struct tas_oneshot *os, const struct tas_shape *shape, void *memory)
{
	*os = (struct tas_oneshot){ .shape = *shape, .packed = memory };
	memset(memory, 0, tas_oneshot_size(shape));
}

/* Returns the old bit. No other call may run as @cpu, except while @yield gives it up. */
bool tas_oneshot_test_and_set(struct tas_oneshot *os, unsigned int cpu, tas_yield_fn yield)
{
	enum tas_way way;

	tas_assert_owns_cpu(yield);
	if (os->shape.algorithm == TAS_ALG_RANDOMIZED) {
		if (tas_oneshot_read(os))
			return true;
		reg_write(&os->x, cpu);
		/* X before we read the door again; pairs with the fence in tas_pass_front(). */
		reg_fence();
	}

	way = tas_pass_front(&os->shape, &os->front, &os->x, cpu);
	if (way == TAS_WON_ALONE || way == TAS_LOST)
		return way == TAS_LOST;
	return !tas_elect(&(struct tas_caller){
		.shape = &os->shape, .front = &os->front, .packed = os->packed, .shared_s = &os->s,
		.id = cpu, .cpu = cpu, .yield = yield,
	}, way);
}

bool tas_oneshot_read(const struct tas_oneshot *os)
{
	return reg_read(&os->front.door);
}
