/* SPDX-License-Identifier: GPL-2.0 */
/* The schedulers, and how they report. */
#ifndef MODEL_SCHEDULE_H
#define MODEL_SCHEDULE_H

#include "machine.h"

struct schedule {
	struct move *moves;
	size_t count;
};

/* Which schedules a search leaves out; see main.c. */
struct bounds {
	long preemptions;
	long racers;
};

/* What a search covered. After a fault, @way leads to it, or with @hangs to where it is certain. */
struct search {
	size_t states, moves;
	struct schedule way;
	bool hangs;
};

/* explore.c */
struct search explore(struct schedule from, struct bounds bounds);
void replay_every_move(void);

/* clock.c */
enum pace { LOCKSTEP, RANDOM, BURSTY, NR_PACES };

/* Where the next run's chances begin. Each run leaves another. */
extern u64 clock_seed;
u64 clocked_run(enum pace pace, u64 limit);

/* strand.c */
unsigned int strand(u64 seed);

/* schedule.c */
extern char **command_line;
extern u64 moves_made, random_state, trace_from;
u64 below(u64 limit);
void start_counting(void);
void counted_move(unsigned int who, unsigned int kind);
void toss_by_chance(unsigned int who, u64 *state);
struct schedule follow(const char *text, u64 seed);
void finish_in_turn(u64 seed);
void replay(struct schedule schedule);
void print_failure(void);
void print_schedule(const char *key, struct schedule schedule);

/* These say what they covered, or print a failure and return false. */
bool walk(u64 seed, long runs);
bool lockstep(long runs, u64 limit);

#endif
