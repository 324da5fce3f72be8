/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SIFTER_H
#define _TAS_SIFTER_H

#include <tas/snapshot.h>

/* Of @k callers, at most this many win one sifter. */
static inline unsigned int tas_sifter_bound(unsigned int k)
{
	return (2 * k + 1) / 3;
}

bool tas_sifter_compete(struct tas_snapshot *snap);

unsigned int tas_sifters_nr_regs(unsigned int n);
unsigned int tas_sifters_solo_steps(unsigned int n);
bool tas_sifters_elect(struct tas_snapshot *snap, unsigned int n);

#endif /* _TAS_SIFTER_H */
