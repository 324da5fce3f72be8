/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pieces that an election is made of. A caller comes in at the front, and
 * may then go through a row of levels: first links of the randomized chain,
 * then sifters. Each piece starts out as all zeroes, and is used once.
 */
#ifndef _TAS_BLOCK_H
#define _TAS_BLOCK_H

#include <tas/register.h>

#define TAS_BLOCK_BYTES		64
#define TAS_COMPONENTS		6

/* An election for two. Each duellist writes one port, and reads the other. */
struct tas_duel {
	struct tas_reg port[2];
};

/**
 * struct tas_front - where every call begins, and the last duel is fought
 * @passed: someone may have gone on into the chain
 * @door: the object's bit
 * @duel: between the caller that skipped the chain, and the chain's winner
 */
struct tas_front {
	struct tas_reg passed;
	struct tas_reg door;
	struct tas_duel duel;
};

/**
 * struct tas_link - a level of the randomized chain
 * @passed: the splitter's Y. Whoever goes on to the next level has set it.
 * @x: the splitter's X
 * @duel: between the caller that stopped here, and one that comes back
 * @group: the group election's bits, except the first, which nobody would read
 */
struct tas_link {
	struct tas_reg passed;
	struct tas_reg x;
	struct tas_duel duel;
	struct tas_reg group[];
};

/**
 * struct tas_sifter - a level of the deterministic election
 * @components: of its snapshot. Whoever goes on has written the first.
 * @s: the snapshot's S. A one-shot object leaves this out, and shares one.
 */
struct tas_sifter {
	struct tas_wide_reg components[TAS_COMPONENTS];
	struct tas_wide_reg s;
};

/* Room for any one of them: a cache line on most machines. */
struct tas_block {
	struct tas_wide_reg words[TAS_BLOCK_BYTES / sizeof(struct tas_wide_reg)];
};

#endif /* _TAS_BLOCK_H */
