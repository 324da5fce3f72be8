// SPDX-License-Identifier: GPL-2.0
/* Whole objects, whose callers follow a script. history.c and recycling.c watch them. */
#include <tas/election.h>

#include "history.h"
#include "recycling.h"
#include "subjects.h"

#define ONE_ROUND	(TAS_CUR_FRONT + 1ULL)

/* The object's memory follows, and then the watchers'. */
static union {
	struct tas_oneshot os;
	struct tas_longlived ll;
} *w;

static struct tas_shape shape;
static bool long_lived;

unsigned int most_reset_steps;
u64 narrow_bits, wide_bits;
static unsigned int reset_steps, steps_alone;
static u64 sifter_writes;

static size_t object_size(void)
{
	return sizeof(*w) +
	       ALIGN(long_lived ? tas_longlived_size(&shape) : tas_oneshot_size(&shape), 8);
}

static size_t world_size(void)
{
	long_lived = config.subject == &long_lived_subject;
	tas_shape_init(&shape, config.algorithm, config.n);
	if (config.links >= 0)
		tas_shape_cut_chain(&shape, config.links);
	return object_size() + history_size() + (long_lived ? recycling_size() : 0);
}

static void init(void)
{
	/* The allocator promises no zeroes. */
	w = memset(world, 0x5a, object_size());
	history_init(world + object_size());
	if (long_lived) {
		tas_longlived_init(&w->ll, &shape, w + 1);
		if (config.rounds_left)
			w->ll.rounds.cur.word.counter = -(config.rounds_left + 1) * ONE_ROUND;
		recycling_init(world + object_size() + history_size(), &w->ll);
	} else {
		tas_oneshot_init(&w->os, &shape, w + 1);
	}
}

static bool read_bit(void)
{
	return long_lived ? tas_longlived_read(&w->ll) : tas_oneshot_read(&w->os);
}

/* Returns true to the winner. Only this call needs a CPU to itself. */
static bool try(void)
{
	unsigned int cpu = model_get_cpu();
	bool old = long_lived ? tas_longlived_test_and_set(&w->ll, cpu, model_yield) :
				tas_oneshot_test_and_set(&w->os, cpu, model_yield);

	call_end(old);
	model_put_cpu();
	return !old;
}

static void run(unsigned int who)
{
	bool holder = false;

	for (long i = 0; i < config.repeat; i++) {
		for (const char *call = config.script; *call; call++) {
			if (is_reset(*call) && !holder)
				continue;
			call_begin(*call);
			if (*call == TRY) {
				holder |= try();
			} else if (*call == LOOK) {
				call_end(read_bit());
			} else {
				if (*call == RESET)
					tas_longlived_reset(&w->ll);
				else
					tas_longlived_reset_mb(&w->ll);
				holder = false;
				call_end(0);
			}
		}
	}
}

static void begin(unsigned int who, char call)
{
	history_begin(who, call);
	if (is_reset(call))
		reset_steps = 0;
}

static void on_sifter_step(unsigned int who, const struct access *access, bool write)
{
	if (write) {
		wide_bits |= access->value;
		sifter_writes++;
	}
	if (solo_steps && ++steps_alone > tas_sifters_solo_steps(&shape))
		fail_as(TOO_SLOW, "%s, left alone, took more than b = %u steps", name_of(who).text,
			steps_alone - 1);
}

static void on_access(unsigned int who, struct access *access, bool write)
{
	bool wide = access->size == sizeof(u64);

	if (solo_steps == 1)
		steps_alone = 0;
	if (config.spoil && !write && access->address == (long_lived ? &w->ll.x : &w->os.x))
		access->value = config.n;
	if (long_lived && write && access->address == &w->ll.rounds.cur)
		access->value += (ONE_ROUND << config.stride) - ONE_ROUND;
	if (write && !wide)
		narrow_bits |= access->value;

	if (is_reset(caller(who)->call)) {
		reset_steps++;
		most_reset_steps = max(most_reset_steps, reset_steps);
	} else if (wide && (!long_lived || (block_at(access->address) >= 0 && !owns_pool(who)))) {
		on_sifter_step(who, access, write);
	}
	if (long_lived)
		recycling_access(who, access, write);
}

static void stored(unsigned int who, const struct access *access)
{
	if (long_lived)
		recycling_stored(access);
	history_bit_is(read_bit());
}

static void on_plain(unsigned int who, const struct access *access, bool write)
{
	if (long_lived)
		recycling_plain(who, access, write);
	else if (write || !within(access->address, w, offsetof(struct tas_oneshot, s)))
		fail("%s made a plain access to a register", name_of(who).text);
}

static void end(unsigned int who, char call, u64 result)
{
	history_end(who, call, result);
	if (long_lived)
		recycling_end(who, call == TRY && !result);
}

