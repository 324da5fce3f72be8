/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_LONGLIVED_H
#define _TAS_LONGLIVED_H

#include <linux/cache.h>

#include <tas/core.h>

struct tas_announcement {
	struct tas_reg copy;
} ____cacheline_aligned;

/* What the resets know of one copy. A copy without pins is on the free list. */
struct tas_copy_state {
	u16 pins;
	u16 version;
	u16 next_free;
} __aligned(8);	/* indexed by a shift */

/* The two copies that stay pinned until a process's turn comes again. */
struct tas_turn {
	u16 seen;
	u16 retired;
};

/**
 * struct tas_longlived - a test-and-set object that its winner can reset
 * @shape: of each copy
 * @stride: bytes from one copy to the next; no two share a cache line
 * @copies: 2n + 1 one-shot objects
 * @announce: the copy that each process last meant to enter
 * @state: by copy
 * @turns: by process
 * @cur: the copy in use, above its version
 * @x: the front's X, for all copies. A stale write only costs someone steps.
 * @turn: the process whose announcement the next reset reads
 * @first_free: the head of the free list
 *
 * Only the winner touches @state, @turns, @turn and @first_free, so they are
 * plain memory. @cur has a line apart from them because losers poll it.
 */
struct tas_longlived {
	struct tas_shape shape;
	unsigned int stride;
	void *copies;
	struct tas_announcement *announce;
	struct tas_copy_state *state;
	struct tas_turn *turns;

	struct tas_reg cur ____cacheline_aligned;

	struct tas_reg x ____cacheline_aligned;
	unsigned int turn;
	unsigned int first_free;
};

static inline unsigned int tas_longlived_nr_copies(unsigned int n)
{
	return 2 * n + 1;
}

size_t tas_longlived_size(const struct tas_shape *shape);
unsigned int tas_longlived_nr_regs(const struct tas_shape *shape);
void tas_longlived_init(struct tas_longlived *ll, const struct tas_shape *shape, void *zeroed);
bool tas_longlived_test_and_set(struct tas_longlived *ll, unsigned int id);
void tas_longlived_reset(struct tas_longlived *ll);
bool tas_longlived_read(const struct tas_longlived *ll);

#endif /* _TAS_LONGLIVED_H */
