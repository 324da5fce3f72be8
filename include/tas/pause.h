/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_PAUSE_H
#define _TAS_PAUSE_H

#include <linux/hash.h>
#include <linux/minmax.h>
#include <linux/processor.h>

#define TAS_PAUSE_MIN_BITS	6U
#define TAS_PAUSE_MAX_BITS	16U

/*
 * Let a rival run alone, with no coin and no shared register. The window
 * doubles with each pause, which *@pauses counts. The hash gives each id its
 * own fraction of it, and another each time, so that no two stay in step.
 */
static inline void tas_pause(unsigned int *pauses, unsigned int id)
{
	unsigned int bits = min(TAS_PAUSE_MIN_BITS + *pauses, TAS_PAUSE_MAX_BITS);
	unsigned int spins = hash_32(hash_32(id + 1, 16) ^ *pauses, bits);

	++*pauses;
	while (spins--)
		cpu_relax();
}

#endif /* _TAS_PAUSE_H */
