// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 5: a snapshot from registers (section 5). A snapshot is an array
 * whose components are updated one by one, and scanned as if all at once. This
 * one is obstruction-free: a scan ends once its caller is left alone.
 *
 * Every operation begins by writing its id to the register S. A scan then
 * collects twice: it reads each component in turn. If it finds its own id still
 * in S afterwards, it has overlapped at most one write by each rival, and the
 * sequence bit makes that write show as a difference between the collects.
 *
 * The paper stores (value, writer, sequence bit) in a component. Here a value
 * must itself tell its writer apart, as the sifter's do.
 */
#include <linux/bits.h>

#include <tas/pause.h>
#include <tas/snapshot.h>

static bool may_step(struct tas_snapshot *snap)
{
	if (snap->throttle && !snap->lost)
		snap->lost = !snap->throttle(snap);
	return !snap->lost;
}

static u64 step_read(struct tas_snapshot *snap, const struct tas_wide_reg *reg)
{
	return may_step(snap) ? wide_read(reg) : 0;
}

static void step_write(struct tas_snapshot *snap, struct tas_wide_reg *reg, u64 value)
{
	if (may_step(snap))
		wide_write(reg, value);
}

/* @value has TAS_COMPONENT_BITS, is not zero, and is written by no other id. */
void tas_snapshot_update(struct tas_snapshot *snap, unsigned int i, u64 value)
{
	snap->seq ^= BIT(i);
	step_write(snap, snap->s, snap->me->id);
	step_write(snap, &snap->components[i], value << 1 | (snap->seq >> i & 1));
}

static bool try_scan(struct tas_snapshot *snap)
{
	unsigned int i;

	step_write(snap, snap->s, snap->me->id);
	/* Our update and S before the collects; pairs with a rival's scan. */
	reg_fence();

	for (i = 0; i < TAS_COMPONENTS; i++)
		snap->view[i] = step_read(snap, &snap->components[i]);

	for (i = 0; i < TAS_COMPONENTS; i++) {
		if (step_read(snap, &snap->components[i]) != snap->view[i])
			return false;
		snap->view[i] >>= 1;
	}

	return step_read(snap, snap->s) == snap->me->id;
}

/*
 * Fill snap->view with values that the components all had at one instant.
 * Returns false instead if the caller's round is over.
 */
bool tas_snapshot_scan(struct tas_snapshot *snap)
{
	while (!snap->lost && tas_carry_on(snap->me)) {
		if (try_scan(snap))
			return !snap->lost;
		/* Two scans can spoil each other for ever, unless one holds back. */
		if (!snap->throttle && !tas_pause(snap->me, &snap->pauses))
			break;
	}
	return false;
}
