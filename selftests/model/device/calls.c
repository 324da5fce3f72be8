// SPDX-License-Identifier: GPL-2.0
/*
 * The subject "device": holding, the queue and leases, as shipped. Each task has
 * a script of its own, whose letters main.c explains. A lost wake-up shows as a
 * state from which some task can never finish.
 */
#include "../subjects.h"
#include "world.h"

#define FAIR_ASYNC	(TAS_FAIR | TAS_ASYNC)

static struct tas_contender *second_handle(unsigned int who)
{
	return &W->handles[MAX_TASKS + who];
}

/* The one that the present call of @who is on. */
static struct tas_contender *handle(unsigned int who)
{
	return W->tasks[who].on_second ? second_handle(who) : &W->handles[handle_of(who)];
}

static size_t world_size(void)
{
	return sizeof(*W);
}

static void init(void)
{
	tas_sem_init(&W->sem, W->slots, config.slots / config.objects);
	if (config.objects == 2)
		tas_sem_init(&W->second_sem, W->slots + 1, 1);
	for (unsigned int i = 0; i < config.slots; i++)
		W->slots[i].tas = &W->bits[i];
	for (unsigned int i = 0; i < MAX_HANDLES; i++)
		tas_contender_init(&W->handles[i], sem_of_slot(i >= MAX_TASKS),
				   config.readers >> i & 1 ? TAS_READER : 0);
	W->sem.in_turn = config.turn;
	for (unsigned int who = 0; who < config.callers; who++) {
		W->users[handle_of(who)]++;
		W->tasks[who].files = &W->tasks[who];
		W->tasks[who].tgid = who;
		W->tasks[who].pid = config.workers ? who : 0;
	}
	for (unsigned int who = 0; who < min(config.callers, MAX_PAIRS); who++) {
		W->pairs[who][0].contender = handle(who);
		W->pairs[who][1].contender = second_handle(who);
	}
	if (config.lease)
		leases_init();

	for (unsigned int i = 0; i < config.held; i++) {
		W->bits[i].bit = 1;
		W->slots[i].holder = &W->handles[i];
		W->handles[i].slot = &W->slots[i];
		W->win[i] = HELD;
	}
}

static int make_call(unsigned int who, char call)
{
	ktime_t deadline = current->may_time_out ? 1 : KTIME_MAX;
	struct tas_contender *holder = handle(who);

	switch (call) {
	case 't':
		return tas_contender_test_and_set(holder) ? -1 : 0;
	case 'w':
		return tas_acquire(holder, deadline, 0);
	case 'f':
		return tas_acquire(holder, deadline, TAS_FAIR);
	case 'a':
		return tas_acquire(holder, KTIME_MAX, FAIR_ASYNC);
	case 'g':
		return tas_acquire(holder, 0, FAIR_ASYNC);
	case 'G':
		return tas_acquire_all(W->pairs[who], 2, deadline);
	case 'O':
		tas_sem_end_turn(&W->sem);
		return -1;
	case 'E':
		tas_place_pass_over(holder->sem, &holder->place);
		return -1;
	case 'r':
		return tas_sem_all_held(&W->sem, false);
	case 'x':
	case 'b':
		return tas_contender_reset(holder, call == 'b');
	case 'D':
		tas_contender_process_failed(holder);
		return -1;
	case 'c':
		tas_contender_close(holder);
		return -1;
	default:
		return library_call(who, call);
	}
}

