// SPDX-License-Identifier: GPL-2.0
/*
 * Watches a long-lived object's blocks and its pool.
 *
 * No caller may touch a block that has been given out anew, or that its CPU does
 * not announce, and every round must begin with clean blocks. The pool is plain
 * memory, whose accesses are not steps, so it must have one owner at a time: a
 * winner, from the store that begins its sweep or else from its return, to the
 * store that ends its reset.
 */
#include "history.h"
#include "recycling.h"

#define AUDIT_MAX_N		16
#define AUDIT_MAX_BLOCKS	64

/* A block that a caller has looked up. It is stale once it belongs to a later round. */
struct lookup {
	u16 block;
	bool valid, stale;
};

struct watch {
	struct lookup front, level;
	bool wrote;
	u64 round;
};

static struct {
	unsigned int owner;	/* plus one */
	u16 front;
	bool levels_used;
	struct watch watches[];
} *r;

static struct tas_longlived *ll;
static unsigned int nr_blocks;
static u64 resets, sweeps;

size_t recycling_size(void)
{
	return ALIGN(sizeof(*r) + config.callers * sizeof(struct watch), 8);
}

void recycling_init(void *memory, struct tas_longlived *object)
{
	r = memory;
	ll = object;
	nr_blocks = tas_longlived_nr_blocks(&ll->shape);
}

/* The block that @address is in, or -1. */
int block_at(const void *address)
{
	if (!within(address, ll->rounds.blocks, nr_blocks * TAS_BLOCK_BYTES))
		return -1;
	return (address - (void *)ll->rounds.blocks) / TAS_BLOCK_BYTES;
}

bool owns_pool(unsigned int who)
{
	return r->owner == who + 1;
}

static void take_pool(unsigned int who)
{
	if (r->owner && !owns_pool(who))
		fail("callers %u and %u both act as the winner", r->owner - 1, who);
	r->owner = who + 1;
}

static void given_out(int block)
{
	for (struct watch *watch = r->watches; watch < r->watches + config.callers; watch++) {
		watch->front.stale |= watch->front.valid && watch->front.block == block;
		watch->level.stale |= watch->level.valid && watch->level.block == block;
	}
}

static void owner_writes(unsigned int who, const struct access *access)
{
	const void *address = access->address;

	if (block_at(address) >= 0)
		given_out(block_at(address));
	else if (address == &ll->rounds.cur && is_reset(caller(who)->call))
		r->owner = 0;
	else if (address != &ll->rounds.cur &&
		 !within(address, ll->rounds.at, ll->shape.levels * sizeof(struct tas_reg)))
		fail("the free list ran dry");
}

static bool may_touch(const struct lookup *lookup, int block)
{
	return lookup->valid && !lookup->stale && lookup->block == block;
}

/* A lost announcement leads to reuse only under rare schedules, so look for the loss itself. */
static bool may_be_announced(unsigned int who, int block)
{
	return caller(who)->buffered || reg_read(&ll->rounds.announce[caller_id(who)]) == block;
}

static void contender_access(unsigned int who, const struct access *access, bool write)
{
	struct watch *watch = &r->watches[who];
	const void *address = access->address;
	int block = block_at(address);

	if (address == &ll->rounds.cur && !watch->front.valid) {
		watch->round = access->value;
		watch->front = (struct lookup){ access->value & TAS_CUR_FRONT, true };
	} else if (within(address, ll->rounds.at, ll->shape.levels * sizeof(struct tas_reg))) {
		bool round_over = wide_read(&ll->rounds.cur) != watch->round;

		watch->level = (struct lookup){ access->value, true, round_over };
	} else if (within(address, ll->rounds.announce, config.n * sizeof(struct tas_reg))) {
		if (address != &ll->rounds.announce[caller_id(who)])
			fail("%s used the announcement of a CPU that it is not on",
			     name_of(who).text);
	} else if (block >= 0 && watch->wrote) {
		/* Only the first look at the door, before any write, may be stale. */
		if (!may_touch(&watch->front, block) && !may_touch(&watch->level, block))
			fail("block %d was reused under %s", block, name_of(who).text);
		if (!may_be_announced(who, block))
			fail("%s used block %d, which its CPU does not announce", name_of(who).text,
			     block);
	}
	watch->wrote |= write;
}

void recycling_access(unsigned int who, const struct access *access, bool write)
{
	char call = caller(who)->call;

	if (write && call == TRY && access->address == &ll->rounds.cur) {
		take_pool(who);
		sweeps++;
	}
	if (call == TRY && !owns_pool(who))
		contender_access(who, access, write);
	else if (write)
		owner_writes(who, access);
}

/* A miscount may take very long to do harm, so look for it where that is cheap. */
static void audit_pins(void)
{
	const struct tas_pool *pool = &ll->pool;
	u16 pins[AUDIT_MAX_BLOCKS] = {};
	unsigned int i;

	pins[r->front]++;
	for (i = 0; i < ll->shape.levels; i++)
		pins[reg_read(&ll->rounds.at[i])]++;
	for (i = 0; i < config.n; i++) {
		pins[pool->by_cpu[i].seen]++;
		pins[pool->by_cpu[i].retired] += i % tas_pool_reads(config.n) == 0;
	}
	for (i = 0; i < pool->first_unused; i++)
		if (pins[i] != pool->pins[i].count)
			fail("block %u has %u pins but counts %u", i, pins[i], pool->pins[i].count);
	for (i = pool->first_free; i != TAS_NO_BLOCK && !failure; i = pool->pins[i].next_free)
		if (pins[i]++)
			fail("block %u is on the free list while pinned, or twice", i);
}

static void check_clean(unsigned int block, size_t bytes)
{
	static const struct tas_block zeroes;

	if (memcmp(&ll->rounds.blocks[block], &zeroes, bytes))
		fail("a round began with old values in block %u", block);
}

static void round_begins(unsigned int front)
{
	resets++;
	r->front = front;
	check_clean(front, sizeof(struct tas_front));
	for (unsigned int level = 0; r->levels_used && level < ll->shape.levels; level++)
		check_clean(reg_read(&ll->rounds.at[level]), tas_level_bytes(&ll->shape, level));
	r->levels_used = false;
	if (config.n <= AUDIT_MAX_N)
		audit_pins();
}

void recycling_stored(const struct access *access)
{
	int block = block_at(access->address);

	r->levels_used |= block >= 0 && block != r->front && access->value;
	if (access->address == &ll->rounds.cur && (access->value & TAS_CUR_FRONT) != r->front)
		round_begins(access->value & TAS_CUR_FRONT);
}

/* All but the pool is either a register, or fixed at creation. */
void recycling_plain(unsigned int who, const struct access *access, bool write)
{
	const struct tas_pool *pool = &ll->pool;
	const void *address = access->address;

	if (within(address, pool, sizeof(*pool)) ||
	    within(address, pool->by_cpu, config.n * sizeof(*pool->by_cpu)) ||
	    within(address, pool->pins, nr_blocks * sizeof(*pool->pins))) {
		if (!owns_pool(who))
			fail("%s used the pool while it was not the winner", name_of(who).text);
	} else if (write || !within(address, ll, offsetof(struct tas_longlived, x)) ||
		   within(&ll->rounds.cur, address, access->size)) {
		fail("%s made a plain access to a register, or outside the object",
		     name_of(who).text);
	}
}

void recycling_end(unsigned int who, bool won)
{
	if (won)
		take_pool(who);
	r->watches[who] = (struct watch){};
}

void recycling_report(void)
{
	printf("; %lu resets, %lu sweeps", resets, sweeps);
}
