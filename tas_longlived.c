// SPDX-License-Identifier: GPL-2.0
/*
 * Corollary 4: a long-lived object, in O(n log n) registers and with an O(1)
 * reset. The paper cites Aghazadeh and Woelfel for this. The construction here
 * is our own, to the same bounds.
 *
 * A reset moves everyone on to a fresh one-shot copy. Losers may be in the old
 * one still, so a caller announces its copy first, as with a hazard pointer,
 * and each reset reads one announcement:
 *
 *	free --> current --> retired --- n resets ---> free
 *	                        |                       ^
 *	                        +-> seen in announce[] -+
 *
 * At most n copies are retired and n are seen, so of 2n + 1 one is free.
 *
 * Raising a copy's version clears it at a stroke. Versions wrap, at the number
 * of registers in a copy, and version v zeroes register v: no value lasts
 * until its tag comes round again.
 */
#include <tas/longlived.h>

static unsigned int cur_copy(u32 cur)
{
	return cur >> TAS_TAG_BITS;
}

static struct tas_reg *copy_regs(const struct tas_longlived *ll, unsigned int copy)
{
	return ll->copies + (size_t)copy * ll->stride;
}

static struct tas_caller caller_on(const struct tas_longlived *ll, u32 cur, unsigned int id)
{
	return (struct tas_caller){ copy_regs(ll, cur_copy(cur)), (u16)cur, id };
}

/*
 * The copy may be stale by the time we read its door, and then either answer
 * is right: a reset came in between, so the bit was both 1 and 0.
 */
bool tas_longlived_read(const struct tas_longlived *ll)
{
	return tas_door_shut(caller_on(ll, reg_load(&ll->cur), 0));
}

/* Returns the old bit. Two calls with one @id must not overlap. */
bool tas_longlived_test_and_set(struct tas_longlived *ll, unsigned int id)
{
	u32 cur = reg_load(&ll->cur);
	struct tas_caller me = caller_on(ll, cur, id);

	if (tas_door_shut(me))
		return true;

	reg_store(&ll->x, id);
	reg_store(&ll->announce[id].copy, cur_copy(cur));
	/*
	 * Orders X before the door for tas_enter(), and our announcement
	 * before cur. For that it pairs with the fences of the next win, which
	 * lie between the reset that retires our copy and every later one:
	 *
	 *	us			winners
	 *	announce[us] = c	cur = another copy
	 *	reg_fence()		reg_fence()
	 *	cur is still c		announce[us] is not c	<- not both
	 */
	reg_fence();
	if (unlikely(reg_load(&ll->cur) != cur))
		return true;	/* as it was just before that reset */

	return tas_enter(&ll->shape, &ll->x, me);
}

/* Make *@slot pin @copy, whose count includes it, in place of what it pinned. */
static __always_inline void repin(struct tas_longlived *ll, u16 *slot, unsigned int copy)
{
	unsigned int old = *slot;
	struct tas_copy_state *state = &ll->state[old];

	*slot = copy;
	if (!--state->pins) {
		state->next_free = ll->first_free;
		ll->first_free = old;
	}
}

static void scrub(const struct tas_shape *shape, struct tas_reg *regs, unsigned int i)
{
	if (i < shape->nr_narrow)
		reg_store(&regs[i], 0);
	else
		wide_write(&tas_wide_regs(shape, regs)[i - shape->nr_narrow], 0, 0);
}

/* For the winner alone, once per win, on any CPU. */
void tas_longlived_reset(struct tas_longlived *ll)
{
	unsigned int q = ll->turn, announced, fresh, version;
	struct tas_turn *turn = &ll->turns[q];
	struct tas_copy_state *state;

	ll->turn = q + 1 == ll->shape.n ? 0 : q + 1;

	/* An old announcement may name a free copy, which nobody can be in. */
	announced = reg_load(&ll->announce[q].copy);
	if (announced != turn->seen && ll->state[announced].pins) {
		ll->state[announced].pins++;
		repin(ll, &turn->seen, announced);
	}
	repin(ll, &turn->retired, cur_copy(reg_load(&ll->cur)));

	fresh = ll->first_free;
	state = &ll->state[fresh];
	ll->first_free = state->next_free;
	state->pins = 1;

	version = state->version + 1;
	if (version == ll->shape.nr_regs)
		version = 0;
	state->version = version;
	scrub(&ll->shape, copy_regs(ll, fresh), version);

	/*
	 * The reset takes effect here. Releases all of the above, and the
	 * winner's own data, to the next winner's first load of cur.
	 */
	reg_store(&ll->cur, fresh << TAS_TAG_BITS | version);
}

static size_t stride(const struct tas_shape *shape)
{
	return ALIGN(shape->size, SMP_CACHE_BYTES);
}

size_t tas_longlived_size(const struct tas_shape *shape)
{
	return tas_longlived_nr_copies(shape->n) * (stride(shape) + sizeof(struct tas_copy_state)) +
	       shape->n * (sizeof(struct tas_announcement) + sizeof(struct tas_turn));
}

/* The copies, the announcements, cur and X. */
unsigned int tas_longlived_nr_regs(const struct tas_shape *shape)
{
	return tas_longlived_nr_copies(shape->n) * shape->nr_regs + shape->n + 2;
}

/* @zeroed is tas_longlived_size() bytes, aligned to a cache line. */
void tas_longlived_init(struct tas_longlived *ll, const struct tas_shape *shape, void *zeroed)
{
	unsigned int nr_copies = tas_longlived_nr_copies(shape->n), i;

	*ll = (struct tas_longlived){ .shape = *shape, .stride = stride(shape), .copies = zeroed };
	ll->announce = (void *)copy_regs(ll, nr_copies);
	ll->state = (void *)(ll->announce + shape->n);
	ll->turns = (void *)(ll->state + nr_copies);

	/* All is zero, so cur and both slots of every turn pin copy 0. */
	ll->state[0].pins = 1 + 2 * shape->n;
	ll->first_free = 1;
	for (i = 1; i < nr_copies; i++)
		ll->state[i].next_free = i + 1;
}
