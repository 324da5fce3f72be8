// SPDX-License-Identifier: GPL-2.0
/* Shared memory, x86 store buffers, and callers that stop before each access. */
#include <stdarg.h>
#include <sys/mman.h>

#include <tas/coin.h>

#include "model.h"

/* Off a power of two, so that thousands of stacks do not share cache sets. */
#define STACK_BYTES	(4096 + 64)
#define SAVED_REGISTERS	6
/* Room for broken code to overrun in, so that the subject can say what broke. */
#define SLACK_BYTES	4096

struct config config;
void *world;
size_t world_bytes;
const char *failure;
bool tracing, model_has_clock;
u64 steps_taken, model_idle;

static char *stacks;
static void *machine_sp;
static struct caller *running;
static unsigned int running_who;
static bool peeking;

#ifndef __x86_64__
#error "the checker switches stacks in x86-64 assembly"
#endif

/* Not swapcontext(), which saves dead registers and makes a system call. */
static __attribute__((naked, noipa)) u64 switch_stack(void **save, void *to, u64 value)
{
	asm("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
	    "mov %rsp, (%rdi); mov %rsi, %rsp; mov %rdx, %rax\n"
	    "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
}

void fail(const char *format, ...)
{
	static char text[200];
	va_list args;

	if (failure)
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	failure = text;
}

/* Zeroed memory that costs nothing until it is used. */
void *reserve(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED) {
		perror("mmap");
		exit(2);
	}
	madvise(memory, bytes, MADV_HUGEPAGE);
	return memory;
}

struct caller *caller(unsigned int who)
{
	return (void *)(stacks + (who + 1UL) * STACK_BYTES - ALIGN(sizeof(struct caller), 16));
}

/* Spread over 0 to n - 1, both ends included. */
unsigned int caller_id(unsigned int who)
{
	return config.callers > 1 ? who * (config.n - 1) / (config.callers - 1) : config.n - 1;
}

static u64 load(const void *address, unsigned int size)
{
	return size == sizeof(u32) ? *(u32 *)address : *(u64 *)address;
}

/* The callers' side */

static u64 request(enum request what, const void *address, unsigned int size, u64 value)
{
	running->request = what;
	running->pending = (struct access){ (void *)address, value, size };
	return switch_stack(&running->sp, machine_sp, 0);
}

u64 model_read(const void *address, unsigned int size)
{
	return peeking ? load(address, size) : request(READ, address, size, 0);
}

void model_write(void *address, unsigned int size, u64 value)
{
	request(WRITE, address, size, value);
}

void model_fence(void)
{
	if (running->buffered)
		request(FENCE, NULL, 0, 0);
}

void model_atomic_scan(void)
{
	request(ATOMIC_SCAN, NULL, 0, 0);
}

bool tas_coin(unsigned int n)
{
	return n == 1 || request(COIN, NULL, 0, n);
}

void call_begin(char call)
{
	running->call = call;
}

void call_end(u64 result)
{
	request(RETURN, NULL, 0, result);
}

static void caller_main(void)
{
	config.subject->run(running_who);
	request(DONE, NULL, 0, 0);
}

/* The machine's side */

/* While on, the subject's hooks may call code that only reads. */
void machine_peek(bool on)
{
	peeking = on;
}

static void trace(unsigned int who, const char *verb, const struct access *access)
{
	char name[64];

	if (!tracing)
		return;
	printf("#   caller %-4u %s", who, verb);
	if (access) {
		config.subject->name_register(access->address, name);
		printf(" %s = %lx:%lx", name, access->value >> TAS_TAG_BITS,
		       access->value & 0xffff);
	}
	putchar('\n');
}

/* Run up to the next request that is a choice. A call ends with its last access. */
static void resume(unsigned int who, u64 value)
{
	struct caller *c = caller(who);

	running = c;
	running_who = who;
	for (;;) {
		switch_stack(&machine_sp, c->sp, value);
		if (c->request != RETURN)
			break;
		if (tracing)
			printf("#   caller %-4u returns %lx from '%c'\n", who, c->pending.value,
			       c->call);
		config.subject->end(who, c->call, c->pending.value);
		c->call = 0;
		c->begun = false;
	}
	/* Finished callers are all alike. */
	if (c->request == DONE)
		c->sp = c;
}

