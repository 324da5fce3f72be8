// SPDX-License-Identifier: GPL-2.0
#include "test.h"

static struct tas_longlived *make(struct kunit *test, unsigned int algorithm)
{
	struct tas_longlived *ll;
	struct tas_shape shape;

	tas_shape_init(&shape, algorithm, param_n(test));
	ll = zeroed(test, sizeof(*ll) + tas_longlived_size(&shape));
	tas_longlived_init(ll, &shape, ll + 1);
	return ll;
}

static unsigned int current_copy(struct tas_longlived *ll)
{
	return reg_load(&ll->cur) >> TAS_TAG_BITS;
}

static void cycle(struct kunit *test, struct tas_longlived *ll, unsigned int id)
{
	KUNIT_ASSERT_FALSE(test, tas_longlived_read(ll));
	KUNIT_ASSERT_FALSE(test, tas_longlived_test_and_set(ll, id));
	KUNIT_ASSERT_TRUE(test, tas_longlived_read(ll));
	KUNIT_ASSERT_TRUE(test, tas_longlived_test_and_set(ll, id));
	KUNIT_ASSERT_EQ(test, steps(COST(tas_longlived_reset(ll))), 4);
	KUNIT_ASSERT_LT(test, current_copy(ll), tas_longlived_nr_copies(ll->shape.n));
}

static void wins_again_after_each_reset(struct kunit *test)
{
	unsigned int n = param_n(test), algorithm, i;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		struct tas_longlived *ll = make(test, algorithm);
		/* Enough for every tag to wrap twice, where that is affordable. */
		unsigned int cycles = 2 * tas_longlived_nr_copies(n) * ll->shape.nr_regs;

		if (n > 3 && algorithm == TAS_ALG_THROTTLED)
			cycles = n == TAS_MAX_N ? 1 : 8;
		else if (n > 3)
			cycles = algorithm == TAS_ALG_RANDOMIZED ? 4 * n : 256;

		for (i = 0; i < cycles; i++)
			cycle(test, ll, (n - 1 + i * 7) % n);
	}
}

static void loser_only_reads(struct kunit *test)
{
	struct tas_longlived *ll = make(test, TAS_ALG_RANDOMIZED);
	struct tas_counts cost = COST(tas_longlived_test_and_set(ll, 0));

	KUNIT_EXPECT_EQ(test, cost.fences, 3);
	cost = COST(tas_longlived_test_and_set(ll, param_n(test) - 1));
	KUNIT_EXPECT_EQ(test, cost.reads, 2);
	KUNIT_EXPECT_EQ(test, cost.writes + cost.fences, 0);
}

/* Fill a copy, then reset until it is current again with the very same tag. */
static void old_values_never_outlive_their_tag(struct kunit *test)
{
	unsigned int algorithm, i;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		struct tas_longlived *ll = make(test, algorithm);
		unsigned int nr_wide = ll->shape.nr_regs - ll->shape.nr_narrow;
		unsigned long patience = 4UL * ll->shape.n * ll->shape.nr_regs;
		struct tas_wide_reg *wide;
		struct tas_caller me;
		u32 cur;

		tas_longlived_reset(ll);
		cur = reg_load(&ll->cur);
		me.regs = ll->copies + current_copy(ll) * ll->stride;
		me.version = (u16)cur;
		wide = tas_wide_regs(&ll->shape, me.regs);

		for (i = 0; i < ll->shape.nr_narrow; i++)
			reg_write(me, i, 1);
		for (i = 0; i < nr_wide; i++)
			wide_write(&wide[i], me.version, 1);
		do {
			tas_longlived_reset(ll);
		} while (reg_load(&ll->cur) != cur && --patience);

		KUNIT_ASSERT_NE(test, patience, 0);
		KUNIT_EXPECT_NULL(test, memchr_inv(me.regs, 0, ll->shape.size));
	}
}

/* Every other process stalls, each in a copy of its own. */
static void announced_copies_are_not_reused(struct kunit *test)
{
	struct tas_longlived *ll = make(test, TAS_ALG_RANDOMIZED);
	unsigned int n = param_n(test), id, i;
	bool *occupied = zeroed(test, tas_longlived_nr_copies(n));

	for (id = 1; id < n; id++) {
		occupied[current_copy(ll)] = true;
		cycle(test, ll, id);
	}
	for (i = 0; i < 4 * n; i++) {
		KUNIT_ASSERT_FALSE(test, occupied[current_copy(ll)]);
		cycle(test, ll, 0);
	}
}

static struct kunit_case longlived_cases[] = {
	FOR_EACH_N(wins_again_after_each_reset),
	FOR_EACH_N(loser_only_reads),
	FOR_EACH_N(old_values_never_outlive_their_tag),
	FOR_EACH_N(announced_copies_are_not_reused),
	{}
};

static struct kunit_suite longlived_suite = {
	.name = "tas_longlived",
	.init = stay_on_cpu,
	.test_cases = longlived_cases,
};

kunit_test_suite(longlived_suite);
