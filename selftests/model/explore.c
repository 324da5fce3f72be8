// SPDX-License-Identifier: GPL-2.0
/*
 * Every schedule, or every one with few preemptions, breadth first so that a
 * failure is a shortest one.
 *
 * A state is the world and each caller's stack, byte for byte. Each distinct
 * run of bytes is stored once and numbered, so a state is a few numbers. Equal
 * hashes are never taken for equal states.
 */
#include <sys/mman.h>

#include "model.h"

#define MAX_CALLERS	6
#define MAX_STATES	150000000
#define POOL_BYTES	(12UL << 30)

/* A set of byte strings, each a multiple of 8 long. An id is an offset in words. */
struct set {
	u64 *pool;	/* each string follows a word for its length */
	size_t used, count, mask;
	u64 *slots;	/* part of the hash, and the id */
};

struct state {
	u32 world;
	u16 last;		/* who took the last step, if that matters */
	u16 preemptions;	/* switches in mid-call, if they are bounded */
	u32 callers[MAX_CALLERS];
};

/* How each state was first reached, in order of discovery. */
struct origin {
	u32 state;
	u32 parent;
	struct move move;
};

static struct set parts, states;
static struct origin *origins;
static size_t state_bytes;
static u64 nr_moves;

static void set_init(struct set *set)
{
	*set = (struct set){ .pool = reserve(POOL_BYTES), .used = 1, .mask = 1023 };
	set->slots = reserve((set->mask + 1) * sizeof(u64));
}

static void set_grow(struct set *set)
{
	size_t mask = 2 * set->mask + 1, j;
	u64 *slots = reserve((mask + 1) * sizeof(u64));

	for (size_t i = 0; i <= set->mask; i++) {
		if (!set->slots[i])
			continue;
		for (j = set->slots[i] >> 32 & mask; slots[j]; j = (j + 1) & mask)
			;
		slots[j] = set->slots[i];
	}
	munmap(set->slots, (set->mask + 1) * sizeof(u64));
	set->slots = slots;
	set->mask = mask;
}

static u32 set_add(struct set *set, const void *bytes, size_t size)
{
	u64 hash = size;
	size_t i;
	u32 id;

	for (i = 0; i < size / 8; i++)
		hash = ((hash << 23 | hash >> 41) ^ ((const u64 *)bytes)[i]) * 0x9e3779b97f4a7c15;
	hash = next_random(&hash) >> 32;

	for (i = hash & set->mask; set->slots[i]; i = (i + 1) & set->mask) {
		id = set->slots[i];
		if (set->slots[i] >> 32 == hash && set->pool[id - 1] == size &&
		    !memcmp(&set->pool[id], bytes, size))
			return id;
	}

	if (set->count == MAX_STATES || (set->used + 1) * 8 + size > POOL_BYTES) {
		puts("# the state space does not close; bound it with preemptions=");
		exit(2);
	}
	set->pool[set->used] = size;
	id = set->used + 1;
	memcpy(&set->pool[id], bytes, size);
	set->used = id + size / 8;
	set->slots[i] = hash << 32 | id;
	if (++set->count > set->mask / 2)
		set_grow(set);
	return id;
}

static u32 save_caller(unsigned int who)
{
	struct caller *c = caller(who);

	return set_add(&parts, c->sp, (void *)(c + 1) - c->sp);
}

static const struct caller *saved_caller(u32 id)
{
	return (struct caller *)((void *)&parts.pool[id] + parts.pool[id - 1]) - 1;
}

static void add_state(const struct state *state, u32 parent, struct move move)
{
	size_t before = states.count;
	u32 id = set_add(&states, state, state_bytes);

	if (states.count > before)
		origins[before] = (struct origin){ id, parent, move };
}

static void report_failure(u32 index, struct move last)
{
	size_t count = 1;
	struct move *moves;

	for (u32 i = index; i; i = origins[i].parent)
		count++;
	moves = reserve(count * sizeof(*moves));
	moves[count - 1] = last;
	for (size_t at = count - 1; index; index = origins[index].parent)
		moves[--at] = origins[index].move;

	replay(moves, count);
	print_command();
	print_schedule(moves, count);
}

/* Make one move from the @index-th state, and note where it leads. */
static void try_move(u32 index, struct state next, unsigned int who, enum move_kind kind)
{
	struct move move = { who, kind };
	u32 id = next.callers[who];

	if (failure)
		return;
	memcpy(world, &parts.pool[next.world], world_bytes);
	memcpy(saved_caller(id)->sp, &parts.pool[id], parts.pool[id - 1]);
	machine_scrub(who);
	machine_move(move);
	nr_moves++;
	if (failure)
		return report_failure(index, move);
	if (kind == SOLO)
		return;

	next.world = set_add(&parts, world, world_bytes);
	next.callers[who] = save_caller(who);
	add_state(&next, index, move);
}

static void expand(u32 index, long max_preemptions)
{
	struct state state = {};
	unsigned int who;

	memcpy(&state, &states.pool[origins[index].state], state_bytes);

	/* Nobody else can tell when a coin is tossed, so it may as well be now. */
	for (who = 0; who < config.callers; who++) {
		if (saved_caller(state.callers[who])->request == COIN) {
			try_move(index, state, who, HEADS);
			try_move(index, state, who, TAILS);
			return;
		}
	}

	for (who = 0; who < config.callers; who++) {
		const struct caller *c = saved_caller(state.callers[who]);
		struct state next = state;

		if (config.progress && c->request != DONE)
			try_move(index, state, who, SOLO);
		/* A buffer drains whoever is running. */
		if (c->buffered)
			try_move(index, state, who, FLUSH);
		if (c->request == DONE || c->request == FENCE)
			continue;

		if (max_preemptions >= 0 || config.racers) {
			bool preempts = who != state.last &&
					saved_caller(state.callers[state.last])->begun;

			if (preempts && config.racers && state.last >= config.racers)
				continue;
			if (max_preemptions >= 0) {
				next.preemptions += preempts;
				if (next.preemptions > max_preemptions)
					continue;
			}
			next.last = who;
		}
		try_move(index, next, who, STEP);
	}
}

bool explore(long max_preemptions)
{
	struct state start = {};

	if (config.callers > MAX_CALLERS) {
		printf("# a search takes at most %d callers; give runs= for more\n", MAX_CALLERS);
		exit(2);
	}
	state_bytes = ALIGN(offsetof(struct state, callers) + config.callers * sizeof(u32), 8);
	origins = reserve((MAX_STATES + 1UL) * sizeof(*origins));
	set_init(&parts);
	set_init(&states);

	machine_start();
	start.world = set_add(&parts, world, world_bytes);
	for (unsigned int who = 0; who < config.callers; who++)
		start.callers[who] = save_caller(who);
	add_state(&start, 0, (struct move){});

	for (u32 index = 0; index < states.count && !failure; index++)
		expand(index, max_preemptions);
	if (failure)
		return false;

	printf("# every schedule");
	if (max_preemptions >= 0)
		printf(" with up to %ld preemptions", max_preemptions);
	if (config.racers)
		printf(" that preempts only %ld of the callers", config.racers);
	printf(": %zu states, %lu moves", states.count, nr_moves);
	return true;
}
