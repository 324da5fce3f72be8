/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_LONGLIVED_H
#define _TAS_LONGLIVED_H

#include <linux/cache.h>

#include <tas/core.h>
#include <tas/pool.h>

/**
 * struct tas_longlived - a test-and-set object that its winner can reset
 * @shape: of each round's election
 * @rounds: what callers need to find that election
 * @x: the front's X, for all rounds. A stale write only costs someone steps.
 * @pool: the winner's alone
 *
 * Losers poll the first cache line, which changes only with the round. What is
 * written more often lies on the second.
 */
struct tas_longlived {
	struct tas_shape shape;
	struct tas_rounds rounds;

	struct tas_reg x ____cacheline_aligned;
	struct tas_pool pool;
};

/* The front, the levels, and the spares that the pool needs. */
static inline unsigned int tas_longlived_nr_blocks(const struct tas_shape *shape)
{
	return 1 + shape->levels + tas_pool_spares(shape->n);
}

size_t tas_longlived_size(const struct tas_shape *shape);
unsigned int tas_longlived_nr_regs(const struct tas_shape *shape);
void tas_longlived_init(struct tas_longlived *ll, const struct tas_shape *shape, void *memory);
bool tas_longlived_test_and_set(struct tas_longlived *ll, unsigned int cpu, tas_yield_fn yield);
void tas_longlived_reset(struct tas_longlived *ll);
void tas_longlived_reset_mb(struct tas_longlived *ll);
bool tas_longlived_read(const struct tas_longlived *ll);

#endif /* _TAS_LONGLIVED_H */