static void store(unsigned int who, const struct access *access)
{
	if (access->size == sizeof(u32))
		*(u32 *)access->address = access->value;
	else
		*(u64 *)access->address = access->value;
	if (config.subject->stored)
		config.subject->stored(who, access);
}

static void flush(unsigned int who)
{
	struct caller *c = caller(who);

	trace(who, "flushes", &c->buffer[0]);
	store(who, &c->buffer[0]);
	memmove(c->buffer, c->buffer + 1, --c->buffered * sizeof(c->buffer[0]));
	c->buffer[c->buffered] = (struct access){};
	if (c->request == FENCE && !c->buffered)
		resume(who, 0);
}

static void step(unsigned int who)
{
	struct caller *c = caller(who);
	struct access access = c->pending;

	steps_taken++;
	/* A call begins as late as it can, which is the hardest case to linearize. */
	if (!c->begun && config.subject->begin)
		config.subject->begin(who, c->call);
	c->begun = true;

	if (c->request == ATOMIC_SCAN) {
		trace(who, "scans", NULL);
		return resume(who, 0);
	}
	if ((size_t)(access.address - world) >= world_bytes + SLACK_BYTES - access.size)
		return fail("caller %u went far outside the object", who);

	if (c->request == READ) {
		access.value = load(access.address, access.size);
		for (unsigned int i = 0; i < c->buffered; i++)
			if (c->buffer[i].address == access.address)
				access.value = c->buffer[i].value;
	}
	if (c->buffered == BUFFER_SLOTS && c->request == WRITE)
		flush(who);

	trace(who, c->request == READ ? "reads  " : config.tso ? "buffers" : "writes ", &access);
	if (config.subject->access)
		config.subject->access(who, &access, c->request == WRITE);
	if (access.address + access.size > world + world_bytes)
		fail("caller %u went outside the object", who);
	if (c->request == WRITE && config.tso)
		c->buffer[c->buffered++] = access;
	else if (c->request == WRITE)
		store(who, &access);
	resume(who, access.value);
}

static void solo(unsigned int who)
{
	struct caller *c = caller(who);
	u64 b = tas_sifters_solo_steps(config.n), sifter_steps = 0;

	trace(who, "is left alone", NULL);
	do {
		if (c->request == FENCE) {
			flush(who);
			continue;
		}
		/* The throttle counts only the sifters' steps, which are the wide ones. */
		sifter_steps += c->pending.size == sizeof(u64);
		if (sifter_steps > b)
			fail("caller %u, left alone, took more than b = %lu steps", who, b);
		step(who);
	} while (c->begun && !failure);
}

void machine_move(struct move move)
{
	switch (move.kind) {
	case STEP:
		return step(move.who);
	case FLUSH:
		return flush(move.who);
	case SOLO:
		return solo(move.who);
	default:
		trace(move.who, move.kind == HEADS ? "tosses heads" : "tosses tails", NULL);
		return resume(move.who, move.kind == HEADS);
	}
}

/* Clear the dead part of a stack, which would show through the holes in new frames. */
void machine_scrub(unsigned int who)
{
	char *top = (char *)caller(who);

	memset(top - 1024, 0, max((char *)caller(who)->sp - (top - 1024), 0));
}

/* For the present config. */
void machine_create(void)
{
	if (world)
		munmap(world, world_bytes + SLACK_BYTES);
	else
		stacks = reserve((size_t)TAS_MAX_N * STACK_BYTES);
	world_bytes = ALIGN(config.subject->world_size(), 8);
	world = reserve(world_bytes + SLACK_BYTES);
}

void machine_start(void)
{
	failure = NULL;
	memset(world, 0, world_bytes + SLACK_BYTES);
	config.subject->init();

	for (unsigned int who = 0; who < config.callers; who++) {
		struct caller *c = caller(who);
		void **frame = (void **)c - 2 - SAVED_REGISTERS;

		memset(frame, 0, (char *)(c + 1) - (char *)frame);
		frame[SAVED_REGISTERS] = caller_main;
		c->sp = frame;
		resume(who, 0);
	}
}
