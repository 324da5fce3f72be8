// SPDX-License-Identifier: GPL-2.0
/*
 * The subject "device": holding, sleeping and the queue, as shipped. Each task has
 * a script of its own, whose letters main.c explains. A lost wake-up shows as a
 * state from which some task can never finish.
 */
#include "../subjects.h"
#include "world.h"

#define FAIR_ASYNC	(TAS_FAIR | TAS_ASYNC)

static struct tas_holder *holder_of(unsigned int who)
{
	return &W->holders[config.handles ? config.handles[who] - '0' : who];
}

static size_t world_size(void)
{
	return sizeof(*W);
}

static void init(void)
{
	tas_sem_init(&W->sem, W->slots, config.slots);
	for (unsigned int i = 0; i < config.slots; i++)
		W->slots[i].tas = &W->bits[i];
	for (unsigned int i = 0; i < config.callers; i++)
		tas_holder_init(&W->holders[i], &W->sem);

	for (unsigned int i = 0; i < config.held; i++) {
		W->bits[i].bit = 1;
		W->slots[i].holder = &W->holders[i];
		W->holders[i].slot = &W->slots[i];
		W->win[i] = HELD;
	}
}

static int make_call(unsigned int who, char call)
{
	ktime_t deadline = current->may_time_out ? 1 : KTIME_MAX;
	struct tas_holder *holder = holder_of(who);
	struct tas_waiter *waiter = &W->waiters[who];

	switch (call) {
	case 't':
		return -tas_holder_test_and_set(holder);
	case 'w':
		return tas_acquire(holder, waiter, deadline, 0);
	case 'f':
		return tas_acquire(holder, waiter, deadline, TAS_FAIR);
	case 'a':
		return tas_acquire(holder, waiter, KTIME_MAX, FAIR_ASYNC);
	case 'g':
		return tas_acquire(holder, waiter, 0, FAIR_ASYNC);
	case 'x':
	case 'b':
		tas_holder_reset(holder, call == 'b');
		return -1;
	default:
		tas_holder_close(holder);
		return -1;
	}
}

static int call(unsigned int who, char letter)
{
	int result;

	call_begin(letter);
	result = make_call(who, letter);
	if (result == -ERESTARTSYS && W->records[who].handed && !current->signal_stops)
		model_abort("gave its win away for a signal that it handles");
	if (result == -ERESTARTSYS && letter == 'f' && config.restart) {
		current->may_be_signalled = false;
		current->signalled = false;
		result = make_call(who, letter);
	}
	call_end(result);
	return result;
}

/* As epoll: it joins for the events that it has @at_first, and misses no later wake-up. */
static void await_event(unsigned int who, __poll_t at_first, __poll_t event)
{
	struct tas_holder *holder = holder_of(who);

	call_begin('p');
	for (bool first = true;; first = false) {
		poll_table table = { first, first ? at_first : event };

		set_current_state(TASK_INTERRUPTIBLE);
		if (tas_poll(holder, NULL, &table) & event)
			break;
		schedule_until(NULL);
	}
	model_atomic();
	current->state = TASK_RUNNING;
	holder->poll.waiting[who] = false;
	W->sem.pollers.waiting[who] = false;
	call_end(-1);
}

static void run(unsigned int who)
{
	for (const char *letter = script_of(who); *letter && *letter != ','; letter++) {
		if (*letter == 's' || *letter == 'h') {
			current->may_be_signalled = true;
			current->signal_stops = *letter == 's';
		} else if (*letter == 'd') {
			current->may_time_out = true;
		} else if (*letter == 'A' || *letter == 'M') {
			while (call(who, 'a') == -EINPROGRESS)
				await_event(who, *letter == 'A' ? EPOLLOUT : EPOLLIN, EPOLLOUT);
		} else if (*letter == 'T') {
			while (call(who, 't'))
				await_event(who, EPOLLIN, EPOLLIN);
		} else {
			call(who, *letter);
		}
	}
	model_atomic();
	if (++W->finished == config.callers) {
		call_begin('e');
		call_end(-1);
	}
}

static void begin(unsigned int who, char call)
{
	/* A handle's own place may be older than any. */
	if (!call || !strchr("fag", call) || holder_of(who)->place.state != TAS_NOT_WAITING)
		return;
	for (unsigned int i = 0; i < NR_WAITERS; i++)
		if (nth_waiter(i)->fair && nth_waiter(i)->state == TAS_WAITING &&
		    nth_waiter(i)->node.linked)
			W->records[who].ahead |= BIT(i);
}

