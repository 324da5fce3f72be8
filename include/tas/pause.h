/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_PAUSE_H
#define _TAS_PAUSE_H

#include <linux/hash.h>
#include <linux/processor.h>

#define TAS_PAUSE_MIN_BITS	6
#define TAS_PAUSE_MAX_BITS	16

/*
 * Let a rival run alone, with no coin and no shared register. The window
 * doubles with each pause, which *@pauses counts, and the hash gives each id
 * its own fraction of it.
 */
static inline void tas_pause(unsigned int *pauses, unsigned int id)
{
	unsigned int spins = hash_32(id + 1, TAS_PAUSE_MIN_BITS + *pauses);

	if (TAS_PAUSE_MIN_BITS + *pauses < TAS_PAUSE_MAX_BITS)
		++*pauses;
	while (spins--)
		cpu_relax();
}

#endif /* _TAS_PAUSE_H */
