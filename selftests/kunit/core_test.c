// SPDX-License-Identifier: GPL-2.0
#include "test.h"

static void make(struct kunit *test, struct tas_oneshot *os, unsigned int algorithm,
		 unsigned int levels)
{
	struct tas_shape shape;

	tas_shape_init_short(&shape, algorithm, param_n(test), levels);
	tas_oneshot_init(os, &shape, zeroed(test, shape.size));
}

static void first_wins_and_the_rest_only_read(struct kunit *test)
{
	unsigned int n = param_n(test), algorithm, id;
	struct tas_counts cost;
	struct tas_oneshot os;
	bool old;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		make(test, &os, algorithm, tas_chain_nr_levels(n));
		KUNIT_EXPECT_FALSE(test, tas_oneshot_read(&os));
		KUNIT_EXPECT_FALSE(test, tas_oneshot_test_and_set(&os, n - 1));
		KUNIT_EXPECT_TRUE(test, tas_oneshot_read(&os));

		/* The winner's own second call is among these. */
		for (id = 0; id < n; id++) {
			cost = COST(old = tas_oneshot_test_and_set(&os, id));
			KUNIT_ASSERT_TRUE(test, old);
			KUNIT_ASSERT_EQ(test, cost.reads, 1);
			KUNIT_ASSERT_EQ(test, cost.writes + cost.fences, 0);
		}
	}
}

static void lone_winner_takes_7_steps_and_3_fences(struct kunit *test)
{
	struct tas_counts cost;
	struct tas_oneshot os;

	make(test, &os, TAS_ALG_RANDOMIZED, tas_chain_nr_levels(param_n(test)));
	cost = COST(tas_oneshot_test_and_set(&os, param_n(test) - 1));
	KUNIT_EXPECT_EQ(test, steps(cost), 7);
	KUNIT_EXPECT_EQ(test, cost.fences, 3);
}

/* With X overwritten, a caller takes the chain: whole, then cut to its last stage. */
static void displaced_caller_wins_by_the_chain(struct kunit *test)
{
	unsigned int n = param_n(test), levels[] = { tas_chain_nr_levels(n), 0 }, i;
	struct tas_oneshot os;

	for (i = 0; i < ARRAY_SIZE(levels); i++) {
		struct tas_caller me = { .id = n - 1 };

		make(test, &os, TAS_ALG_RANDOMIZED, levels[i]);
		me.regs = os.regs;
		reg_store(&os.x, n);
		KUNIT_EXPECT_FALSE(test, tas_enter(&os.shape, &os.x, me));
		/* The caller that displaced it comes to the last duel too late. */
		KUNIT_EXPECT_FALSE(test, tas_duel(me, TAS_FINAL_DUEL, 0));
	}
}

static void every_shape_fits_its_tags(struct kunit *test)
{
	unsigned int algorithm, n;
	struct tas_shape shape;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		for (n = 1; n <= TAS_MAX_N; n++) {
			tas_shape_init(&shape, algorithm, n);
			KUNIT_ASSERT_LT(test, shape.nr_regs, 1 << TAS_TAG_BITS);
			KUNIT_ASSERT_EQ(test, shape.size % sizeof(struct tas_wide_reg), 0);
		}
	}
}

static struct kunit_case core_cases[] = {
	FOR_EACH_N(first_wins_and_the_rest_only_read),
	FOR_EACH_N(lone_winner_takes_7_steps_and_3_fences),
	FOR_EACH_N(displaced_caller_wins_by_the_chain),
	KUNIT_CASE(every_shape_fits_its_tags),
	{}
};

static struct kunit_suite core_suite = {
	.name = "tas_core",
	.init = stay_on_cpu,
	.test_cases = core_cases,
};

kunit_test_suite(core_suite);
