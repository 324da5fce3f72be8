/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pool says which block of a long-lived object may be used again.
 *
 * Losers can linger in a block after the winner has replaced it, for as long as
 * they like. But each has announced its block, as with a hazard pointer. To
 * read all n announcements at once would make a reset cost n steps, so each
 * replacement reads only a few: the next ones under a cursor, which goes round
 * all the CPUs in a lap.
 *
 * A pin keeps a block off the free list. A block has one while it is in use,
 * and then for a lap more, in which every announcement is read. It has another
 * for each CPU that was seen to announce it, until the cursor comes back to
 * that CPU and finds otherwise:
 *
 *	free --> in use --> retired ---- one lap -----> free
 *	                       |                         ^
 *	                       +-> seen in announce[] ---+
 *
 * At most n blocks are seen, and one is retired for each replacement of a lap.
 * With four reads in each, 1.25n spare blocks are enough.
 *
 * Only the object's winner comes here, and each winner has acquired what the
 * last released. So this is all plain memory.
 */
#ifndef _TAS_POOL_H
#define _TAS_POOL_H

#include <linux/kernel.h>
#include <linux/string.h>

#include <tas/register.h>

#define TAS_NO_BLOCK	0xffff

/* Indexed by block. A block without pins is on the free list. */
struct tas_pins {
	u16 count;
	u16 next_free;
};

/* By CPU: what stays pinned until the cursor comes back. @retired is only where it stops. */
struct tas_cpu_pins {
	u16 seen;
	u16 retired;
};

/**
 * struct tas_pool - what the winners know of the blocks
 * @pins: valid below @first_unused
 * @by_cpu: the pins that each CPU accounts for
 * @cursor: the CPU whose announcement was read last
 * @between_stops: the cursor stops at the CPUs that have none of these bits
 * @first_free: the head of the free list, or TAS_NO_BLOCK
 * @first_unused: blocks from here on are free too, and have never been touched
 */
struct tas_pool {
	struct tas_pins *pins;
	struct tas_cpu_pins *by_cpu;
	unsigned int cursor;
	unsigned int between_stops;
	unsigned int first_free;
	unsigned int first_unused;
};

/* The announcements that a replacement reads. Up to 8 CPUs, more would save under 500 bytes. */
static inline unsigned int tas_pool_reads(unsigned int n)
{
	return n > 8 ? 4 : 1;
}

static inline unsigned int tas_pool_spares(unsigned int n)
{
	return n + DIV_ROUND_UP(n, tas_pool_reads(n));
}

/* The first @in_use blocks start out in use. Every announcement starts as 0. */
static inline void tas_pool_init(struct tas_pool *pool, struct tas_pins *pins,
				 struct tas_cpu_pins *by_cpu, unsigned int n, unsigned int in_use)
{
	unsigned int i;

	*pool = (struct tas_pool){
		.pins = pins, .by_cpu = by_cpu, .between_stops = tas_pool_reads(n) - 1,
		.first_free = TAS_NO_BLOCK, .first_unused = in_use,
	};
	for (i = 0; i < in_use; i++)
		pins[i] = (struct tas_pins){ .count = 1 };

	/* All of by_cpu[] starts out pinning block 0. */
	memset(by_cpu, 0, n * sizeof(*by_cpu));
	pins[0].count += tas_pool_spares(n);
}

/* Move the pin of @cpu to the block that it has @announced. */
static __always_inline void tas_pool_see(struct tas_pool *pool, unsigned long cpu,
					 unsigned int announced)
{
	unsigned int seen = pool->by_cpu[cpu].seen;
	struct tas_pins *pins = pool->pins;

	/* An old announcement may name a free block, which nobody can be in. */
	if (announced == seen || !pins[announced].count)
		return;
	pool->by_cpu[cpu].seen = announced;
	pins[announced].count++;
	if (!--pins[seen].count) {
		pins[seen].next_free = pool->first_free;
		pool->first_free = seen;
	}
}

/* Retire @old, and return a block that nobody is in. Takes at most tas_pool_reads() steps. */
static __always_inline unsigned int tas_pool_replace(struct tas_pool *pool,
						     const struct tas_reg *announce,
						     unsigned int n, unsigned int old)
{
	unsigned long cpu = pool->cursor ?: n;
	struct tas_pins *pins;
	unsigned int fresh;

	/* Read neighbours, whose announcements share a cache line, down to the next stop. */
	do {
		cpu--;
		tas_pool_see(pool, cpu, reg_read(&announce[cpu]));
	} while (cpu & pool->between_stops);
	pool->cursor = cpu;

	/* Mostly nobody has been seen in the block that has waited for a lap. */
	pins = pool->pins;
	fresh = pool->by_cpu[cpu].retired;
	pool->by_cpu[cpu].retired = old;
	if (likely(pins[fresh].count == 1))
		return fresh;

	pins[fresh].count--;
	fresh = pool->first_free;
	if (fresh == TAS_NO_BLOCK)
		fresh = pool->first_unused++;
	else
		pool->first_free = pins[fresh].next_free;
	pins[fresh].count = 1;
	return fresh;
}

#endif /* _TAS_POOL_H */