/* Whether a call that a signal has ended with @result is made again. */
static bool is_repeated(unsigned int who, char letter, int result)
{
	if (result == -ERESTARTSYS && W->records[who].handed &&
	    !tas_signal_stops(current->signal))
		model_abort("gave its win away for a signal that it handles");
	if (result == -EINTR && (!current->signalled || current->signal != TAS_SIG_HANDLER))
		model_abort("parked its waiters without a handler");
	if (result == -EINTR && handle(who)->place.waiter.state == TAS_NOT_WAITING)
		model_abort("left the queue for a signal that it handles");

	/* Somebody else has the handles too, so these are not their last closes. */
	if (result == -EINTR && current->dies_in_handler) {
		for (unsigned int i = 0; i < 2; i++) {
			struct tas_contender *closed = i ? second_handle(who) : handle(who);

			tas_place_cancel_if_owned(closed->sem, &closed->place, current->files);
		}
		return false;
	}
	return result == -EINTR ||
	       (result == -ERESTARTNOHAND && current->signal < TAS_SIG_STOP) ||
	       (result == -ERESTARTSYS && strchr("fw", letter) && config.restart);
}

static int call(unsigned int who, char letter)
{
	int result;

	call_begin(letter);
	result = make_call(who, letter);
	if (is_repeated(who, letter, result)) {
		current->may_be_signalled = false;
		current->signalled = false;
		result = make_call(who, letter);
	}
	if (result == -ETIMEDOUT && strchr("fwG", letter) && !current->may_time_out)
		model_abort("timed out without a deadline");
	call_end(result);
	return result;
}

/* As epoll: it registers for the events that it has @at_first, and misses no later wake-up. */
static void await_event(unsigned int who, __poll_t at_first, __poll_t event)
{
	struct tas_contender *holder = handle(who);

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
	holder->place.poll.waiting[who] = false;
	call_end(event == EPOLLIN ? 0 : -1);
}

/* As an edge-triggered epoll that is never taken off. */
static void watch(unsigned int who)
{
	call_begin('p');
	call_end(tas_poll(handle(who), NULL, &(poll_table){ true, EPOLLIN }) ? 0 : -1);
}

/* The last task on a handle to end closes it. */
static void die(unsigned int who)
{
	model_atomic();
	if (!--W->users[handle_of(who)])
		call(who, 'c');
}

static void run(unsigned int who)
{
	bool mortal = false;

	for (const char *letter = script_of(who); *letter && *letter != ','; letter++) {
		/* A call changes one word at most in user space, so this covers deaths there. */
		if (mortal && model_coin())
			break;
		if (mortal) {
			current->may_be_signalled = true;
			current->signal = TAS_SIG_KILL;
		}

		if (*letter == 'k') {
			mortal = true;
		} else if (strchr("shHn", *letter)) {
			current->may_be_signalled = true;
			current->signal = *letter == 's' ? TAS_SIG_STOP :
					  *letter == 'n' ? TAS_SIG_NONE : TAS_SIG_HANDLER;
			current->dies_in_handler = *letter == 'H';
		} else if (*letter == 'i') {
			current->may_spin = true;
		} else if (*letter == 'v') {
			current->may_be_late = true;
		} else if (*letter == '2') {
			current->on_second = true;
		} else if (*letter == 'd') {
			current->may_time_out = true;
		} else if (*letter == 'A' || *letter == 'M') {
			while (call(who, 'a') == -EINPROGRESS)
				await_event(who, *letter == 'A' ? EPOLLOUT : EPOLLIN, EPOLLOUT);
		} else if (*letter == 'T') {
			while (call(who, 't'))
				await_event(who, EPOLLIN, EPOLLIN);
		} else if (*letter == 'P') {
			await_event(who, EPOLLIN, EPOLLIN);
		} else if (*letter == 'W') {
			watch(who);
		} else if (call(who, *letter) < 0 && mortal) {
			break;
		}
	}
	if (mortal)
		die(who);
	model_atomic();
	if (++W->finished == config.callers) {
		call_begin('e');
		call_end(-1);
	}
}

/* The bit of the waiter that nobody may pass, if there is one. The lock hides a new turn. */
static u16 head_outside_a_turn(void)
{
	for (unsigned int i = 0; i < NR_WAITERS; i++)
		if (W->sem.queue.first == &nth_waiter(i)->node)
			return W->sem.in_turn || W->sem.wait_lock.owner ? 0 : BIT(i);
	return 0;
}

