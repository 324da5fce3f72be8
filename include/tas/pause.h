/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_PAUSE_H
#define _TAS_PAUSE_H

#include <linux/hash.h>
#include <linux/minmax.h>
#include <linux/processor.h>

#include <tas/caller.h>

#define TAS_PAUSE_MIN_BITS	6U
#define TAS_PAUSE_MAX_BITS	16U

/*
 * Let a rival run alone, with no coin. The window doubles with each pause,
 * which *@pauses counts. The hash gives each id its own fraction of it, and
 * another each time, so that no two stay in step.
 *
 * Returns false if the caller has lost meanwhile.
 */
static inline bool tas_pause(struct tas_caller *me, unsigned int *pauses)
{
	unsigned int bits = min(TAS_PAUSE_MIN_BITS + *pauses, TAS_PAUSE_MAX_BITS);
	unsigned int spins = hash_32(hash_32(me->id + 1, 16) ^ *pauses, bits);

	++*pauses;
	for (; spins; spins--) {
		cpu_relax();
		if (!(spins % TAS_IDLE_STRETCH) && !tas_carry_on(me))
			return false;
	}
	return true;
}

#endif /* _TAS_PAUSE_H */
