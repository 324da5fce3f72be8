// SPDX-License-Identifier: GPL-2.0
/* Tell a run in the paper's terms, a line for each event. */
#include "story.h"
#include "subjects.h"

const char *story_prefix = "#   ";

/* An id is a CPU's number, and stands for a caller if each has a CPU of its own. */
static void print_id(u64 id)
{
	for (unsigned int who = 0; !config.cpus && who < config.callers; who++)
		if (caller_id(who) == id)
			return (void)fputs(name_of(who).text, stdout);
	if (id < config.n)
		printf("cpu%lu", id);
	else
		fputs("nobody", stdout);
}

static void print_entry_of_a(u64 value)
{
	value ? print_id(value - 1) : (void)fputs("⊥", stdout);
}

static void print_array(const u64 *values, unsigned int count, void (*print)(u64 value))
{
	for (unsigned int i = 0; i < count; i++) {
		fputs(i ? ", " : "[", stdout);
		print(values[i]);
	}
	putchar(']');
}

/* As pair() in tas_sifter.c packs it. */
static void print_entry_of_b(u64 value)
{
	u64 signature[4] = {};

	if (!value)
		return (void)fputs("⊥", stdout);
	for (int i = 0; i < 3; i++)
		signature[i] = value >> (2 + (2 - i) * TAS_ID_BITS) & (BIT(TAS_ID_BITS) - 1);
	putchar('(');
	print_entry_of_a(signature[value & 3]);
	fputs(", ", stdout);
	print_array(signature, 3, print_entry_of_a);
	putchar(')');
}

static void print_number(u64 value)
{
	printf("%lu", value);
}

/* Whether the last part of a register's @name begins with @kind. */
bool is_a(const char *name, const char *kind)
{
	const char *dot = strrchr(name, '.');

	return !strncmp(dot ? dot + 1 : name, kind, strlen(kind));
}

static void print_component(u64 value, void (*print)(u64 value))
{
	print(config.atomic ? value : value >> 1);
	if (!config.atomic && value)
		printf(" with sequence bit %lu", value & 1);
}

static void print_value(const char *name, u64 value)
{
	static const char *const duellist_says[] = { "nothing", "me", "he", "choose" };

	if (!config.subject->print_layout)
		printf("%#lx", value);
	else if (is_a(name, "A["))
		print_component(value, print_entry_of_a);
	else if (is_a(name, "B["))
		print_component(value, print_entry_of_b);
	else if (is_a(name, "component["))
		print_component(value, print_number);
	else if (is_a(name, "S") || is_a(name, "X"))
		print_id(value);
	else if (is_a(name, "door"))
		fputs(value ? "shut" : "open", stdout);
	else if (is_a(name, "duel[") && value < ARRAY_SIZE(duellist_says))
		fputs(duellist_says[value], stdout);
	else if (is_a(name, "cur"))
		printf("round %lu, block %lu", value / (TAS_CUR_FRONT + 1), value & TAS_CUR_FRONT);
	else
		printf(is_a(name, "at[") || is_a(name, "announce[") ? "block %lu" : "%lu", value);
}

static void tell_access(const char *verb, const char *name, u64 value)
{
	printf("%s %s = ", verb, name);
	print_value(name, value);
}

static void tell_scan(const u64 *view)
{
	if (config.subject == &snapshot_subject) {
		fputs("scans ", stdout);
		return print_array(view, TAS_COMPONENTS, print_number);
	}
	fputs("scans A: ", stdout);
	print_array(view, 3, print_entry_of_a);
	if (view[3] || view[4] || view[5]) {
		fputs(", B: ", stdout);
		print_array(view + 3, 3, print_entry_of_b);
	}
}

static void tell_call(char call)
{
	static const char letters[] = "trxXcus";
	static const char *const verbs[] = {
		"calls test-and-set", "calls read", "calls reset", "calls reset", "competes",
		"begins an update", "begins a scan",
	};

	if (config.subject->print_layout)
		fputs(verbs[strchr(letters, call) - letters], stdout);
	else
		printf("calls '%c'", call);
}

static void tell_result(char call, u64 result)
{
	if (!config.subject->print_layout)
		printf("returns %#lx from '%c'", result, call);
	else if (call == 't' || call == 'c')
		fputs(is_win(call, result) ? "wins" : "loses", stdout);
	else
		printf(call == 'r' ? "returns %lu" : "returns", result);
}

/* A caller's dummy reads, with its looks at the round among them, make one line after the last. */
static bool fold(unsigned int who, enum event event, const char *name)
{
	static u64 dummy_reads[TAS_MAX_N];

	if (event == STARTS)
		memset(dummy_reads, 0, sizeof(dummy_reads));
	if (event == READS &&
	    (is_dummy_read(who, name) || (dummy_reads[who] && is_a(name, "cur")))) {
		dummy_reads[who] += is_a(name, "S");
		return true;
	}
	if (dummy_reads[who])
		printf("%s%s has made %lu dummy reads of S\n", story_prefix, name_of(who).text,
		       dummy_reads[who]);
	dummy_reads[who] = 0;
	return false;
}

void tell_story(unsigned int who, enum event event, const struct access *access)
{
	const char *note = NULL;
	char name[64] = "";

	if (event == SPINS || (event == ACTS && config.atomic) ||
	    (event == OFFERS && !access->value))
		return;
	if (event == READS || event == WRITES || event == FLUSHES || event == GETS_PAST)
		config.subject->name_register(access->address, name);
	if (config.subject->print_layout)
		note = remark(who, event, access, name);
	if (fold(who, event, name) || event == STARTS)
		return;

	printf("%s%s ", story_prefix, name_of(who).text);
	switch (event) {
	case CALLS:
		tell_call(access->value);
		break;
	case READS:
		tell_access("reads", name, access->value);
		break;
	case WRITES:
		tell_access(config.tso ? "buffers" : "writes", name, access->value);
		break;
	case FLUSHES:
		tell_access("flushes", name, access->value);
		break;
	case GETS_PAST:
		tell_access("finds", name, access->value);
		break;
	case TOSSES:
		printf("tosses %s, with a chance of 1/%lu for heads",
		       access->value ? "heads" : "tails", access->size);
		break;
	case GETS_CPU:
		printf("runs on cpu%lu", access->value);
		break;
	case SCANS:
		tell_scan(access->address);
		break;
	case RETURNS:
		tell_result(caller(who)->call, access->value);
		break;
	default:
		fputs(event == ACTS ? "does a locked operation" :
		      event == OFFERS ? "is preempted" : "is left alone", stdout);
	}
	printf(note ? ": %s\n" : "\n", note);
}