static bool must_not_overtake(char call, unsigned int i)
{
	const struct tas_waiter *waiter = nth_waiter(i);

	if (!waiter->node.linked || (waiter->state != TAS_WAITING && waiter->state != TAS_WOKEN))
		return false;
	if (strchr("fagG", call) || W->due & BIT(i))
		return true;
	if (!waiter->strict && !(head_outside_a_turn() & BIT(i)))
		return false;
	/* A lessee gets in until the timer or a rival has revoked its word, which may be slow. */
	return call != 'l' || (waiter->strict && waiter->task && waiter->task->state &&
			       W->win[0] < WITH_TASK);
}

static void begin(unsigned int who, char call)
{
	if (config.lease)
		leases_step(who, NULL);
	/* A handle's own place may be older than any. */
	if (!strchr("wfagGlL", call) || handle(who)->place.waiter.state != TAS_NOT_WAITING)
		return;
	for (unsigned int i = 0; i < NR_WAITERS; i++)
		if (must_not_overtake(call, i) &&
		    (call == 'G' || sem_of_waiter(i) == handle(who)->sem))
			W->records[who].ahead |= BIT(i);
}

static void on_access(unsigned int who, struct access *access, bool write)
{
	if (config.lease)
		leases_step(who, access->address);
}

static void end(unsigned int who, char call, u64 result)
{
	if (config.lease)
		leases_call_ends(who, call, result);
	tries_call_ends(who, call, result);
	wins_call_ends(who, call, result);
	if (call == 'O')
		W->due = head_outside_a_turn();
	if (call == 'e') {
		wins_audit();
		leases_audit();
	}
	/* What is dead would only tell equal states apart. */
	W->tasks[who] = (struct task_struct){
		W->tasks[who].state, .files = &W->tasks[who], .tgid = who,
		.pid = W->tasks[who].pid,
	};
	W->waiters[who] = (struct tas_waiter){ .state = W->waiters[who].state };
	for (unsigned int i = 0; who < MAX_PAIRS && i < 2; i++)
		W->pairs[who][i].waiter = (struct tas_waiter){
			.state = W->pairs[who][i].waiter.state
		};
}

#define IS_IN(address, member)	within(address, &(member), sizeof(member))

/* The waiter of a call of @who that @address lies in, or NULL. */
static const struct tas_waiter *own_waiter(unsigned int who, const void *address)
{
	for (unsigned int i = 0; who < MAX_PAIRS && i < 2; i++)
		if (IS_IN(address, W->pairs[who][i].waiter))
			return &W->pairs[who][i].waiter;
	return IS_IN(address, W->waiters[who]) ? &W->waiters[who] : NULL;
}

/* The object that @address lies in, if any. */
static const struct tas_sem *sem_around(const void *address)
{
	return IS_IN(address, W->second_sem) ? &W->second_sem : &W->sem;
}

static bool is_fixed(unsigned int who, const void *address)
{
	const struct tas_waiter *own = own_waiter(who, address);
	const struct tas_sem *sem = sem_around(address);

	for (unsigned int i = 0; i < MAX_SLOTS; i++)
		if (IS_IN(address, W->slots[i].tas) || IS_IN(address, W->slots[i].holder_lock) ||
		    IS_IN(address, W->bits[i].one_shot))
			return true;
	for (unsigned int i = 0; who < MAX_PAIRS && i < 2; i++)
		if (IS_IN(address, W->pairs[who][i].contender))
			return true;
	for (const struct tas_contender *h = W->handles; h < W->handles + MAX_HANDLES; h++) {
		if (IS_IN(address, h->slot))
			return h->one_slot || caller(who)->call == 'c';
		if (IS_IN(address, h->one_slot) || IS_IN(address, h->sem) ||
		    IS_IN(address, h->pid) || IS_IN(address, h->opener) ||
		    IS_IN(address, h->flags) ||
		    IS_IN(address, h->place.waiter.strict) || IS_IN(address, h->word))
			return true;
	}
	return IS_IN(address, sem->slots) || IS_IN(address, sem->nr_slots) ||
	       IS_IN(address, W->tasks[who].files) || IS_IN(address, W->tasks[who].flags) ||
	       IS_IN(address, W->tasks[who].tgid) || IS_IN(address, W->tasks[who].pid) ||
	       (own && (IS_IN(address, own->strict) || IS_IN(address, own->ticket)));
}

