// SPDX-License-Identifier: GPL-2.0
#include <tas/snapshot.h>

#include "test.h"

static void open_snapshot(struct tas_snapshot *snap, struct tas_wide_reg *regs, unsigned int id,
			  unsigned int version, unsigned int index)
{
	tas_snapshot_init(snap, regs, (struct tas_caller){ .version = version, .id = id });
	tas_snapshot_select(snap, index);
}

static struct tas_wide_reg *two_snapshots(struct kunit *test)
{
	return zeroed(test, tas_snapshot_nr_regs(2) * sizeof(struct tas_wide_reg));
}

static void scan_returns_updates(struct kunit *test)
{
	const u64 widest = GENMASK_ULL(TAS_COMPONENT_BITS - 1, 0);
	struct tas_snapshot snap;
	unsigned int i, j;

	open_snapshot(&snap, two_snapshots(test), param_n(test) - 1, U16_MAX, 1);
	for (i = 0; i < TAS_COMPONENTS; i++) {
		KUNIT_EXPECT_EQ(test, steps(COST(tas_snapshot_update(&snap, i, widest - i))), 2);
		KUNIT_EXPECT_EQ(test, steps(COST(tas_snapshot_scan(&snap))), 14);
		for (j = 0; j < TAS_COMPONENTS; j++)
			KUNIT_EXPECT_EQ(test, snap.view[j], j <= i ? widest - j : 0);
	}
}

static void versions_and_neighbours_are_apart(struct kunit *test)
{
	struct tas_wide_reg *regs = two_snapshots(test);
	struct tas_snapshot snap;
	unsigned int i;

	open_snapshot(&snap, regs, 0, 7, 0);
	for (i = 0; i < TAS_COMPONENTS; i++)
		tas_snapshot_update(&snap, i, 1);

	open_snapshot(&snap, regs, 1, 8, 0);
	tas_snapshot_scan(&snap);
	KUNIT_EXPECT_NULL(test, memchr_inv(snap.view, 0, sizeof(snap.view)));

	open_snapshot(&snap, regs, 1, 7, 1);
	tas_snapshot_scan(&snap);
	KUNIT_EXPECT_NULL(test, memchr_inv(snap.view, 0, sizeof(snap.view)));
}

struct intrusion {
	struct tas_snapshot scanner, rival;
	int countdown;
};

static void intrude(struct tas_snapshot *snap)
{
	struct intrusion *in = container_of(snap, struct intrusion, scanner);

	if (in->countdown--)
		return;
	tas_snapshot_update(&in->rival, 0, 2);
	tas_snapshot_update(&in->rival, TAS_COMPONENTS - 1, 2);
}

/* Two updates land before each step of a scan in turn. It must see both. */
static void disturbed_scan_starts_over(struct kunit *test)
{
	struct intrusion in;
	int step;

	for (step = 0; step < TAS_SCAN_STEPS; step++) {
		struct tas_wide_reg *regs = two_snapshots(test);

		open_snapshot(&in.scanner, regs, 0, 0, 0);
		open_snapshot(&in.rival, regs, 1, 0, 0);
		in.scanner.throttle = intrude;
		in.countdown = step;
		tas_snapshot_scan(&in.scanner);
		KUNIT_EXPECT_EQ_MSG(test, in.scanner.view[0], 2, "step %d", step);
		KUNIT_EXPECT_EQ_MSG(test, in.scanner.view[TAS_COMPONENTS - 1], 2, "step %d", step);
	}
}

static struct kunit_case snapshot_cases[] = {
	FOR_EACH_N(scan_returns_updates),
	KUNIT_CASE(versions_and_neighbours_are_apart),
	KUNIT_CASE(disturbed_scan_starts_over),
	{}
};

static struct kunit_suite snapshot_suite = {
	.name = "tas_snapshot",
	.init = stay_on_cpu,
	.test_cases = snapshot_cases,
};

kunit_test_suite(snapshot_suite);
