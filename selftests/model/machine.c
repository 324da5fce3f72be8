// SPDX-License-Identifier: GPL-2.0
/* Shared memory, x86 store buffers, CPUs, and callers that stop before each access. */
#include <stdarg.h>
#include <sys/mman.h>

#include <tas/election.h>

#include "machine.h"
#include "stack.h"

/* Off a power of two, so that thousands of stacks do not share cache sets. */
#define STACK_BYTES	(4096 + 64)
/* Room for broken code to overrun in, so that the subject can say what broke. */
#define SLACK_BYTES	4096
/* In a random schedule, one offer of a CPU in this many is taken. */
#define YIELD_ODDS	8

struct config config;
struct observer observer;
void *world;
size_t world_bytes;
const char *failure;
enum fault failure_kind;
bool ignore_too_many, tracing, model_has_pauses;
void (*tracer)(unsigned int who, enum event event, const struct access *access);
u64 steps_taken, solo_steps, most_solo_steps, model_idle;

static char *stacks;
static void *machine_sp;
static struct caller *running;	/* NULL while the machine or a hook runs */
static unsigned int running_who;

void fail_as(enum fault kind, const char *format, ...)
{
	static char text[200];
	va_list args;

	if (failure || (kind == TOO_MANY && ignore_too_many))
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	failure = text;
	failure_kind = kind;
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

struct name name_of(unsigned int who)
{
	struct name name = { { FIRST_LETTER + who } };

	if (who >= NR_LETTERS)
		sprintf(name.text, "caller%u", who + 1);
	return name;
}

/* The @i-th of @count ids, spread over 0 to n - 1 with both ends included. */
static unsigned int spread(unsigned int i, unsigned int count)
{
	return count > 1 ? i * (config.n - 1) / (count - 1) : config.n - 1;
}

/* The number of the CPU that @who has now. */
unsigned int caller_id(unsigned int who)
{
	if (config.cpus)
		return spread(__builtin_ctz(caller(who)->cpu_mask), config.cpus);
	return spread(who, config.callers);
}

static u64 load(const void *address, unsigned int size)
{
	return size == sizeof(u32) ? *(u32 *)address :
	       size == sizeof(u64) ? *(u64 *)address : *(u8 *)address;
}

/* The callers' side */

static u64 request(enum request what, const void *address, unsigned int size, u64 value)
{
	running->request = what;
	running->pending = (struct access){ (void *)address, value, size };
	return switch_stack(&running->sp, machine_sp, 0);
}

/* Hooks may call code that only reads. */
u64 model_read(const void *address, unsigned int size)
{
	return running ? request(READ, address, size, 0) : load(address, size);
}

/* From plain.c, which hears of every load and store. A caller's own stack is not shared. */
void model_plain(const void *address, size_t size, bool write)
{
	if (running && within(address, world, world_bytes + SLACK_BYTES))
		request(PLAIN, address, size, write);
}

void model_write(void *address, unsigned int size, u64 value)
{
	request(WRITE, address, size, value);
}

/* For the tracer, which needs more stack than a caller has. */
static void tell(enum event event, const void *address, u64 value)
{
	if (tracing)
		request(TELL, address, event, value);
}

static void drain(void)
{
	if (running->buffered)
		request(FENCE, NULL, 0, 0);
}

void model_fence(void)
{
	if (config.events)
		tell(FENCES, NULL, 0);
	drain();
}

/* A locked instruction, which is a fence too. */
void model_atomic(void)
{
	drain();
	request(ATOMIC, NULL, 0, 0);
}

void model_await_zero(const u32 *word)
{
	drain();
	request(AWAIT, word, sizeof(*word), 0);
}

/* Fail, from a caller's own small stack. It does not return. */
void model_abort(const char *deed)
{
	request(ABORT, deed, 0, 0);
}

void model_scanned(const u64 *view)
{
	tell(SCANS, view, 0);
}

unsigned int model_who(void)
{
	return running_who;
}

bool model_coin(void)
{
	return tas_coin(2);
}

bool tas_coin(unsigned int n)
{
	return n == 1 || request(COIN, NULL, 0, n);
}

unsigned int model_get_cpu(void)
{
	if (config.cpus)
		request(GET_CPU, NULL, 0, 0);
	return caller_id(running_who);
}

/* The next task there would share the store buffer, which is as good as a fence. */
void model_put_cpu(void)
{
	if (config.cpus)
		drain();
	running->cpu_mask = 0;
}

bool model_yield(struct tas_caller *me)
{
	if (config.pauses && model_idle) {
		tell(SPINS, NULL, model_idle);
		model_idle = 0;
	}
	if (config.events && !config.cpus)
		tell(OFFERS, NULL, false);
	if (!config.cpus || !request(OFFER_CPU, NULL, 0, YIELD_ODDS))
		return false;
	model_put_cpu();
	me->cpu = model_get_cpu();
	return true;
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

static void trace(unsigned int who, enum event event, const struct access *access)
{
	if (tracing)
		tracer(who, event, access);
}

static void store(unsigned int who, const struct access *access)
{
	if (access->size == sizeof(u32))
		*(u32 *)access->address = access->value;
	else if (access->size == sizeof(u64))
		*(u64 *)access->address = access->value;
	else
		*(u8 *)access->address = access->value;
	if (config.subject->stored)
		config.subject->stored(who, access);
}

static void drain_one(unsigned int who)
{
	struct caller *c = caller(who);

	trace(who, FLUSHES, &c->buffer[0]);
	store(who, &c->buffer[0]);
	memmove(c->buffer, c->buffer + 1, --c->buffered * sizeof(c->buffer[0]));
	c->buffer[c->buffered] = (struct access){};
}

static bool is_buffered(const struct caller *c, const struct access *access)
{
	for (const struct access *write = c->buffer; write < c->buffer + c->buffered; write++)
		if (within(write->address, access->address, access->size) ||
		    within(access->address, write->address, write->size))
			return true;
	return false;
}

static void on_plain(unsigned int who, const struct access *access)
{
	/* It goes straight to memory, where the caller's own earlier stores must be first. */
	while (is_buffered(caller(who), access))
		drain_one(who);
	if (config.subject->plain)
		config.subject->plain(who, access, access->value);
	else
		fail("%s made a plain access to shared memory", name_of(who).text);
}

static void returned(unsigned int who)
{
	struct caller *c = caller(who);

	trace(who, RETURNS, &c->pending);
	config.subject->end(who, c->call, c->pending.value);
	if (observer.end)
		observer.end(who, c->pending.value);
	c->call = 0;
	c->begun = false;
}

/* Run up to the next request that is a choice. A call ends with its last access. */
static void resume(unsigned int who, u64 value)
{
	struct caller *c = caller(who);

	running_who = who;
	do {
		running = c;
		switch_stack(&machine_sp, c->sp, value);
		running = NULL;
		if (c->request == PLAIN)
			on_plain(who, &c->pending);
		else if (c->request == RETURN)
			returned(who);
		else if (c->request == ABORT)
			fail("%s %s", name_of(who).text, (const char *)c->pending.address);
		else if (c->request == TELL)
			trace(who, c->pending.size, &c->pending);
		else
			break;
	} while (!failure);

	/* Finished callers are all alike. */
	if (c->request == DONE)
		c->sp = c;
}

static void flush(unsigned int who)
{
	drain_one(who);
	if (caller(who)->request == FENCE && !caller(who)->buffered)
		resume(who, 0);
}

/* Memory as @c sees it, through its own store buffer. Widths may differ. */
static u64 load_as(const struct caller *c, const struct access *read)
{
	u64 value = load(read->address, read->size);

	for (const struct access *write = c->buffer; write < c->buffer + c->buffered; write++)
		for (size_t i = 0; i < write->size; i++)
			if (within(write->address + i, read->address, read->size))
				((u8 *)&value)[write->address + i - read->address] =
					write->value >> 8 * i;
	return value;
}

static void step(unsigned int who)
{
	struct caller *c = caller(who);
	struct access access = c->pending;

	steps_taken++;
	/* A call begins as late as it can, which is the hardest case to linearize. */
	if (c->call && !c->begun) {
		trace(who, CALLS, &(struct access){ .value = c->call });
		if (config.subject->begin)
			config.subject->begin(who, c->call);
		c->begun = true;
	}

	if (c->request == ATOMIC || c->request == AWAIT) {
		trace(who, c->request == ATOMIC ? ACTS : GETS_PAST, &access);
		return resume(who, 0);
	}
	if (!within(access.address, world, world_bytes - access.size + 1))
		return fail("%s went outside the object", name_of(who).text);

	if (c->request == READ)
		access.value = load_as(c, &access);
	if (c->buffered == BUFFER_SLOTS && c->request == WRITE)
		drain_one(who);

	if (config.subject->access)
		config.subject->access(who, &access, c->request == WRITE);
	if (observer.access)
		observer.access(who, &access, c->request == WRITE);
	trace(who, c->request == READ ? READS : WRITES, &access);
	if (failure)
		return;
	if (c->request == WRITE && config.tso)
		c->buffer[c->buffered++] = access;
	else if (c->request == WRITE)
		store(who, &access);
	resume(who, access.value);
}

static void toss(unsigned int who, bool heads)
{
	struct caller *c = caller(who);

	trace(who, c->request == COIN ? TOSSES : OFFERS,
	      &(struct access){ .value = heads, .size = c->pending.value });
	resume(who, heads);
}

static void step_alone(unsigned int who)
{
	solo_steps++;
	step(who);
}

static void solo(unsigned int who)
{
	struct caller *c = caller(who);

	trace(who, IS_ALONE, &(struct access){});
	do {
		if (c->request == FENCE)
			flush(who);
		else if (c->request == OFFER_CPU)
			toss(who, false);
		else
			step_alone(who);
	} while (c->begun && c->request != GET_CPU && !failure);
	most_solo_steps = max(most_solo_steps, solo_steps);
	solo_steps = 0;
}

/* With the step after it, since to take a CPU sooner only keeps others waiting. */
static void give_cpu(unsigned int who, unsigned int cpu)
{
	struct caller *c = caller(who);

	c->cpu_mask = 1 << cpu;
	trace(who, GETS_CPU, &(struct access){ .value = caller_id(who) });
	resume(who, 0);
	if (!failure && (c->request == READ || c->request == WRITE))
		step(who);
}

unsigned int machine_busy_cpus(void)
{
	unsigned int mask = 0;

	for (unsigned int who = 0; config.cpus && who < config.callers; who++)
		mask |= caller(who)->cpu_mask;
	return mask;
}

/* @memory is the world, or a copy of it. */
bool move_is_possible(const struct caller *c, unsigned int kind, unsigned int busy_cpus,
		      const void *memory)
{
	switch (kind) {
	case STEP:
		if (c->request == AWAIT)
			return !load(memory + (c->pending.address - world), sizeof(u32));
		return c->request == READ || c->request == WRITE || c->request == ATOMIC;
	case HEADS:
	case TAILS:
		return c->request == COIN || c->request == OFFER_CPU;
	case FLUSH:
		return c->buffered;
	case SOLO:
		return config.progress && c->call && c->request != GET_CPU;
	default:
		kind -= ON_CPU;
		return c->request == GET_CPU && kind < config.cpus && !(busy_cpus >> kind & 1);
	}
}

void machine_move(struct move move)
{
	switch (move.kind) {
	case STEP:
		return step(move.who);
	case HEADS:
	case TAILS:
		return toss(move.who, move.kind == HEADS);
	case FLUSH:
		return flush(move.who);
	case SOLO:
		return solo(move.who);
	default:
		return give_cpu(move.who, move.kind - ON_CPU);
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
	trace(0, STARTS, &(struct access){});

	for (unsigned int who = 0; who < config.callers; who++) {
		struct caller *c = caller(who);
		void **frame = (void **)c - FIRST_FRAME_WORDS;

		memset(frame, 0, (char *)(c + 1) - (char *)frame);
		frame[RETURN_ADDRESS] = caller_main;
		c->sp = frame;
		resume(who, 0);
	}
}
