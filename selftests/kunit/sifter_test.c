// SPDX-License-Identifier: GPL-2.0
#include <tas/sifter.h>

#include "test.h"

static struct tas_wide_reg *sifters(struct kunit *test, unsigned int n)
{
	return zeroed(test, tas_sifters_nr_regs(n) * sizeof(struct tas_wide_reg));
}

static bool elect(struct tas_wide_reg *regs, unsigned int n, unsigned int id)
{
	struct tas_snapshot snap;

	tas_snapshot_init(&snap, regs, (struct tas_caller){ .id = id });
	return tas_sifters_elect(&snap, n);
}

static void first_caller_wins(struct kunit *test)
{
	unsigned int n = param_n(test), id;
	struct tas_wide_reg *regs = sifters(test, n);
	struct tas_counts cost = COST(KUNIT_EXPECT_TRUE(test, elect(regs, n, n - 1)));

	/* Six rounds of sixteen steps for every six registers but S. */
	KUNIT_EXPECT_EQ(test, steps(cost), 16 * (tas_sifters_nr_regs(n) - 1));
	KUNIT_EXPECT_LE(test, steps(cost), tas_sifters_solo_steps(n));

	for (id = 0; id < n - 1; id++)
		KUNIT_ASSERT_FALSE_MSG(test, elect(regs, n, id), "id %u", id);
}

/* Theorem 10: at most 6 * floor(log_1.5 n) + 7 registers, the door included. */
static void registers_within_bound(struct kunit *test)
{
	u64 threes = 3, twos = 2;
	unsigned int n, log = 0;

	for (n = 1; n <= TAS_MAX_N; n++) {
		for (; threes <= n * twos; log++) {
			threes *= 3;
			twos *= 2;
		}
		KUNIT_ASSERT_LE_MSG(test, tas_sifters_nr_regs(n) + 1, 6 * log + 7, "n %u", n);
	}
	KUNIT_EXPECT_EQ(test, tas_sifters_nr_regs(TAS_MAX_N) + 1, 134);
}

struct overtaking {
	struct tas_snapshot slow;
	unsigned int n;
	int countdown;
	bool rival_won;
};

static void overtake(struct tas_snapshot *snap)
{
	struct overtaking *o = container_of(snap, struct overtaking, slow);

	if (!o->countdown--)
		o->rival_won = elect(snap->s, o->n, 0);
}

/* A rival's whole call lands before each step of ours in turn. */
static void overtaken_caller_leaves_one_winner(struct kunit *test)
{
	unsigned int n = max(param_n(test), 2U), regs_size;
	struct tas_wide_reg *regs = sifters(test, n);
	int step, rival_wins = 0;

	regs_size = tas_sifters_nr_regs(n) * sizeof(*regs);
	for (step = 0; step < 96; step++) {
		struct overtaking o = { .n = n, .countdown = step };
		bool won;

		memset(regs, 0, regs_size);
		tas_snapshot_init(&o.slow, regs, (struct tas_caller){ .id = n - 1 });
		o.slow.throttle = overtake;
		won = tas_sifters_elect(&o.slow, n);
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
