// SPDX-License-Identifier: GPL-2.0
#include <tas/snapshot.h>

#include "test.h"

struct scanner {
	struct tas_caller me;
	struct tas_snapshot snap;
};

static void open_snapshot(struct scanner *scanner, struct tas_sifter *sifter, unsigned int id)
{
	*scanner = (struct scanner){ .me.id = id, .snap.me = &scanner->me };
	tas_snapshot_select(&scanner->snap, sifter);
}

static void scan_returns_updates(struct kunit *test)
{
	const u64 widest = GENMASK_ULL(TAS_COMPONENT_BITS - 1, 0);
	struct tas_sifter sifter = {};
	struct scanner scanner;
	struct tas_snapshot *snap = &scanner.snap;
	unsigned int i, j;

	open_snapshot(&scanner, &sifter, param_n(test) - 1);
	for (i = 0; i < TAS_COMPONENTS; i++) {
		KUNIT_EXPECT_EQ(test, steps(COST(tas_snapshot_update(snap, i, widest - i))), 2);
		KUNIT_EXPECT_EQ(test, steps(COST(tas_snapshot_scan(snap))), 14);
		for (j = 0; j < TAS_COMPONENTS; j++)
			KUNIT_EXPECT_EQ(test, snap->view[j], j <= i ? widest - j : 0);
	}
}

struct intrusion {
	struct scanner scanner, rival;
	int countdown;
};

static bool intrude(struct tas_snapshot *snap)
{
	struct intrusion *in = container_of(snap, struct intrusion, scanner.snap);

	if (!in->countdown--) {
		tas_snapshot_update(&in->rival.snap, 0, 2);
		tas_snapshot_update(&in->rival.snap, TAS_COMPONENTS - 1, 2);
	}
	return true;
}

/* Two updates land before each step of a scan in turn. It must see both. */
static void disturbed_scan_starts_over(struct kunit *test)
{
	struct intrusion in;
	const u64 *view = in.scanner.snap.view;
	int step;

	for (step = 0; step < TAS_SCAN_STEPS; step++) {
		struct tas_sifter sifter = {};

		open_snapshot(&in.scanner, &sifter, 0);
		open_snapshot(&in.rival, &sifter, 1);
		in.scanner.snap.throttle = intrude;
		in.countdown = step;
		KUNIT_EXPECT_TRUE(test, tas_snapshot_scan(&in.scanner.snap));
		KUNIT_EXPECT_EQ_MSG(test, view[0], 2, "step %d", step);
		KUNIT_EXPECT_EQ_MSG(test, view[TAS_COMPONENTS - 1], 2, "step %d", step);
	}
}

static bool end_round(struct tas_snapshot *snap)
{
	return container_of(snap, struct intrusion, scanner.snap)->countdown--;
}

static void no_step_follows_the_end_of_the_round(struct kunit *test)
{
	struct intrusion in;
	int step;

	for (step = 0; step < TAS_UPDATE_STEPS + TAS_SCAN_STEPS; step++) {
		struct tas_sifter sifter = {};
		struct tas_counts cost;
		bool scanned;

		open_snapshot(&in.scanner, &sifter, 0);
		in.scanner.snap.throttle = end_round;
		in.countdown = step;
		cost = COST(tas_snapshot_update(&in.scanner.snap, 0, 1);
			    scanned = tas_snapshot_scan(&in.scanner.snap));
		KUNIT_EXPECT_FALSE(test, scanned);
		KUNIT_EXPECT_EQ(test, steps(cost), step);
	}
}

static struct kunit_case snapshot_cases[] = {
	FOR_EACH_N(scan_returns_updates),
	KUNIT_CASE(disturbed_scan_starts_over),
	KUNIT_CASE(no_step_follows_the_end_of_the_round),
	{}
};

static struct kunit_suite snapshot_suite = {
	.name = "tas_snapshot",
	.init = stay_on_cpu,
	.test_cases = snapshot_cases,
};

kunit_test_suite(snapshot_suite);
