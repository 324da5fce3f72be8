/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SNAPSHOT_H
#define _TAS_SNAPSHOT_H

#include <tas/register.h>

#define TAS_COMPONENTS		6
#define TAS_COMPONENT_BITS	(64 - TAS_TAG_BITS - 1)

/* Steps of an update, and of a scan that nobody disturbs. */
#define TAS_UPDATE_STEPS	2
#define TAS_SCAN_STEPS		(2 * TAS_COMPONENTS + 2)

/**
 * struct tas_snapshot - one caller's private state on a series of snapshots
 * @s: the paper's S. The components of each snapshot follow it in turn.
 * @components: those of the snapshot in use
 * @version: the tag of live values
 * @id: the calling process
 * @seq: the sequence bit that this caller last wrote, per component
 * @pauses: for tas_pause()
 * @throttle: if set, is called before each step, and takes the place of pauses
 * @view: what the last scan saw; good until the next update
 */
struct tas_snapshot {
	struct tas_wide_reg *s;
	struct tas_wide_reg *components;
	unsigned int version;
	unsigned int id;
	unsigned int seq;
	unsigned int pauses;
	void (*throttle)(struct tas_snapshot *snap);
	u64 view[TAS_COMPONENTS];
};

static inline unsigned int tas_snapshot_nr_regs(unsigned int nr_snapshots)
{
	return 1 + nr_snapshots * TAS_COMPONENTS;
}

static inline void tas_snapshot_init(struct tas_snapshot *snap, struct tas_wide_reg *regs,
				     struct tas_caller me)
{
	*snap = (struct tas_snapshot){ .s = regs, .version = me.version, .id = me.id };
}

/* Go on to the @i-th snapshot. A caller must not come back to one. */
static inline void tas_snapshot_select(struct tas_snapshot *snap, unsigned int i)
{
	snap->components = snap->s + tas_snapshot_nr_regs(i);
	snap->seq = 0;
}

void tas_snapshot_update(struct tas_snapshot *snap, unsigned int i, u64 value);
void tas_snapshot_scan(struct tas_snapshot *snap);

#endif /* _TAS_SNAPSHOT_H */
