// SPDX-License-Identifier: GPL-2.0
/* Schedules as text, so that a failure comes with the command that replays it. */
#include "schedule.h"

/* After a caller's number, by enum move_kind. */
static const char move_letters[] = "shtfaABCDEFGH";

char **command_line;
u64 moves_made, trace_from = -1;

/* For a schedule that is too long to print whole. Moves are traced from trace_from on. */
void counted_move(unsigned int who, unsigned int kind)
{
	tracing = moves_made++ >= trace_from;
	machine_move((struct move){ who, kind });
}

/* What follows "@key=" in @argument, or NULL. */
const char *value_of(const char *argument, const char *key)
{
	size_t length = strlen(key);

	return !strncmp(argument, key, length) && argument[length] == '=' ?
	       argument + length + 1 : NULL;
}

bool parse_schedule(const char *text, struct schedule *schedule)
{
	*schedule = (struct schedule){ reserve((strlen(text) + 1) * sizeof(struct move)) };

	for (char *end; *text; text = end + 1) {
		unsigned long who = strtoul(text, &end, 10);
		const char *letter = strchr(move_letters, *end);

		if (end == text || who >= config.callers || !*end || !letter)
			return false;
		schedule->moves[schedule->count++] = (struct move){ who, letter - move_letters };
	}
	return true;
}

/* From the start, with a trace. */
void replay(struct schedule schedule)
{
	machine_start();
	tracing = true;
	for (size_t i = 0; i < schedule.count && !failure; i++) {
		struct move move = schedule.moves[i];

		if (!move_is_possible(caller(move.who), move.kind, machine_busy_cpus(), world)) {
			printf("# move %zu is not possible in this code\n", i + 1);
			exit(2);
		}
		machine_move(move);
	}
	tracing = false;
}

/* The failure, and the start of a command that replays it. */
void print_failure(void)
{
	printf("# FAULT: %s\n# replay:", failure);
	for (char **word = command_line; *word; word++)
		if (!value_of(*word, "runs") && !value_of(*word, "seed") &&
		    !value_of(*word, "from"))
			printf(" %s", *word);
}

void print_schedule(const char *key, struct schedule schedule)
{
	printf(" %s=", key);
	for (size_t i = 0; i < schedule.count; i++)
		printf("%u%c", schedule.moves[i].who, move_letters[schedule.moves[i].kind]);
	putchar('\n');
}
