// SPDX-License-Identifier: GPL-2.0
#include "test.h"

static struct tas_longlived *make(struct kunit *test, unsigned int algorithm, unsigned int n)
{
	struct tas_longlived *ll;
	struct tas_shape shape;

	tas_shape_init(&shape, algorithm, n);
	ll = poisoned(test, sizeof(*ll) + tas_longlived_size(&shape));
	tas_longlived_init(ll, &shape, ll + 1);
	return ll;
}

static unsigned int front_block(struct tas_longlived *ll)
{
	return wide_read(&ll->rounds.cur) & TAS_CUR_FRONT;
}

static void cycle(struct kunit *test, struct tas_longlived *ll, unsigned int id)
{
	KUNIT_ASSERT_FALSE(test, tas_longlived_read(ll));
	KUNIT_ASSERT_FALSE(test, tas_longlived_test_and_set(ll, id, NULL));
	KUNIT_ASSERT_TRUE(test, tas_longlived_read(ll));
	KUNIT_ASSERT_TRUE(test, tas_longlived_test_and_set(ll, id, NULL));
	KUNIT_ASSERT_LE(test, steps(COST(tas_longlived_reset(ll))), ll->shape.n > 8 ? 8 : 5);
	KUNIT_ASSERT_LT(test, front_block(ll), tas_longlived_nr_blocks(&ll->shape));
}

static void wins_again_after_each_reset(struct kunit *test)
{
	unsigned int n = param_n(test), algorithm, i;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		struct tas_longlived *ll = make(test, algorithm, n);
		/* Enough to use every block again, where that is affordable. */
		unsigned int cycles = 4 * n / (algorithm ? 1 + ll->shape.levels : 1) + 8;

		if (n > 3 && algorithm == TAS_ALG_THROTTLED)
			cycles = n == TAS_MAX_N ? 1 : 8;
		for (i = 0; i < cycles; i++)
			cycle(test, ll, (n - 1 + i * 7) % n);
	}
}

static void lone_winner_fences_thrice_and_a_loser_only_reads(struct kunit *test)
{
	struct tas_longlived *ll = make(test, TAS_ALG_RANDOMIZED, param_n(test));
	u64 round = wide_read(&ll->rounds.cur);
	struct tas_counts cost = COST(tas_longlived_test_and_set(ll, 0, NULL));

	KUNIT_EXPECT_EQ(test, cost.fences, 3);
	/* It has not swept. */
	KUNIT_EXPECT_EQ(test, wide_read(&ll->rounds.cur), round);

	cost = COST(tas_longlived_test_and_set(ll, param_n(test) - 1, NULL));
	KUNIT_EXPECT_EQ(test, cost.reads, 2);
	KUNIT_EXPECT_EQ(test, cost.writes + cost.fences, 0);
}

static void count_of_rounds_wraps(struct kunit *test)
{
	struct tas_longlived *ll = make(test, TAS_ALG_DETERMINISTIC, 3);
	unsigned int i;

	wide_write(&ll->rounds.cur, -3ULL << 16);
	for (i = 0; i < 4; i++)
		cycle(test, ll, i % 3);
	KUNIT_EXPECT_EQ(test, wide_read(&ll->rounds.cur) >> 16, 5);
}

/* Every other process stalls, each in a block of its own. */
static void announced_blocks_are_not_reused(struct kunit *test)
{
	unsigned int n = param_n(test), id, i;
	struct tas_longlived *ll = make(test, TAS_ALG_RANDOMIZED, n);
	bool *occupied = zeroed(test, tas_longlived_nr_blocks(&ll->shape));

	for (id = 1; id < n; id++) {
		occupied[front_block(ll)] = true;
		cycle(test, ll, id);
	}
	for (i = 0; i < 4 * n; i++) {
		KUNIT_ASSERT_FALSE(test, occupied[front_block(ll)]);
		cycle(test, ll, 0);
	}
}

static int offers_left;

/* At one offer, the caller moves to CPU 1, and meanwhile the winner ends its round. */
static bool end_round_meanwhile(struct tas_caller *me)
{
	if (offers_left--)
		return false;
	wide_write(&me->rounds->cur, me->round + TAS_CUR_FRONT + 1);
	me->cpu = 1;
	return true;
}

static void preempted_caller_announces_again_and_leaves(struct kunit *test)
{
	unsigned int algorithm;
	int offer;

	for (algorithm = TAS_ALG_DETERMINISTIC; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		/* Any winner makes these: one at the sifter, and one for each scan. */
		for (offer = 0; offer < 7; offer++) {
			struct tas_longlived *ll = make(test, algorithm, 2);
			bool old;

			offers_left = offer;
			preempt_disable();
			old = tas_longlived_test_and_set(ll, 0, end_round_meanwhile);
			preempt_enable();

			KUNIT_EXPECT_TRUE(test, old);
			KUNIT_EXPECT_EQ(test, offers_left, -1);
			KUNIT_EXPECT_EQ(test, reg_read(&ll->rounds.announce[1]),
					reg_read(&ll->rounds.at[0]));
		}
	}
}

static void space_is_linear(struct kunit *test)
{
	struct tas_shape shape;
	unsigned int n;

	for (n = 1; n <= TAS_MAX_N; n++) {
		tas_shape_init(&shape, TAS_ALG_RANDOMIZED, n);
		KUNIT_ASSERT_LE_MSG(test, sizeof(struct tas) + tas_longlived_size(&shape),
				    93 * n + 6144, "n %u", n);
		KUNIT_ASSERT_LE(test, tas_longlived_nr_blocks(&shape), TAS_CUR_FRONT);
	}
}

static struct kunit_case longlived_cases[] = {
	FOR_EACH_N(wins_again_after_each_reset),
	FOR_EACH_N(lone_winner_fences_thrice_and_a_loser_only_reads),
	KUNIT_CASE(count_of_rounds_wraps),
	FOR_EACH_N(announced_blocks_are_not_reused),
	KUNIT_CASE(preempted_caller_announces_again_and_leaves),
	KUNIT_CASE(space_is_linear),
	{}
};

static struct kunit_suite longlived_suite = {
	.name = "tas_longlived",
	.init = stay_on_cpu,
	.test_cases = longlived_cases,
};

kunit_test_suite(longlived_suite);
