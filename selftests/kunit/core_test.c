// SPDX-License-Identifier: GPL-2.0
#include "test.h"

static void make(struct kunit *test, struct tas_oneshot *os, unsigned int algorithm)
{
	struct tas_shape shape;

	tas_shape_init(&shape, algorithm, param_n(test));
	tas_oneshot_init(os, &shape, poisoned(test, tas_oneshot_size(&shape)));
}

static void first_wins_and_the_rest_only_read(struct kunit *test)
{
	unsigned int n = param_n(test), algorithm, id;
	struct tas_counts cost;
	struct tas_oneshot os;
	bool old;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		make(test, &os, algorithm);
		KUNIT_EXPECT_FALSE(test, tas_oneshot_read(&os));
		KUNIT_EXPECT_FALSE(test, tas_oneshot_test_and_set(&os, n - 1, NULL));
		KUNIT_EXPECT_TRUE(test, tas_oneshot_read(&os));

		/* The winner's own second call is among these. */
		for (id = 0; id < n; id++) {
			cost = COST(old = tas_oneshot_test_and_set(&os, id, NULL));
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

	make(test, &os, TAS_ALG_RANDOMIZED);
	cost = COST(tas_oneshot_test_and_set(&os, param_n(test) - 1, NULL));
	KUNIT_EXPECT_EQ(test, steps(cost), 7);
	KUNIT_EXPECT_EQ(test, cost.fences, 3);
}

/* With X overwritten, a caller takes the chain, unless another has claimed the last duel. */
static void displaced_caller_takes_the_chain(struct kunit *test)
{
	unsigned int id = param_n(test) - 1, claimed;
	struct tas_oneshot os;

	for (claimed = 0; claimed < 2; claimed++) {
		struct tas_caller me;

		make(test, &os, TAS_ALG_RANDOMIZED);
		me = new_caller(test, &os.shape, id);
		me.front = &os.front;
		reg_write(&os.x, id + 1);
		KUNIT_ASSERT_EQ(test, tas_pass_front(&os.shape, &os.front, &os.x, id),
				TAS_TO_LEVELS);

		if (claimed)
			tas_duel_claim(&os.front.duel, TAS_PORT_SKIPPER);
		KUNIT_EXPECT_EQ(test, tas_elect(&me, TAS_TO_LEVELS), !claimed);
		KUNIT_EXPECT_EQ(test, !memchr_inv(me.packed, 0, tas_oneshot_size(&os.shape)),
				claimed);

		if (!claimed)
			tas_duel_claim(&os.front.duel, TAS_PORT_SKIPPER);
		KUNIT_EXPECT_EQ(test, tas_elect(&me, TAS_TO_DUEL), claimed);
	}
}

static struct kunit_case core_cases[] = {
	FOR_EACH_N(first_wins_and_the_rest_only_read),
	FOR_EACH_N(lone_winner_takes_7_steps_and_3_fences),
	FOR_EACH_N(displaced_caller_takes_the_chain),
	{}
};

static struct kunit_suite core_suite = {
	.name = "tas_core",
	.init = stay_on_cpu,
	.test_cases = core_cases,
};

kunit_test_suite(core_suite);
