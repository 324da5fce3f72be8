// SPDX-License-Identifier: GPL-2.0
/* Which of the paper's objects runs, and who calls it, as KEY=VALUE words. */
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>

#include <tas/algorithms.h>

#include "config.h"
#include "subjects.h"

const char config_usage[] =
	"  algorithm=NAME  randomized (the default), deterministic or throttled\n"
	"  n=N callers=K   how many processes there are, and how many call (2, and n)\n"
	"  script=LETTERS  each caller's calls: t test-and-set, r read, and if it won,\n"
	"                  x reset, or X reset and fence. The snapshot's script has a part for\n"
	"                  each caller, with commas between: s scans, and 0 to 5 update.\n"
	"  repeat=R        the script, or the snapshot's updates, R times\n"
	"  links=L         cut the randomized chain short\n"
	"  spoil=1         X is always overwritten, so that nobody skips the chain\n"
	"  atomic=1        the sifter's snapshot is atomic: an update or a scan is one step\n"
	"  progress=1      hold a deterministic caller that is left alone to its bound\n";

const char schedule_usage[] =
	"MOVES name the callers p, q, r and so on to z, with spaces or commas where you like:\n"
	"  p   p takes a step         p7   seven steps       p.  p runs alone to its call's end\n"
	"  p+  heads, where p is about to toss a coin   p-  tails   The seed gives other coins.\n";

static const struct number {
	const char *key;
	size_t offset;
	long least, most, usual;
} numbers[] = {
#define NUMBER(key, ...)	{ #key, offsetof(struct config, key), __VA_ARGS__ }
	NUMBER(n, 1, TAS_MAX_N, 0), NUMBER(callers, 1, TAS_MAX_N, 0), NUMBER(repeat, 1, 1 << 26, 1),
	NUMBER(links, 0, 56, -1), NUMBER(spoil, 0, 1, 0), NUMBER(progress, 0, 1, 0),
	/* Always printed, as the programs differ in its default. */
	NUMBER(atomic, 0, 1, -1),
};

/* Status 2 means that there is no verdict. */
void refuse(const char *format, ...)
{
	char text[300];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	for (char *c = text; *c; c++)
		*c = isprint(*c) ? *c : '?';
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", program_invocation_short_name, text);
	exit(2);
}

/* What follows "@key=" in @argument, or NULL. */
const char *value_of(const char *argument, const char *key)
{
	size_t length = strlen(key);

	return !strncmp(argument, key, length) && argument[length] == '=' ?
	       argument + length + 1 : NULL;
}

/* Returns false if @argument has another key. */
bool parse_number(const char *argument, const char *key, u64 least, u64 most, long *number)
{
	const char *text = value_of(argument, key);
	char *end;
	u64 value;

	if (!text)
		return false;
	errno = 0;
	value = strtoul(text, &end, 10);
	if (!isdigit(*text) || *end || errno || value < least || value > most)
		refuse("%s is a number from %lu to %lu, not '%s'", key, least, most, text);
	*number = value;
	return true;
}

/* Each of @callers will make one call. */
void configure(const struct subject *subject, long algorithm, long n, long callers)
{
	config = (struct config){
		.subject = subject, .algorithm = algorithm, .n = n, .callers = callers,
		.repeat = 1, .links = -1,
	};
	config.script = is_whole_object() ? "t" : NULL;
}

/* Start from the defaults. Returns false if no object has that name. */
bool config_subject(const char *name)
{
	const struct subject *subjects[] = {
		&snapshot_subject, &sifter_subject, &one_shot_subject, &long_lived_subject,
	};

	configure(NULL, TAS_ALG_RANDOMIZED, 2, 0);
	for (size_t i = 0; i < ARRAY_SIZE(subjects); i++)
		if (!strcmp(name, subjects[i]->name))
			config.subject = subjects[i];
	return config.subject;
}

/* Returns false if the key of @argument is not one of ours. */
bool config_parse(const char *argument)
{
	const char *algorithm = value_of(argument, "algorithm");

	for (const struct number *it = numbers; it < numbers + ARRAY_SIZE(numbers); it++)
		if (parse_number(argument, it->key, it->least, it->most,
				 (void *)&config + it->offset))
			return true;
	if (!algorithm) {
		config.script = value_of(argument, "script") ?: config.script;
		return value_of(argument, "script");
	}
	for (config.algorithm = 0; config.algorithm < TAS_NR_ALGORITHMS; config.algorithm++)
		if (!strcmp(algorithm, tas_algorithm_name(config.algorithm)))
			return true;
	refuse("the algorithm is randomized, deterministic or throttled, not '%s'", algorithm);
}

/* Fill in the defaults, and refuse what does not go together. */
void config_check(void)
{
	bool long_lived = config.subject == &long_lived_subject, whole = is_whole_object();
	const char *letters = long_lived ? "trxX" : whole ? "tr" : "s012345,";

	config.callers = config.callers ?: config.n;
	if (whole)
		config.script = config.script ?: long_lived ? "tx" : "t";
	if ((config.cpus ?: config.callers) > config.n)
		refuse("there are more %s than n", config.cpus ? "CPUs" : "callers");
	if (!whole && (config.algorithm || config.links >= 0 || config.spoil || config.cpus))
		refuse("%s= is only for one-shot and long-lived", config.algorithm ? "algorithm" :
		       config.links >= 0 ? "links" : config.spoil ? "spoil" : "cpus");
	if ((config.links >= 0 || config.spoil) && config.algorithm != TAS_ALG_RANDOMIZED)
		refuse("only the randomized algorithm has links and an X");
	if (config.subject == &sifter_subject && (config.script || config.repeat > 1))
		refuse("a sifter has no script: each caller competes once");
	if (config.script && config.script[strspn(config.script, letters)])
		refuse("a script for %s has only the letters '%s'", config.subject->name, letters);
	if (config.script && !whole && nr_scripts() != config.callers)
		refuse("the script needs one part for each caller");
	if (config.subject == &snapshot_subject && (config.callers > 127 || config.repeat > 1000))
		refuse("the snapshot takes at most 127 callers, and repeat=1000");
	if (config.atomic && (config.subject != &sifter_subject || config.tso))
		refuse("atomic=1 is for the sifter, without store buffers");
	if (config.progress && config.subject != &snapshot_subject &&
	    config.algorithm != TAS_ALG_DETERMINISTIC)
		refuse("progress=1 is for the snapshot and the deterministic algorithm");
}

/* The words that give this configuration. */
void config_print(void)
{
	printf(" %s", config.subject->name);
	if (config.algorithm)
		printf(" algorithm=%s", tas_algorithm_name(config.algorithm));
	for (const struct number *it = numbers; it < numbers + ARRAY_SIZE(numbers); it++) {
		long value = *(long *)((void *)&config + it->offset);

		if (value != it->usual)
			printf(" %s=%ld", it->key, value);
	}
	if (config.script)
		printf(" script=%s", config.script);
}
