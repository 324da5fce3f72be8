/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SHAPE_H
#define _TAS_SHAPE_H

#include <uapi/linux/tas.h>

#include <tas/block.h>

/* The largest n whose first link fits a block. */
#define TAS_MAX_N	8192
#define TAS_ID_BITS	14	/* 1 to TAS_MAX_N, and 0 for nobody */

/**
 * struct tas_shape - the dimensions of an election
 * @algorithm: one of TAS_ALG_*
 * @n: the number of processes
 * @links: how many of the levels, from 0 on, are links of the chain
 * @levels: those, and the sifters after them
 * @lg: log n, rounded up, and at least 2
 * @llg: log @lg, rounded up
 */
struct tas_shape {
	u16 algorithm;
	u16 n;
	u16 links;
	u16 levels;
	u16 lg;
	u16 llg;
};

/* Of @k > 1 callers, at most this many win one sifter. Theorem 6 has (2k + 1) / 3. */
static inline unsigned int tas_sifter_bound(unsigned int k)
{
	return 2 * k / 3;
}

static inline unsigned int tas_nr_sifters(const struct tas_shape *shape)
{
	return shape->levels - shape->links;
}

void tas_shape_init(struct tas_shape *shape, unsigned int algorithm, unsigned int n);
void tas_shape_cut_chain(struct tas_shape *shape, unsigned int links);
unsigned int tas_group_size(const struct tas_shape *shape, unsigned int link);
unsigned int tas_level_bytes(const struct tas_shape *shape, unsigned int level);
unsigned int tas_packed_offset(const struct tas_shape *shape, unsigned int level);
unsigned int tas_packed_nr_regs(const struct tas_shape *shape);

#endif /* _TAS_SHAPE_H */
