// SPDX-License-Identifier: GPL-2.0
#include <tas/election.h>
#include <tas/pause.h>

#include "test.h"

static void coin_has_its_bias(struct kunit *test)
{
	unsigned int fair = 0, rare = 0, i;

	for (i = 0; i < 64000; i++) {
		KUNIT_ASSERT_TRUE(test, tas_coin(1));
		fair += tas_coin(2);
		rare += tas_coin(64);
	}
	/* Over nine standard deviations each. */
	KUNIT_EXPECT_LT(test, abs((int)fair - 32000), 1200);
	KUNIT_EXPECT_LT(test, abs((int)rare - 1000), 300);
}

static bool count_offers(struct tas_caller *me)
{
	me->block++;
	return false;
}

/* Deterministic callers have no coin, so only their ids can keep their pauses apart. */
static void pauses_differ_by_id_and_by_turn(struct kunit *test)
{
	unsigned int lengths[8], i, j;

	for (i = 0; i < ARRAY_SIZE(lengths); i++) {
		struct tas_caller me = { .id = i / 2, .yield = count_offers };
		unsigned int pauses = TAS_PAUSE_MAX_BITS + i % 2;

		KUNIT_ASSERT_TRUE(test, tas_pause(&me, &pauses));
		lengths[i] = me.block;
		for (j = 0; j < i; j++)
			KUNIT_EXPECT_NE(test, lengths[i], lengths[j]);
	}
}

static void duel_goes_to_the_first(struct kunit *test)
{
	unsigned int port;

	for (port = 0; port < 2; port++) {
		struct tas_duel duel = {};

		KUNIT_EXPECT_TRUE(test, tas_duel(&duel, port));
		KUNIT_EXPECT_FALSE(test, tas_duel(&duel, !port));
	}
}

static void tie_goes_to_the_one_that_waits(struct kunit *test)
{
	struct tas_duel duel = {};

	tas_duel_claim(&duel, 0);
	KUNIT_EXPECT_FALSE(test, tas_duel(&duel, 1));
	KUNIT_EXPECT_TRUE(test, tas_duel_settle(&duel, 0));
}

static void throttle_idles_b_steps_at_a_time(struct kunit *test)
{
	unsigned int n = param_n(test), runs = n == TAS_MAX_N ? 1 : 64, b, i;
	struct tas_shape shape;
	unsigned long idle = 0;

	tas_shape_init(&shape, TAS_ALG_THROTTLED, n);
	b = tas_sifters_solo_steps(&shape);
	for (i = 0; i < runs; i++) {
		struct tas_caller me = new_caller(test, &shape, n - 1);
		bool won;

		idle += steps(COST(won = tas_throttled_elect(&me))) - 6 * 16 * shape.levels;
		KUNIT_ASSERT_TRUE(test, won);
		KUNIT_ASSERT_EQ(test, idle % b, 0);
	}
	/* A run expects to idle n - 1 times. */
	if (runs > 1) {
		KUNIT_EXPECT_GE(test, idle / b, runs * (n - 1) / 5);
		KUNIT_EXPECT_LE(test, idle / b, runs * (n - 1) * 5);
	}
}

static void chain_elects_one_of_all(struct kunit *test)
{
	struct tas_shape shape;
	struct tas_caller me;

	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, param_n(test));
	for (me = new_caller(test, &shape, 0); me.id < shape.n; me.id++)
		KUNIT_ASSERT_EQ(test, tas_chain_elect(&me), !me.id);
}

static void chain_has_three_tiers(struct kunit *test)
{
	struct tas_shape shape;

	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, 3);
	KUNIT_EXPECT_EQ(test, shape.levels, 3);
	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, 8192);
	KUNIT_EXPECT_EQ(test, shape.links, 1 + 16 + 39);
	KUNIT_EXPECT_EQ(test, tas_packed_nr_regs(&shape), 12 + 16 * 7 + 39 * 1 + 56 * 4 + 21 * 6);
}

static void short_chain_ends_in_the_throttled_stage(struct kunit *test)
{
	unsigned int n = param_n(test);
	struct tas_shape shape;
	struct tas_caller me;

	tas_shape_init(&shape, TAS_ALG_RANDOMIZED, n);
	tas_shape_cut_chain(&shape, 0);
	me = new_caller(test, &shape, n - 1);
	KUNIT_EXPECT_TRUE(test, tas_chain_elect(&me));
	if (n == 1)
		return;
	KUNIT_EXPECT_NOT_NULL(test, memchr_inv(me.packed, 0, tas_oneshot_size(&shape)));
	me.id = 0;
	KUNIT_EXPECT_FALSE(test, tas_chain_elect(&me));
}

static struct kunit_case random_cases[] = {
	KUNIT_CASE(coin_has_its_bias),
	KUNIT_CASE(pauses_differ_by_id_and_by_turn),
	KUNIT_CASE(duel_goes_to_the_first),
	KUNIT_CASE(tie_goes_to_the_one_that_waits),
	FOR_EACH_N(throttle_idles_b_steps_at_a_time),
	FOR_EACH_N(chain_elects_one_of_all),
	KUNIT_CASE(chain_has_three_tiers),
	FOR_EACH_N(short_chain_ends_in_the_throttled_stage),
	{}
};

static struct kunit_suite random_suite = {
	.name = "tas_random",
	.init = stay_on_cpu,
	.test_cases = random_cases,
};

kunit_test_suite(random_suite);
