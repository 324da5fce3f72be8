// SPDX-License-Identifier: GPL-2.0
/*
 * Whole objects: linearizability, and the recycling of copies.
 *
 * The history is linearized as it happens. After every store we look at the
 * bit. The winner takes effect when the bit rises, so it must be among the
 * calls then in progress, and the reset when it falls. Every other call takes
 * effect at a moment when the bit had the value that it returns. A caller that
 * never returns may be the winner.
 */
#include "model.h"

#define AUDIT_MAX_N	8

enum { TRY = 't', LOOK = 'r', RESET = 'x' };

struct watch {
	char call;
	bool saw[2];
	bool candidate;	/* was trying when the bit last rose */
	bool wrote;
	bool reused;	/* @copy was given out again after it read cur */
	u16 copy;
};

/* The registers follow the watches. */
static struct {
	union {
		struct tas_oneshot os;
		struct tas_longlived ll;
	};
	bool bit, won;
	unsigned int candidates;
	unsigned int resetter;	/* plus one, until its reset takes effect */
	struct watch watches[];
} *w;

static struct tas_shape shape;
static bool long_lived;

/* These only feed reports, so a search need not undo them. */
unsigned int most_reset_steps;
u64 narrow_bits, wide_bits;
static unsigned int reset_steps;
static u64 resets, wraps, sifter_writes;

static size_t registers_offset(void)
{
	return ALIGN(sizeof(*w) + config.callers * sizeof(struct watch), 8);
}

static size_t world_size(void)
{
	long_lived = config.subject == &long_lived_subject;
	tas_shape_init(&shape, config.algorithm, config.n);
	if (config.levels >= 0)
		tas_shape_init_short(&shape, config.algorithm, config.n, config.levels);
	return registers_offset() + (long_lived ? tas_longlived_size(&shape) : shape.size);
}

static void init(void)
{
	w = world;
	if (long_lived)
		tas_longlived_init(&w->ll, &shape, world + registers_offset());
	else
		tas_oneshot_init(&w->os, &shape, world + registers_offset());
}

static bool read_bit(void)
{
	return long_lived ? tas_longlived_read(&w->ll) : tas_oneshot_read(&w->os);
}

static bool test_and_set(unsigned int id)
{
	return long_lived ? tas_longlived_test_and_set(&w->ll, id) :
			    tas_oneshot_test_and_set(&w->os, id);
}

static void run(unsigned int who)
{
	bool holder = false, old;

	for (long i = 0; i < config.repeat; i++) {
		for (const char *call = config.script; *call; call++) {
			if (*call == RESET && !holder)
				continue;
			call_begin(*call);
			if (*call == TRY) {
				old = test_and_set(caller_id(who));
				holder |= !old;
				call_end(old);
			} else if (*call == LOOK) {
				call_end(read_bit());
			} else {
				tas_longlived_reset(&w->ll);
				holder = false;
				call_end(0);
			}
		}
	}
}

static void begin(unsigned int who, char call)
{
	struct watch *watch = &w->watches[who];

	watch->call = call;
	watch->saw[w->bit] = true;
	/* A caller sees its own reset while that is still in its store buffer. */
	if (w->resetter == who + 1)
		watch->saw[0] = true;
	if (call == RESET) {
		w->resetter = who + 1;
		reset_steps = 0;
	}
}

/* The copy that @address is in, or -1. */
static int copy_at(const void *address)
{
	if (!long_lived || address < w->ll.copies || address >= (void *)w->ll.announce)
		return -1;
	return (address - w->ll.copies) / w->ll.stride;
}

/* The resetter may be in its next call when its store buffer drains. */
static void mark_reused(int copy, unsigned int resetter)
{
	for (unsigned int who = 0; who < config.callers; who++)
		if (who != resetter && w->watches[who].call == TRY && w->watches[who].copy == copy)
			w->watches[who].reused = true;
}

static void on_access(unsigned int who, const struct access *access, bool write)
{
	struct watch *watch = &w->watches[who];

	if (write && access->size == sizeof(u64)) {
		wide_bits |= access->value;
		sifter_writes += watch->call == TRY;
	} else if (write) {
		/* X has no tag. */
		narrow_bits |= access->value >> (access->address == &w->os.x ? 0 : TAS_TAG_BITS);
	}

	if (watch->call == RESET) {
		reset_steps++;
		most_reset_steps = max(most_reset_steps, reset_steps);
		/* The scrub. The free list ends in the index after the last copy. */
		if (write && copy_at(access->address) >= 0)
			mark_reused(copy_at(access->address), who);
		else if (write && access->address != &w->ll.cur)
			fail("the free list ran dry");
	} else if (watch->call == TRY && long_lived) {
		watch->wrote |= write;
		if (access->address == &w->ll.cur) {
			watch->copy = access->value >> TAS_TAG_BITS;
			watch->reused = false;
		}
		/* Only the first look at the door may be stale. */
		if (watch->wrote && watch->reused && copy_at(access->address) >= 0)
			fail("copy %u was reused under caller %u", watch->copy, who);
	}
}