static void name_front_register(size_t offset, char *name)
{
	static const char *const names[] = { "passed", "door", "duel[0]", "duel[1]" };

	sprintf(name, "front.%s", names[offset / sizeof(struct tas_reg)]);
}

static void name_level_register(unsigned int level, size_t offset, char *name)
{
	static const char *const names[] = { "Y", "X", "duel[0]", "duel[1]" };
	size_t i = offset / sizeof(struct tas_reg);

	if (level < shape.links)
		name += sprintf(name, "link%u.", level);
	else
		name += sprintf(name, "sifter%u.", level - shape.links);
	if (level >= shape.links)
		name_sifter_register(offset, name);
	else if (i < ARRAY_SIZE(names))
		strcpy(name, names[i]);
	else
		sprintf(name, "group[%zu]", i - ARRAY_SIZE(names));
}

static void name_one_shot_register(const void *address, char *name)
{
	unsigned int level = 0;

	if (address == &w->os.x || address == &w->os.s)
		return (void)strcpy(name, address == &w->os.x ? "X" : "S");
	if (address < w->os.packed)
		return name_front_register(address - (void *)&w->os.front, name);
	while (address >= w->os.packed + tas_packed_offset(&shape, level + 1))
		level++;
	name_level_register(level, address - w->os.packed - tas_packed_offset(&shape, level), name);
}

/* A block that is in use is named after its use too. */
static void name_long_lived_register(const void *address, char *name)
{
	const struct tas_rounds *rounds = &w->ll.rounds;
	size_t offset = (address - (void *)rounds->blocks) % TAS_BLOCK_BYTES;
	const struct tas_reg *reg = address;
	int block = block_at(address);

	if (address == &w->ll.x || address == &rounds->cur)
		return (void)strcpy(name, address == &w->ll.x ? "X" : "cur");
	if (block < 0 && reg < rounds->at)
		return (void)sprintf(name, "announce[%td]", reg - rounds->announce);
	if (block < 0)
		return (void)sprintf(name, "at[%td]", reg - rounds->at);

	name += sprintf(name, "block%d.", block);
	if (block == (wide_read(&rounds->cur) & TAS_CUR_FRONT) && offset < sizeof(struct tas_front))
		return name_front_register(offset, name);
	for (unsigned int level = 0; level < shape.levels; level++)
		if (block == reg_read(&rounds->at[level]))
			return name_level_register(level, offset, name);
	sprintf(name, "byte%zu", offset);
}

static void print_list(const char *key, unsigned int count,
		       unsigned int (*value)(const struct tas_shape *shape, unsigned int level))
{
	printf(" %s=", key);
	for (unsigned int level = 0; level < count; level++)
		printf(level ? ",%u" : "%u", value(&shape, level));
}

static void print_place(const char *key, const void *address)
{
	printf(" %s=%td", key, address - world);
}

static void print_layout(void)
{
	printf(" algorithm=%ld links=%ld", config.algorithm, config.links);
	print_list("groups", shape.links, tas_group_size);
	print_list("bytes", shape.levels, tas_level_bytes);
	if (long_lived) {
		printf(" count=%llu stride=%lu", w->ll.rounds.cur.word.counter / ONE_ROUND,
		       BIT(config.stride));
		print_place("x", &w->ll.x);
		print_place("cur", &w->ll.rounds.cur);
		print_place("announce", w->ll.rounds.announce);
		print_place("at", w->ll.rounds.at);
		print_place("mem", w->ll.rounds.blocks);
		print_place("by_cpu", w->ll.pool.by_cpu);
		print_place("pins", w->ll.pool.pins);
		print_place("end", (void *)(w + 1) + tas_longlived_size(&shape));
	} else {
		print_list("offsets", shape.levels, tas_packed_offset);
		print_place("x", &w->os.x);
		print_place("s", &w->os.s);
		print_place("front", &w->os.front);
		print_place("packed", w->os.packed);
		print_place("end", (void *)(w + 1) + tas_oneshot_size(&shape));
	}
}

static void report(void)
{
	if (long_lived)
		recycling_report();
	if (config.algorithm == TAS_ALG_RANDOMIZED && config.links >= 0)
		printf("; %lu writes in the throttled stage", sifter_writes);
}

/* Those of the object that is configured, as the module counts them. */
unsigned int object_nr_regs(void)
{
	return long_lived ? tas_longlived_nr_regs(&shape) : tas_oneshot_nr_regs(&shape);
}

#define OBJECT_SUBJECT(its_name, namer) {						\
	.name = its_name, .world_size = world_size, .init = init, .run = run,		\
	.begin = begin, .access = on_access, .stored = stored, .plain = on_plain,	\
	.end = end, .name_register = namer, .print_layout = print_layout,		\
	.report = report,								\
}

const struct subject one_shot_subject = OBJECT_SUBJECT("one-shot", name_one_shot_register);
const struct subject long_lived_subject = OBJECT_SUBJECT("long-lived", name_long_lived_register);
