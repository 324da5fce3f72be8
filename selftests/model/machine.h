/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A machine runs callers as coroutines, one move at a time. A subject says
 * what they call, and watches for what must not happen. A scheduler picks the
 * moves: explore.c all of them, walk.c at random, clock.c by a clock,
 * adversary.c to keep callers alive, and strand.c to use up blocks.
 */
#ifndef MODEL_MACHINE_H
#define MODEL_MACHINE_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tas/caller.h>

/* A sweep's stores between two fences can be more. The oldest then drains. */
#define BUFFER_SLOTS	10
#define MAX_CPUS	8

/*
 * What a caller is about to do. OFFER_CPU is a coin too: on heads the caller is
 * preempted. After ATOMIC it uses memory directly, as one step; AWAIT is the same
 * once a word is zero. The machine answers those after DONE at once.
 */
enum request {
	READ, WRITE, FENCE, COIN, ATOMIC, AWAIT, OFFER_CPU, GET_CPU, DONE,
	PLAIN, RETURN, ABORT, TELL,
};

/*
 * What a tracer hears of, with a struct access. A toss and an offer of the CPU have the odds
 * as its size, and heads as its value. A scan has the view as its address. A caller's
 * spins since its last offer are a value.
 */
enum event {
	STARTS, CALLS, READS, WRITES, FLUSHES, ACTS, GETS_PAST, TOSSES, OFFERS, GETS_CPU, IS_ALONE,
	SCANS, FENCES, SPINS, RETURNS,
};

/* Which promise a fault breaks. A run can go on after TOO_MANY, if it is told to ignore that. */
enum fault { WRONG, TOO_SLOW, TOO_MANY, TOO_LARGE };

/* SOLO runs a caller alone to the end of its call. ON_CPU + k gives it the k-th CPU. */
enum move_kind { STEP, HEADS, TAILS, FLUSH, SOLO, ON_CPU };

struct move {
	unsigned int who : 24;
	unsigned int kind : 8;
};

/* Callers are p, q, r and so on, as in the paper. Those after z are numbered. */
#define FIRST_LETTER	'p'
#define NR_LETTERS	11

struct name {
	char text[20];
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
	u8 cpu_mask;	/* the bit of the CPU that it has, where they are shared */
};

/*
 * All that a subject changes must be in the world, or a search cannot undo it.
 * run() is the body of a caller. The hooks after it run on the machine's stack.
 * plain() hears of every access that the shipped code makes to the world other
 * than through a register; without that hook there must be none. print_layout() is for
 * events.c, and only the paper's objects have it.
 */
struct subject {
	const char *name;
	size_t (*world_size)(void);
	void (*init)(void);
	void (*run)(unsigned int who);
	void (*begin)(unsigned int who, char call);
	void (*access)(unsigned int who, struct access *access, bool write);
	void (*stored)(unsigned int who, const struct access *access);
	void (*plain)(unsigned int who, const struct access *access, bool write);
	void (*end)(unsigned int who, char call, u64 result);
	void (*name_register)(const void *address, char *name);
	void (*print_layout)(void);
	void (*report)(void);
};

/* The usage in main.c explains these. */
extern struct config {
	const struct subject *subject;
	const char *script, *handles;
	long algorithm, n, callers, cpus, repeat, links, atomic, tso, spoil, progress, wait_free;
	long adversary, strand, deep, pauses, rounds_left, stride, odds, events;
	long slots, objects, held, restart, lease, turn, readers, workers;
} config;

/* Optional hooks for a measurement. They are outside the world, so a search does not undo them. */
extern struct observer {
	void (*access)(unsigned int who, const struct access *access, bool write);
	void (*end)(unsigned int who, u64 result);
} observer;

extern void *world;
extern size_t world_bytes;
extern const char *failure;
extern enum fault failure_kind;
extern bool ignore_too_many;
extern bool tracing;
extern void (*tracer)(unsigned int who, enum event event, const struct access *access);
extern u64 steps_taken;
/* The steps of the SOLO move that is under way, and of the longest so far. */
extern u64 solo_steps, most_solo_steps;

void fail_as(enum fault kind, const char *format, ...) __attribute__((format(printf, 2, 3)));
#define fail(...)	fail_as(WRONG, __VA_ARGS__)
void *reserve(size_t bytes);
void machine_create(void);
void machine_start(void);
struct caller *caller(unsigned int who);
struct name name_of(unsigned int who);
unsigned int caller_id(unsigned int who);
unsigned int machine_busy_cpus(void);
bool move_is_possible(const struct caller *c, unsigned int kind, unsigned int busy_cpus,
		      const void *memory);
void machine_scrub(unsigned int who);
void machine_move(struct move move);

static inline bool within(const void *address, const void *start, size_t size)
{
	return (size_t)(address - start) < size;
}

/* For subject->run() */
void call_begin(char call);
void call_end(u64 result);
unsigned int model_who(void);
bool model_coin(void);
void model_atomic(void);
void model_await_zero(const u32 *word);
void model_abort(const char *deed);
void model_scanned(const u64 *view);
unsigned int model_get_cpu(void);
void model_put_cpu(void);
bool model_yield(struct tas_caller *me);

#endif