static void end(unsigned int who, char call, u64 result)
{
	wins_call_ends(who, result, call != 't');
	if (call == 'e')
		wins_audit();
	/* What is dead would only tell equal states apart. */
	W->tasks[who] = (struct task_struct){ .state = W->tasks[who].state };
	W->waiters[who] = (struct tas_waiter){ .state = W->waiters[who].state };
}

#define IS_IN(address, member)	within(address, &(member), sizeof(member))

static bool is_fixed(unsigned int who, const void *address)
{
	const struct tas_holder *holder = holder_of(who);

	for (unsigned int i = 0; i < MAX_SLOTS; i++)
		if (IS_IN(address, W->slots[i].tas) || IS_IN(address, W->bits[i].one_shot))
			return true;
	if (IS_IN(address, holder->slot))
		return config.slots == 1 || caller(who)->call == 'c';
	return IS_IN(address, W->sem.slots) || IS_IN(address, W->sem.nr_slots) ||
	       IS_IN(address, holder->only) || IS_IN(address, holder->sem) ||
	       IS_IN(address, holder->pid) || IS_IN(address, holder->place.fair) ||
	       IS_IN(address, W->waiters[who].fair);
}

static bool is_guarded(const void *address)
{
	for (unsigned int i = 0; i < NR_WAITERS; i++)
		if (IS_IN(address, *nth_waiter(i)))
			return true;
	return IS_IN(address, W->sem.queue) || IS_IN(address, W->sem.sleepers) ||
	       IS_IN(address, W->sem.last_ticket);
}

/* Plain accesses are not steps, so each must be to what no other task can be changing. */
static void on_plain(unsigned int who, const struct access *access, bool write)
{
	const void *address = access->address;
	bool counts = IS_IN(address, W->sem.nr_queued) || IS_IN(address, W->sem.nr_waiters);

	if (!write && is_fixed(who, address))
		return;
	if (W->records[who].locked && (is_guarded(address) || (counts && !write)))
		return;
	if (!IS_IN(address, W->waiters[who]) || W->waiters[who].node.linked)
		fail("caller %u made a plain access that may race, at byte %td", who,
		     address - world);
}

#define NAME(member)	(IS_IN(address, member) && sprintf(name, format, &#member[3], i))

/* As the member of the world is spelt, with the value of i if that has one. */
static void name_register(const void *address, char *name)
{
	const char *format = "%s, i = %u,";
	unsigned int i;

	for (i = 0; i < MAX_SLOTS; i++)
		if (NAME(W->bits[i]) || NAME(W->slots[i].holder) || NAME(W->slots[i].abandoned) ||
		    NAME(W->slots[i].since))
			return;
	for (i = 0; i < MAX_TASKS; i++)
		if (NAME(W->waiters[i].state) || NAME(W->tasks[i].state) ||
		    NAME(W->holders[i].place.state) || NAME(W->holders[i].slot) ||
		    NAME(W->holders[i].poll) || NAME(W->holders[i].taking))
			return;
	format = "%s";
	if (!NAME(W->sem.nr_queued) && !NAME(W->sem.nr_waiters) && !NAME(W->sem.pollers) &&
	    !NAME(W->sem.wait_lock))
		sprintf(name, "byte%td", address - world);
}

/* Says how many callers there are. Returns false for what would overrun the world. */
bool device_configure(void)
{
	config.callers = nr_scripts();
	if (config.handles && strlen(config.handles) != config.callers)
		return false;
	for (unsigned int who = 0; config.handles && who < config.callers; who++)
		if (config.handles[who] < '0' || config.handles[who] >= '0' + config.callers)
			return false;
	return config.callers <= MAX_TASKS && config.slots <= MAX_SLOTS &&
	       config.held <= min(config.slots, config.callers) &&
	       !config.script[strspn(config.script, ",twfagxbcshdAMT")];
}

const struct subject device_subject = {
	.name = "device",
	.world_size = world_size,
	.init = init,
	.run = run,
	.begin = begin,
	.plain = on_plain,
	.end = end,
	.name_register = name_register,
};
