// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 2, the throttle (section 6), and Theorem 3, the randomized chain
 * (section 7).
 *
 * At each level of the chain a group election thins the callers, and a
 * splitter stops at most one. Whoever stops duels its way back to the start.
 *
 *	--> group -> splitter --> group -> splitter --> ... --> throttled
 *	                | stop                | stop                | win
 *	                v                     v                     |
 *	<------------ duel <--------------- duel <----- ... <-------+
 *
 * The registers are those of each level's splitter and duel, then each level's
 * group in turn.
 */
#include <linux/container_of.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#include <tas/coin.h>
#include <tas/random.h>
#include <tas/sifter.h>

enum { LEVEL_X, LEVEL_Y, LEVEL_DUEL, LEVEL_REGS = LEVEL_DUEL + TAS_DUEL_REGS };

enum split { SPLIT_LOSE, SPLIT_STOP, SPLIT_CONTINUE };

struct throttle {
	struct tas_snapshot snap;
	unsigned int n;
	unsigned int b;
	unsigned int steps_left;
};

/* Every b steps, a coin says whether the next b are real or dummy reads. */
static void throttle_step(struct tas_snapshot *snap)
{
	struct throttle *t = container_of(snap, struct throttle, snap);
	unsigned int i;

	if (!t->steps_left) {
		while (!tas_coin(t->n))
			for (i = 0; i < t->b; i++)
				wide_read(snap->s, snap->version);
		t->steps_left = t->b;
	}
	t->steps_left--;
}

/* The deterministic election, made wait-free. */
bool tas_throttled_elect(struct tas_caller me, struct tas_wide_reg *wide, unsigned int n)
{
	struct throttle t = { .n = n, .b = tas_sifters_solo_steps(n) };

	tas_snapshot_init(&t.snap, wide, me);
	t.snap.throttle = throttle_step;
	return tas_sifters_elect(&t.snap, n);
}

/* The rest of tas_duel(), for as long as both say the same. */
bool tas_duel_break_tie(struct tas_caller me, unsigned int mine, unsigned int theirs)
{
	unsigned int seen, said;

	do {
		reg_write(me, mine, TAS_DUEL_CHOOSE);
		/* Our retreat before we look for theirs; pairs with the rival's. */
		reg_fence();
		seen = reg_read(me, theirs);
		if (seen == TAS_DUEL_HE || (seen == TAS_DUEL_CHOOSE && tas_coin(2)))
			said = TAS_DUEL_ME;
		else
			said = TAS_DUEL_HE;
		reg_write(me, mine, said);
		/* Our choice before we look for theirs; pairs with the rival's. */
		reg_fence();
	} while (reg_holds(me, theirs, said));

	return said == TAS_DUEL_ME;
}

/* The paper's GW-sifter of size @s, on the bits at @r. The highest draw always wins. */
static bool group_elect(struct tas_caller me, unsigned int r, unsigned int s)
{
	unsigned int x = 0;

	while (x < s - 1 && tas_coin(2))
		x++;
	reg_write(me, r + x, 1);
	/* Our bit before we look at the next; pairs with a rival's. */
	reg_fence();
	return x == s - 1 || !reg_holds(me, r + x + 1, 1);
}

/* At most one caller stops, not all lose, and not all continue. */
static enum split split(struct tas_caller me, unsigned int level)
{
	reg_write(me, level + LEVEL_X, me.id);
	/* X before we read Y; pairs with the fence below in a rival. */
	reg_fence();
	if (reg_holds(me, level + LEVEL_Y, 1))
		return SPLIT_LOSE;
	reg_write(me, level + LEVEL_Y, 1);
	/* Y before we read X; pairs with the fence above in a rival. */
	reg_fence();
	return reg_read(me, level + LEVEL_X) == me.id ? SPLIT_STOP : SPLIT_CONTINUE;
}

static unsigned int lg(unsigned int n)
{
	return order_base_2(max(n, 4U));
}

static unsigned int llg(unsigned int n)
{
	return order_base_2(lg(n));
}

/* The three tiers: lg n once, 2 llg n for (llg n)^2 levels, then 2. */
static unsigned int group_size(unsigned int n, unsigned int level)
{
	if (!level)
		return lg(n);
	return level <= llg(n) * llg(n) ? 2 * llg(n) : 2;
}

/*
 * Each level of the last tier halves the expected survivors, so 3 lg n of them
 * leave a chance of n^-2 that anyone reaches the throttled stage.
 */
unsigned int tas_chain_nr_levels(unsigned int n)
{
	return min(n, 1 + llg(n) * llg(n) + 3 * lg(n));
}

/* The throttled stage's wide registers are not included. */
unsigned int tas_chain_nr_regs(unsigned int n, unsigned int levels)
{
	unsigned int count = 0, i;

	for (i = 0; i < levels; i++)
		count += LEVEL_REGS + group_size(n, i);
	return count;
}

/* Come back through the first @levels duels, by the port for those from beyond. */
static bool duel_back(struct tas_caller me, unsigned int levels)
{
	while (levels--)
		if (!tas_duel(me, levels * LEVEL_REGS + LEVEL_DUEL, 1))
			return false;
	return true;
}

/* Of up to @n callers at most one wins, and not all lose. */
bool tas_chain_elect(struct tas_caller me, struct tas_wide_reg *wide, unsigned int n,
		     unsigned int levels)
{
	unsigned int group = levels * LEVEL_REGS, i;

	for (i = 0; i < levels; i++) {
		unsigned int size = group_size(n, i);

		if (!group_elect(me, group, size))
			return false;
		group += size;

		switch (split(me, i * LEVEL_REGS)) {
		case SPLIT_LOSE:
			return false;
		case SPLIT_STOP:
			return tas_duel(me, i * LEVEL_REGS + LEVEL_DUEL, 0) && duel_back(me, i);
		case SPLIT_CONTINUE:
			break;
		}
	}
	return tas_throttled_elect(me, wide, n) && duel_back(me, levels);
}