static void bit_changed(void)
{
	w->bit = !w->bit;
	w->won = false;
	w->candidates = 0;
	for (struct watch *watch = w->watches; watch < w->watches + config.callers; watch++) {
		watch->saw[w->bit] = watch->call;
		watch->candidate = w->bit && watch->call == TRY;
		w->candidates += watch->candidate;
	}

	if (w->bit && !w->candidates)
		fail("the bit rose while nobody was trying");
	if (!w->bit && !w->resetter)
		fail("the bit fell while nobody was resetting");
	w->resetter = 0;
}

/* A miscount may take very long to do harm, so look for it where that is cheap. */
static void audit_pins(unsigned int current)
{
	unsigned int nr_copies = tas_longlived_nr_copies(config.n), i;
	u16 pins[2 * AUDIT_MAX_N + 1] = {};

	pins[current]++;
	for (unsigned int q = 0; q < config.n; q++) {
		pins[w->ll.turns[q].seen]++;
		pins[w->ll.turns[q].retired]++;
	}
	for (i = 0; i < nr_copies; i++)
		if (pins[i] != w->ll.state[i].pins)
			fail("copy %u has %u pins but counts %u", i, pins[i], w->ll.state[i].pins);
	for (i = w->ll.first_free; i < nr_copies && !failure; i = w->ll.state[i].next_free)
		if (pins[i]++)
			fail("copy %u is on the free list while pinned, or twice", i);
}

static void made_current(unsigned int who, unsigned int copy, unsigned int version)
{
	struct tas_caller me = { w->ll.copies + copy * w->ll.stride, version };

	resets++;
	wraps += !version;
	mark_reused(copy, who);
	if (config.n <= AUDIT_MAX_N)
		audit_pins(copy);
	for (unsigned int i = 0; i < shape.nr_regs; i++)
		if (i < shape.nr_narrow ? reg_read(me, i) :
		    wide_read(&tas_wide_regs(&shape, me.regs)[i - shape.nr_narrow], version))
			fail("copy %u was given out with an old value in register %u", copy, i);
}

static void stored(unsigned int who, const struct access *access)
{
	machine_peek(true);
	if (long_lived && access->address == &w->ll.cur)
		made_current(who, access->value >> TAS_TAG_BITS, (u16)access->value);
	if (read_bit() != w->bit)
		bit_changed();
	machine_peek(false);
}

static void end(unsigned int who, char call, u64 result)
{
	struct watch *watch = &w->watches[who];

	if (call == TRY && !result) {
		if (w->won)
			fail("caller %u is a second winner", who);
		if (!watch->candidate)
			fail("caller %u won, though the bit did not rise during its call", who);
		w->won = true;
	} else if (call == RESET) {
		if (w->resetter && !caller(who)->buffered)
			fail("caller %u's reset had no effect", who);
	} else if (!watch->saw[result]) {
		fail("caller %u returned %lu, which the bit never was meanwhile", who, result);
	}

	w->candidates -= watch->candidate;
	if (w->bit && !w->won && !w->candidates)
		fail("the bit is set, but all who could have won have lost");
	*watch = (struct watch){};
}

static void name_register(const void *address, char *name)
{
	struct tas_reg *regs = world + registers_offset();
	size_t i;

	if (address == (long_lived ? &w->ll.x : &w->os.x))
		return (void)strcpy(name, "X");
	if (long_lived && address == &w->ll.cur)
		return (void)strcpy(name, "cur");
	if (long_lived && copy_at(address) < 0)
		return (void)sprintf(name, "announce[%td]",
				     (struct tas_announcement *)address - w->ll.announce);
	if (long_lived) {
		regs = w->ll.copies + copy_at(address) * w->ll.stride;
		name += sprintf(name, "copy%d.", copy_at(address));
	}

	i = (struct tas_reg *)address - regs;
	if (i >= shape.nr_narrow)
		name_sifter_register((struct tas_wide_reg *)address - tas_wide_regs(&shape, regs),
				     name);
	else if (i >= TAS_CHAIN)
		sprintf(name, "chain[%zu]", i - TAS_CHAIN);
	else if (i >= TAS_FINAL_DUEL)
		sprintf(name, "duel[%zu]", i - TAS_FINAL_DUEL);
	else
		strcpy(name, "door");
}

static void report(void)
{
	if (long_lived)
		printf("; %lu resets, %lu tag wrap-arounds", resets, wraps);
	if (config.algorithm == TAS_ALG_RANDOMIZED && config.levels >= 0)
		printf("; %lu writes in the throttled stage", sifter_writes);
}

#define OBJECT_SUBJECT(its_name) {						\
	.name = its_name, .world_size = world_size, .init = init, .run = run,	\
	.begin = begin, .access = on_access, .stored = stored, .end = end,	\
	.name_register = name_register, .report = report,			\
}

const struct subject one_shot_subject = OBJECT_SUBJECT("one-shot");
const struct subject long_lived_subject = OBJECT_SUBJECT("long-lived");