static bool is_of_a_lease(const void *address, bool write)
{
	if (IS_IN(address, W->slots->revoked) || IS_IN(address, W->slots->word))
		return true;
	/* Winners read the lessee without the lock. */
	return !write && IS_IN(address, W->slots->lessee);
}

static bool is_guarded(const void *address)
{
	const struct tas_sem *sem = sem_around(address);

	for (unsigned int i = 0; i < NR_WAITERS; i++)
		if (IS_IN(address, *nth_waiter(i)))
			return true;
	for (const struct tas_contender *h = W->handles; h < W->handles + MAX_HANDLES; h++)
		if (IS_IN(address, h->place.owner) || IS_IN(address, h->place.process) ||
		    IS_IN(address, h->place.was_parked))
			return true;
	return IS_IN(address, sem->queue) || IS_IN(address, sem->nr_strict) ||
	       IS_IN(address, sem->last_ticket);
}

/* Plain accesses are not steps, so each must be to what no other task can be changing. */
static void on_plain(unsigned int who, const struct access *access, bool write)
{
	const void *address = access->address;
	const struct tas_sem *sem = sem_around(address);
	bool counts = IS_IN(address, sem->nr_waiters) || IS_IN(address, sem->has_woken);

	if (!write && is_fixed(who, address))
		return;
	if (W->records[who].locked && (is_guarded(address) || (counts && !write)))
		return;
	if ((W->records[who].holder_locked || !config.lease) && is_of_a_lease(address, write))
		return;
	for (unsigned int i = 0; i < MAX_TASKS; i++)
		if (IS_IN(address, W->handles[i].relay.func) && W->sem.pollers.lock.owner)
			return;
	if (!own_waiter(who, address) || own_waiter(who, address)->node.linked)
		fail("%s made a plain access that may race, at byte %td", name_of(who).text,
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
		    NAME(W->slots[i].since) || NAME(W->slots[i].lessee))
			return;
	for (i = 0; i < MAX_TASKS; i++)
		if (NAME(W->waiters[i].state) || NAME(W->tasks[i].state) ||
		    NAME(W->handles[i].place.waiter.state) || NAME(W->handles[i].slot) ||
		    NAME(W->handles[i].place.poll) || NAME(W->handles[i].taking) ||
		    NAME(W->words[i]))
			return;
	format = "%s";
	if (!NAME(W->sem.in_turn) && !NAME(W->sem.nr_waiters) && !NAME(W->sem.pollers) &&
	    !NAME(W->sem.has_woken) && !NAME(W->sem.wait_lock) && !NAME(W->sem.holder_lock))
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
	for (unsigned int who = MAX_PAIRS; who < config.callers; who++)
		if (strpbrk(script_of(who), "G2"))
			return false;
	if (config.objects == 2 && (config.slots != 2 || config.held > 1 || config.lease))
		return false;
	if (config.lease && (config.slots > 1 || (config.held && config.lease != NO_LESSEE)))
		return false;
	return config.callers <= MAX_TASKS && config.slots <= MAX_SLOTS &&
	       config.held <= min(config.slots, config.callers) &&
	       !config.script[strspn(config.script, ",twfagGrx2bcqluQLshHnivdkAMTPWOED")];
}

const struct subject device_subject = {
	.name = "device",
	.world_size = world_size,
	.init = init,
	.run = run,
	.begin = begin,
	.access = on_access,
	.plain = on_plain,
	.end = end,
	.name_register = name_register,
};
