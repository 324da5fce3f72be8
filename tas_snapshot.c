// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 5: an obstruction-free snapshot from registers (section 5).
 *
 * Every operation begins by writing its id to S. A scan that finds its own id
 * still there after two collects has overlapped at most one write by each
 * rival, and the sequence bit makes that write show as a difference.
 *
 * The paper stores (value, writer, sequence bit) in a component. Here a value
 * must itself tell its writer apart, as the sifter's do.
 */
#include <linux/bits.h>

#include <tas/pause.h>
#include <tas/snapshot.h>

static u64 step_read(struct tas_snapshot *snap, const struct tas_wide_reg *reg)
{
	if (snap->throttle)
		snap->throttle(snap);
	return wide_read(reg, snap->version);
}

static void step_write(struct tas_snapshot *snap, struct tas_wide_reg *reg, u64 payload)
{
	if (snap->throttle)
		snap->throttle(snap);
	wide_write(reg, snap->version, payload);
}

/* @value has TAS_COMPONENT_BITS, is not zero, and is written by no other id. */
void tas_snapshot_update(struct tas_snapshot *snap, unsigned int i, u64 value)
{
	snap->seq ^= BIT(i);
	step_write(snap, snap->s, snap->id);
	step_write(snap, &snap->components[i], value << 1 | (snap->seq >> i & 1));
}

static bool try_scan(struct tas_snapshot *snap)
{
	unsigned int i;

	step_write(snap, snap->s, snap->id);
	/* Our update and S before the collects; pairs with a rival's scan. */
	reg_fence();

	for (i = 0; i < TAS_COMPONENTS; i++)
		snap->view[i] = step_read(snap, &snap->components[i]);

	for (i = 0; i < TAS_COMPONENTS; i++) {
		if (step_read(snap, &snap->components[i]) != snap->view[i])
			return false;
		snap->view[i] >>= 1;
	}

	return step_read(snap, snap->s) == snap->id;
}

/* Fill snap->view with values that the components all had at one instant. */
void tas_snapshot_scan(struct tas_snapshot *snap)
{
	while (!try_scan(snap)) {
		/* Preemption is off, so a livelock must not last. */
		if (!snap->throttle)
			tas_pause(&snap->pauses, snap->id);
	}
}
