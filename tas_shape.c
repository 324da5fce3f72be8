// SPDX-License-Identifier: GPL-2.0
/* How many levels an election has, and how large each is. The paper leaves the constants open. */
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/minmax.h>

#include <tas/shape.h>

#define COMPONENTS_BYTES	offsetof(struct tas_sifter, s)

static unsigned int sifters_to_leave_one(unsigned int n)
{
	unsigned int count = 0;

	for (; n > 1; n = tas_sifter_bound(n))
		count++;
	return count;
}

/* Tests ask for few @links, to reach the sifters behind them. */
void tas_shape_cut_chain(struct tas_shape *shape, unsigned int links)
{
	/* Each link stops a caller, so nobody gets past n of them. */
	shape->links = min_t(unsigned int, links, shape->n);
	shape->levels = shape->links;
	if (shape->links < shape->n)
		shape->levels += sifters_to_leave_one(shape->n);
}

/*
 * The chain has three tiers: one link with a group of lg, llg^2 with groups of
 * 2 llg, and 3 lg with groups of 2. Each of the last halves the expected
 * survivors, which leaves a chance of n^-2 that anyone reaches the sifters.
 */
void tas_shape_init(struct tas_shape *shape, unsigned int algorithm, unsigned int n)
{
	unsigned int lg = order_base_2(max(n, 4U)), llg = order_base_2(lg);

	*shape = (struct tas_shape){ .algorithm = algorithm, .n = n, .lg = lg, .llg = llg };
	tas_shape_cut_chain(shape, algorithm == TAS_ALG_RANDOMIZED ? 1 + llg * llg + 3 * lg : 0);
}

unsigned int tas_group_size(const struct tas_shape *shape, unsigned int link)
{
	if (!link)
		return shape->lg;
	return link <= shape->llg * shape->llg ? 2 * shape->llg : 2;
}

static unsigned int link_bytes(unsigned int group_size)
{
	return sizeof(struct tas_link) + (group_size - 1) * sizeof(struct tas_reg);
}

/* What @level uses of a block. */
unsigned int tas_level_bytes(const struct tas_shape *shape, unsigned int level)
{
	if (level < shape->links)
		return link_bytes(tas_group_size(shape, level));
	return sizeof(struct tas_sifter);
}

static unsigned int first_links_bytes(const struct tas_shape *shape, unsigned int count)
{
	unsigned int middle;

	if (!count--)
		return 0;
	middle = min_t(unsigned int, count, shape->llg * shape->llg);
	return link_bytes(shape->lg) + middle * link_bytes(2 * shape->llg) +
	       (count - middle) * link_bytes(2);
}

/*
 * A one-shot object packs its levels end to end. This is where @level begins,
 * or for shape->levels where the last one ends.
 */
unsigned int tas_packed_offset(const struct tas_shape *shape, unsigned int level)
{
	if (level < shape->links)
		return first_links_bytes(shape, level);
	return ALIGN(first_links_bytes(shape, shape->links), sizeof(struct tas_wide_reg)) +
	       (level - shape->links) * COMPONENTS_BYTES;
}

unsigned int tas_packed_nr_regs(const struct tas_shape *shape)
{
	return first_links_bytes(shape, shape->links) / sizeof(struct tas_reg) +
	       tas_nr_sifters(shape) * TAS_COMPONENTS;
}
