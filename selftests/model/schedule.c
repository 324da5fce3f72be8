// SPDX-License-Identifier: GPL-2.0
/*
 * Schedules as text, so that a person can write one, and a failure comes with the
 * command that replays it. config.c has the grammar.
 */
#include <ctype.h>

#include "config.h"
#include "schedule.h"

#define MAX_TEXT_MOVES	100000000

char **command_line;
u64 moves_made, random_state, trace_from = -1;
static struct schedule followed;

/* Start a run whose moves are traced from trace_from on. */
void start_counting(void)
{
	moves_made = 0;
	tracing = !trace_from;
	machine_start();
}

void counted_move(unsigned int who, unsigned int kind)
{
	tracing = moves_made++ >= trace_from;
	machine_move((struct move){ who, kind });
}

static bool is_possible(unsigned int who, unsigned int kind)
{
	return move_is_possible(caller(who), kind, machine_busy_cpus(), world);
}

u64 below(u64 limit)
{
	return (__uint128_t)next_random(&random_state) * limit >> 64;
}

static unsigned int draw_side(unsigned int who, u64 *state)
{
	u64 odds = caller(who)->pending.value;

	return next_random(state) % (config.odds ? min(odds, config.odds) : odds) ? TAILS : HEADS;
}

void toss_by_chance(unsigned int who, u64 *state)
{
	counted_move(who, draw_side(who, state));
}

static void make(unsigned int who, unsigned int kind)
{
	if (failure)
		return;
	if (followed.count == MAX_TEXT_MOVES)
		return fail_as(TOO_SLOW, "the run is still on after %d moves", MAX_TEXT_MOVES);
	if (!is_possible(who, kind))
		refuse("at move %zu of the schedule, %s %s", followed.count + 1, name_of(who).text,
		       caller(who)->request == DONE ? "has finished" :
		       kind == HEADS || kind == TAILS ? "is not about to toss" : "cannot do that");
	followed.moves[followed.count++] = (struct move){ who, kind };
	counted_move(who, kind);
}

/* One step, after the coins that come before it. */
static void step(unsigned int who)
{
	while (is_possible(who, HEADS) && !failure)
		make(who, draw_side(who, &random_state));
	make(who, STEP);
}

static void finish_call(unsigned int who)
{
	do
		step(who);
	while (caller(who)->begun && !failure);
}

/* Make the moves of the item at @text. Returns the next item. */
static const char *follow_item(const char *text)
{
	static const char marks[] = "+-_";
	static const u8 marked[] = { HEADS, TAILS, FLUSH };
	unsigned int who = *text - FIRST_LETTER;
	const char *mark = text[1] ? strchr(marks, text[1]) : NULL;
	char *end = (char *)text + 1;

	if (who >= min(config.callers, NR_LETTERS))
		refuse("'%c' in the schedule is no caller: there are %ld, from p on", *text,
		       config.callers);
	if (mark) {
		make(who, marked[mark - marks]);
	} else if (text[1] == '.') {
		is_possible(who, SOLO) ? make(who, SOLO) : finish_call(who);
	} else if (text[1] == '@' && isdigit(text[2])) {
		make(who, ON_CPU + text[2] - '0');
		end++;
	} else {
		unsigned long count = isdigit(text[1]) ? strtoul(text + 1, &end, 10) : 1;

		while (count-- && !failure)
			step(who);
		return end;
	}
	return end + 1;
}

/* Start a run, and make the moves of @text. Returns them, with the coins that @seed gave. */
struct schedule follow(const char *text, u64 seed)
{
	followed.moves = followed.moves ?: reserve(MAX_TEXT_MOVES * sizeof(struct move));
	followed.count = 0;
	random_state = seed;
	start_counting();
	while (*text && !failure)
		text = *text == ' ' || *text == ',' ? text + 1 : follow_item(text);
	return followed;
}

/* After follow(): each caller that has more to do runs alone, in order. */
void finish_in_turn(u64 seed)
{
	random_state = seed;
	for (unsigned int who = 0; who < config.callers; who++)
		while (caller(who)->request != DONE && !failure)
			finish_call(who);
}

void replay(struct schedule schedule)
{
	start_counting();
	for (size_t i = 0; i < schedule.count && !failure; i++)
		counted_move(schedule.moves[i].who, schedule.moves[i].kind);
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
	const struct move *move = schedule.moves, *end = move + schedule.count;

	printf(" %s=", key);
	for (unsigned int count; move < end; move += count) {
		for (count = 1; move->kind == STEP && move + count < end; count++)
			if (move[count].who != move->who || move[count].kind != STEP)
				break;
		putchar(FIRST_LETTER + move->who);
		if (move->kind >= ON_CPU)
			printf("@%u", move->kind - ON_CPU);
		else if (move->kind != STEP)
			putchar("+-_."[move->kind - HEADS]);
		else if (count > 1)
			printf("%u", count);
	}
	putchar('\n');
}
