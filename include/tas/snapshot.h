/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SNAPSHOT_H
#define _TAS_SNAPSHOT_H

#include <tas/caller.h>

/* A register's last bit is the sequence bit. */
#define TAS_COMPONENT_BITS	63

/* Steps of an update, and of a scan that nobody disturbs. */
#define TAS_UPDATE_STEPS	2
#define TAS_SCAN_STEPS		(2 * TAS_COMPONENTS + 2)

/**
 * struct tas_snapshot - one caller's private state on a series of snapshots
 * @me: the caller
 * @s: the paper's S
 * @components: those of the snapshot in use
 * @seq: the sequence bit that this caller last wrote, per component
 * @pauses: for tas_pause()
 * @lost: the caller's round is over. It takes no more steps, and its scans fail.
 * @throttle: if set, is called before each step, and takes the place of pauses.
 *	It returns false if the caller's round is over.
 * @view: what the last scan saw; good until the next update
 */
struct tas_snapshot {
	struct tas_caller *me;
	struct tas_wide_reg *s;
	struct tas_wide_reg *components;
	unsigned int seq;
	unsigned int pauses;
	bool lost;
	bool (*throttle)(struct tas_snapshot *snap);
	u64 view[TAS_COMPONENTS];
};

/* Go on to the snapshot of @sifter. A caller must not come back to one. */
static inline void tas_snapshot_select(struct tas_snapshot *snap, struct tas_sifter *sifter)
{
	snap->s = snap->me->shared_s ?: &sifter->s;
	snap->components = sifter->components;
	snap->seq = 0;
}

void tas_snapshot_update(struct tas_snapshot *snap, unsigned int i, u64 value);
bool tas_snapshot_scan(struct tas_snapshot *snap);

#endif /* _TAS_SNAPSHOT_H */
