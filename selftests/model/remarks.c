// SPDX-License-Identifier: GPL-2.0
/* What an event means, for story.c. That depends on what its caller did before. */
#include "story.h"

static struct past {
	bool tails;			/* its last toss */
	unsigned int collected;		/* components, since it wrote S */
	u64 id, first_collect[TAS_COMPONENTS];
	u64 signature;			/* while it is in a knockout */
	const char *why;		/* if it loses now */
} pasts[TAS_MAX_N];

/* Why a caller loses just after it has read a register. */
static const struct {
	const char *name, *why;
} reasons[] = {
	{ "door", "the door is shut" },
	{ "cur", "its round is over, so another caller has won" },
	{ "group[", "a rival drew the next higher number" },
	{ "Y", "a rival has passed the splitter" },
	{ "duel[", "the rival in the duel has the better claim" },
};

/* A throttled caller reads S in earnest only after heads. */
bool is_dummy_read(unsigned int who, const char *name)
{
	return pasts[who].tails && is_a(name, "S");
}

static const char *on_read(struct past *past, const char *name, u64 value)
{
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (is_a(name, reasons[i].name))
			past->why = reasons[i].why;
	if (is_a(name, "S"))
		return value == past->id ? NULL : "a rival has moved, so the scan fails";
	if (!is_component(name) || past->collected >= 2 * TAS_COMPONENTS)
		return NULL;

	if (past->collected < TAS_COMPONENTS) {
		past->first_collect[past->collected++] = value;
		return NULL;
	}
	if (past->first_collect[past->collected++ - TAS_COMPONENTS] == value)
		return NULL;
	return "the collects differ, so the scan fails";
}

static const char *on_write(unsigned int who, const char *name, u64 value)
{
	struct past *past = &pasts[who];

	if (is_a(name, "S")) {
		past->id = value;
		past->collected = 0;
	} else if (is_component(name)) {
		past->signature = is_a(name, "B[") ? value >> (config.atomic ? 2 : 3) : 0;
	} else if (is_a(name, "cur") && caller(who)->call == 't') {
		past->collected = 2 * TAS_COMPONENTS;
		return "it has won the election, and begins the sweep";
	} else if (is_a(name, "at[")) {
		return "the sweep has replaced this level";
	}
	return NULL;
}

/* The rules of the paper's figure 1, in their order. */
static const char *rule_after(const struct past *past, const u64 *view)
{
	if (!past->signature)
		return "a rival holds more of A (figure 1, compete: num(p, a) < num(q, a))";
	/* As signature() in tas_sifter.c packs it. */
	if (((view[0] << TAS_ID_BITS | view[1]) << TAS_ID_BITS | view[2]) != past->signature)
		return "A has changed (figure 1, knockout: a ≠ sig)";
	return "a rival holds two of B (figure 1, knockout: num((q, sig), b) ≥ 2)";
}

/* Hear of every event. Returns what to say about it, or NULL. @name is that of its register. */
const char *remark(unsigned int who, enum event event, const struct access *access,
		   const char *name)
{
	struct past *past = &pasts[who];
	char call = caller(who)->call;

	switch (event) {
	case CALLS:
		*past = (struct past){};
		return NULL;
	case READS:
		return on_read(past, name, access->value);
	case WRITES:
		return on_write(who, name, access->value);
	case TOSSES:
		past->tails = !access->value;
		return NULL;
	case SCANS:
		past->why = rule_after(past, access->address);
		return NULL;
	case RETURNS:
		return strchr("tc", call) && !is_win(call, access->value) ? past->why : NULL;
	default:
		return NULL;
	}
}
