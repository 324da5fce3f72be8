// SPDX-License-Identifier: GPL-2.0
#include <tas/election.h>

#include "test.h"

static bool elect(struct tas_caller me, unsigned int id)
{
	me.id = id;
	return tas_sifters_elect(&(struct tas_snapshot){ .me = &me });
}

static void first_caller_wins(struct kunit *test)
{
	unsigned int n = param_n(test), id;
	struct tas_shape shape;
	struct tas_counts cost;
	struct tas_caller me;

	tas_shape_init(&shape, TAS_ALG_DETERMINISTIC, n);
	me = new_caller(test, &shape, 0);
	cost = COST(KUNIT_EXPECT_TRUE(test, elect(me, n - 1)));

	/* Six updates and scans, of sixteen steps together, in every sifter. */
	KUNIT_EXPECT_EQ(test, steps(cost), 6 * 16 * shape.levels);
	KUNIT_EXPECT_LE(test, steps(cost), tas_sifters_solo_steps(&shape));

	for (id = 0; id < n - 1; id++)
		KUNIT_ASSERT_FALSE_MSG(test, elect(me, id), "id %u", id);
}

/* Theorem 10: at most 6 * floor(log_1.5 n) + 7 registers, the door included. */
static void registers_within_bound(struct kunit *test)
{
	u64 threes = 3, twos = 2;
	unsigned int n, log = 0;
	struct tas_shape shape;

	for (n = 1; n <= TAS_MAX_N; n++) {
		for (; threes <= n * twos; log++) {
			threes *= 3;
			twos *= 2;
		}
		tas_shape_init(&shape, TAS_ALG_DETERMINISTIC, n);
		KUNIT_ASSERT_LE_MSG(test, tas_oneshot_nr_regs(&shape), 6 * log + 7, "n %u", n);
	}
	KUNIT_EXPECT_EQ(test, tas_oneshot_nr_regs(&shape), 128);
}

struct overtaking {
	struct tas_snapshot slow;
	int countdown;
	bool rival_won;
};

static bool overtake(struct tas_snapshot *snap)
{
	struct overtaking *o = container_of(snap, struct overtaking, slow);

	if (!o->countdown--)
		o->rival_won = elect(*snap->me, 0);
	return true;
}

/* A rival's whole call lands before each step of ours in turn. */
static void overtaken_caller_leaves_one_winner(struct kunit *test)
{
	unsigned int n = max(param_n(test), 2U);
	int step, rival_wins = 0;
	struct tas_shape shape;

	tas_shape_init(&shape, TAS_ALG_DETERMINISTIC, n);
	for (step = 0; step < 96; step++) {
		struct tas_caller me = new_caller(test, &shape, n - 1);
		struct overtaking o = { { .me = &me, .throttle = overtake }, step };
		bool won = tas_sifters_elect(&o.slow);

		KUNIT_ASSERT_EQ_MSG(test, won + o.rival_won, 1, "step %d", step);
		rival_wins += o.rival_won;
	}
	KUNIT_EXPECT_GT(test, rival_wins, 0);
	KUNIT_EXPECT_LT(test, rival_wins, step);
}

static struct kunit_case sifter_cases[] = {
	FOR_EACH_N(first_caller_wins),
	KUNIT_CASE(registers_within_bound),
	FOR_EACH_N(overtaken_caller_leaves_one_winner),
	{}
};

static struct kunit_suite sifter_suite = {
	.name = "tas_sifter",
	.init = stay_on_cpu,
	.test_cases = sifter_cases,
};

kunit_test_suite(sifter_suite);
