/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A machine runs callers as coroutines, one move at a time. A subject says
 * what they call, and watches for what must not happen. A scheduler picks the
 * moves: explore.c all of them, walk.c at random, paper.c by a clock.
 */
#ifndef MODEL_H
#define MODEL_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tas/longlived.h>
#include <tas/sifter.h>

#define BUFFER_SLOTS	6

/* What a caller is about to do. */
enum request { READ, WRITE, FENCE, COIN, ATOMIC_SCAN, RETURN, DONE };

/* SOLO runs a caller alone to the end of its call, and holds it to b steps. */
enum move_kind { STEP, HEADS, TAILS, FLUSH, SOLO };

struct move {
	unsigned int who : 29;
	unsigned int kind : 3;
};

struct access {
	void *address;
	u64 value;
	u64 size;
};

/* Lies on top of the caller's stack, so that its whole state is one run of bytes. */
struct caller {
	void *sp;
	enum request request;
	unsigned int buffered;
	struct access pending;
	struct access buffer[BUFFER_SLOTS];
	char call;	/* a letter for the subject, or 0 between calls */
	bool begun;	/* the call has taken a step */
};

/*
 * All that a subject changes must be in the world, or a search cannot undo it.
 * run() is the body of a caller. The hooks after it run on the machine's stack.
 */
struct subject {
	const char *name;
	size_t (*world_size)(void);
	void (*init)(void);
	void (*run)(unsigned int who);
	void (*begin)(unsigned int who, char call);
	void (*access)(unsigned int who, const struct access *access, bool write);
	void (*stored)(unsigned int who, const struct access *access);
	void (*end)(unsigned int who, char call, u64 result);
	void (*name_register)(const void *address, char *name);
	void (*report)(void);
};

extern const struct subject snapshot_subject, sifter_subject, one_shot_subject, long_lived_subject;

/* main.c explains these. */
extern struct config {
	const struct subject *subject;
	const char *script;
	long algorithm, n, callers, repeat, levels, atomic, tso, progress, racers;
} config;

/* machine.c */
extern void *world;
extern size_t world_bytes;
extern const char *failure;
extern bool tracing;
extern u64 steps_taken;

void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *reserve(size_t bytes);
void machine_create(void);
void machine_start(void);
struct caller *caller(unsigned int who);
unsigned int caller_id(unsigned int who);
void machine_scrub(unsigned int who);
void machine_move(struct move move);
void machine_peek(bool on);

/* For subject->run() */
void call_begin(char call);
void call_end(u64 result);
void model_atomic_scan(void);

/* sifter.c */
extern unsigned int most_survivors;
void name_sifter_register(size_t index, char *name);

/* object.c */
extern unsigned int most_reset_steps;
extern u64 narrow_bits, wide_bits;

/* main.c */
#define TRACE_MOVES	150
void print_command(void);
void replay(const struct move *moves, size_t count);
void print_schedule(const struct move *moves, size_t count);

/* These say what they covered, or print a failure and return false. */
bool explore(long max_preemptions);
bool walk(u64 seed, long runs);

#endif
