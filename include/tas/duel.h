/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_DUEL_H
#define _TAS_DUEL_H

#include <tas/block.h>

/* What a duellist's port says about who should win. It never says NONE again. */
enum { TAS_DUEL_NONE, TAS_DUEL_ME, TAS_DUEL_HE, TAS_DUEL_CHOOSE };

/* At most one caller may use each @port, 0 or 1. */
static __always_inline void tas_duel_claim(struct tas_duel *duel, unsigned int port)
{
	reg_write(&duel->port[port], TAS_DUEL_ME);
	/*
	 * Our claim before we look for a rival. Pairs with the rival's claim, and
	 * at the front with the fence after it sets passed, in elect_by_chain().
	 */
	reg_fence();
}

bool tas_duel_settle(struct tas_duel *duel, unsigned int port);

/* Returns true to the winner. */
static inline bool tas_duel(struct tas_duel *duel, unsigned int port)
{
	tas_duel_claim(duel, port);
	return tas_duel_settle(duel, port);
}

#endif /* _TAS_DUEL_H */
