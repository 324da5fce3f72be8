// SPDX-License-Identifier: GPL-2.0
/* Theorem 6, with our bound: of k > 1 callers at most 2k / 3 win a sifter, and not all lose. */
#include <tas/election.h>

#include "subjects.h"

unsigned int most_survivors;
const struct tas_wide_reg *components_of[TAS_MAX_N];

static struct {
	struct tas_sifter sifter;
	unsigned int begun, ended, winners;
} *w;

/* The linker sends the sifter's calls here, so that it can run on an atomic snapshot. */
typeof(tas_snapshot_update) __real_tas_snapshot_update, __wrap_tas_snapshot_update;
typeof(tas_snapshot_scan) __real_tas_snapshot_scan, __wrap_tas_snapshot_scan;

void __wrap_tas_snapshot_update(struct tas_snapshot *snap, unsigned int i, u64 value)
{
	components_of[model_who()] = snap->components;
	/* The view is dead now, and would only tell equal states apart. */
	memset(snap->view, 0, sizeof(snap->view));
	if (config.atomic)
		wide_write(&snap->components[i], value);
	else
		__real_tas_snapshot_update(snap, i, value);
}

bool __wrap_tas_snapshot_scan(struct tas_snapshot *snap)
{
	if (config.atomic) {
		model_atomic();
		for (unsigned int i = 0; i < TAS_COMPONENTS; i++)
			snap->view[i] = snap->components[i].word.counter;
	} else if (!__real_tas_snapshot_scan(snap)) {
		return false;
	}
	model_scanned(snap->view);
	return true;
}

static size_t world_size(void)
{
	return sizeof(*w);
}

static void init(void)
{
	w = world;
}

static void run(unsigned int who)
{
	struct tas_caller me = { .id = caller_id(who), .cpu = caller_id(who) };
	struct tas_snapshot snap = { .me = &me };

	tas_snapshot_select(&snap, &w->sifter);
	call_begin('c');
	call_end(tas_sifter_compete(&snap));
}

static void begin(unsigned int who, char call)
{
	w->begun++;
}

static void end(unsigned int who, char call, u64 won)
{
	w->ended++;
	w->winners += won;
	most_survivors = max(most_survivors, w->winners);
	if (w->winners > max(2 * w->begun / 3, 1))
		fail_as(TOO_MANY, "%u of %u callers won the sifter", w->winners, w->begun);
	if (w->ended == w->begun && !w->winners)
		fail("all %u callers lost the sifter", w->begun);
}

static void name_register(const void *address, char *name)
{
	name_sifter_register(address - world, name);
}

static void print_layout(void)
{
	printf(" atomic=%ld", config.atomic);
}

static void report(void)
{
	printf("; most winners %u", most_survivors);
}

const struct subject sifter_subject = {
	.name = "sifter",
	.world_size = world_size,
	.init = init,
	.run = run,
	.begin = begin,
	.end = end,
	.name_register = name_register,
	.print_layout = print_layout,
	.report = report,
};
