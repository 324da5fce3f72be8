/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_RANDOM_H
#define _TAS_RANDOM_H

#include <tas/register.h>

#define TAS_DUEL_REGS	2

/* What a duellist's register says about who should win. */
enum { TAS_DUEL_NONE, TAS_DUEL_ME, TAS_DUEL_HE, TAS_DUEL_CHOOSE };

bool tas_duel_break_tie(struct tas_caller me, unsigned int mine, unsigned int theirs);

/*
 * Tromp and Vitanyi's election for two, on the registers at @duel. At most one
 * caller may use each @port, 0 or 1. Returns true to the winner.
 */
static __always_inline bool tas_duel(struct tas_caller me, unsigned int duel, unsigned int port)
{
	unsigned int mine = duel + port, theirs = duel + !port;

	reg_write(me, mine, TAS_DUEL_ME);
	/* Our claim before we look for theirs; pairs with the other port's. */
	reg_fence();
	if (likely(!reg_holds(me, theirs, TAS_DUEL_ME)))
		return true;
	return tas_duel_break_tie(me, mine, theirs);
}

bool tas_throttled_elect(struct tas_caller me, struct tas_wide_reg *wide, unsigned int n);

unsigned int tas_chain_nr_levels(unsigned int n);
unsigned int tas_chain_nr_regs(unsigned int n, unsigned int levels);
bool tas_chain_elect(struct tas_caller me, struct tas_wide_reg *wide, unsigned int n,
		     unsigned int levels);

/* Each level stops a caller, so nobody gets past n of them. */
static inline bool tas_chain_needs_last_stage(unsigned int n, unsigned int levels)
{
	return levels < n;
}

#endif /* _TAS_RANDOM_H */
