// SPDX-License-Identifier: GPL-2.0
#include <tas/coin.h>
#include <tas/sifter.h>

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

static void duel_goes_to_the_first(struct kunit *test)
{
	unsigned int port;

	for (port = 0; port < 2; port++) {
		struct tas_reg regs[TAS_DUEL_REGS] = {};
		struct tas_caller me = { .regs = regs };

		KUNIT_EXPECT_TRUE(test, tas_duel(me, 0, port));
		KUNIT_EXPECT_FALSE(test, tas_duel(me, 0, !port));
	}
}

static void duel_takes_what_the_rival_gives_up(struct kunit *test)
{
	struct tas_reg regs[TAS_DUEL_REGS] = {};
	struct tas_caller me = { .regs = regs };

	reg_write(me, 1, TAS_DUEL_HE);
	KUNIT_EXPECT_TRUE(test, tas_duel_break_tie(me, 0, 1));
}

static void throttle_idles_in_whole_blocks(struct kunit *test)
{
	unsigned int n = param_n(test), b = tas_sifters_solo_steps(n), i;
	unsigned int real = 16 * (tas_sifters_nr_regs(n) - 1);
	unsigned int runs = n == TAS_MAX_N ? 1 : 64;
	unsigned long idle = 0;

	for (i = 0; i < runs; i++) {
		struct tas_wide_reg *wide = zeroed(test, tas_sifters_nr_regs(n) * sizeof(*wide));
		struct tas_caller me = { .id = n - 1 };
		bool won;

		idle += steps(COST(won = tas_throttled_elect(me, wide, n))) - real;
		KUNIT_ASSERT_TRUE(test, won);
		KUNIT_ASSERT_EQ(test, idle % b, 0);
	}
	/* A run expects n - 1 idle blocks. */
	if (runs > 1) {
		KUNIT_EXPECT_GE(test, idle / b, runs * (n - 1) / 5);
		KUNIT_EXPECT_LE(test, idle / b, runs * (n - 1) * 5);
	}
}

static void chain_elects_one_of_all(struct kunit *test)
{
	unsigned int n = param_n(test), levels = tas_chain_nr_levels(n);
	struct tas_caller me = {
		.regs = zeroed(test, tas_chain_nr_regs(n, levels) * sizeof(struct tas_reg)),
	};

	/* No wide registers: callers that come one by one never get that far. */
	for (me.id = 0; me.id < n; me.id++)
		KUNIT_ASSERT_EQ(test, tas_chain_elect(me, NULL, n, levels), !me.id);
}

static void chain_has_three_tiers(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, tas_chain_nr_levels(3), 3);
	KUNIT_EXPECT_EQ(test, tas_chain_nr_levels(8192), 1 + 16 + 39);
	KUNIT_EXPECT_EQ(test, tas_chain_nr_regs(8192, 56), 13 + 16 * 8 + 39 * 2 + 56 * 4);
}

static void short_chain_ends_in_the_throttled_stage(struct kunit *test)
{
	unsigned int n = param_n(test);
	size_t size = tas_sifters_nr_regs(n) * sizeof(struct tas_wide_reg);
	struct tas_wide_reg *wide = zeroed(test, size);

	KUNIT_EXPECT_TRUE(test, tas_chain_elect((struct tas_caller){ .id = n - 1 }, wide, n, 0));
	if (n == 1)
		return;
	KUNIT_EXPECT_NOT_NULL(test, memchr_inv(wide, 0, size));
	KUNIT_EXPECT_FALSE(test, tas_chain_elect((struct tas_caller){ .id = 0 }, wide, n, 0));
}

static struct kunit_case random_cases[] = {
	KUNIT_CASE(coin_has_its_bias),
	KUNIT_CASE(duel_goes_to_the_first),
	KUNIT_CASE(duel_takes_what_the_rival_gives_up),
	FOR_EACH_N(throttle_idles_in_whole_blocks),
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
