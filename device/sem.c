// SPDX-License-Identifier: GPL-2.0
/*
 * An object's slots, and those who wait for them.
 *
 * Every waiter is in one queue, in order of arrival, until it has a win or gives up.
 * A release does not clear the bit while anyone waits. It hands the win to the head:
 *
 *	            test-and-set                queue is not empty
 *	bit is 0 ----------------> a win ------------------------+
 *	    ^                      |   ^                         |
 *	    +----------------------+   +--- the head's, woken <--+
 *	   queue is empty, or in a turn
 *
 * So only the algorithms decide who takes a free bit. A win is in one place at a
 * time: with a running task, with a waiter, or with a slot's holder. A waiter that
 * no longer wants its win releases it like any other.
 *
 * A hand-over leaves the lock idle until the head has a CPU, which is slow if holds
 * are short. So a hand-over begins a turn of 1 ms. In a turn, a release does clear
 * the bit, and any running task may take it. The first such release wakes the head, to
 * try too, and later ones ignore the queue until that has asked to be woken again.
 *
 * A hold that lasts 1 ms outlasts the turn in which it began, so such holds go in
 * order. A strict waiter ends the turn, and neither its own hand-over nor any before
 * that begins one.
 *
 * A release looks at the queue without the lock, so it may clear the bit just
 * as a waiter joins. Each then looks again at what the other writes, and at
 * least one sees a free bit beside a waiting queue. That one serves the queue: it
 * tries the bit on the head's behalf. If it loses, someone else has the bit, and
 * will find the queue when it releases. The head's own try is made in the same way.
 *
 * The waiters are in a tree, not a list, so that one which comes back with its
 * ticket finds its old position quickly however many there are.
 */
#include <linux/sched.h>

#include "sem.h"
#include "timing.h"

void tas_sem_init(struct tas_sem *sem, struct tas_slot *slots, unsigned int nr_slots)
{
	unsigned int i;

	*sem = (struct tas_sem){
		.slots = slots,
		.nr_slots = nr_slots,
		.queue = RB_ROOT_CACHED,
	};
	init_waitqueue_head(&sem->pollers);
	spin_lock_init(&sem->wait_lock);
	raw_spin_lock_init(&sem->holder_lock);
	for (i = 0; i < nr_slots; i++)
		slots[i].holder_lock = &sem->holder_lock;
}

/* The slot after @slot, or NULL. There may be a thousand, so others get the CPU in between. */
struct tas_slot *tas_sem_next(const struct tas_sem *sem, struct tas_slot *slot)
{
	if (++slot == sem->slots + sem->nr_slots)
		return NULL;
	cond_resched();
	return slot;
}

/* Try the slots from @slot up. Returns the one that was won, or NULL. */
struct tas_slot *tas_sem_trylock(struct tas_sem *sem, struct tas_slot *slot)
{
	while (slot && !tas_slot_trylock(slot))
		slot = tas_sem_next(sem, slot);
	return slot;
}

/* True if each slot was held at some time during the call. See tas_slot_is_held(). */
bool tas_sem_all_held(struct tas_sem *sem, bool then_revoke)
{
	struct tas_slot *slot = sem->slots;

	if (sem->nr_slots == 1)
		return tas_slot_is_held(slot, then_revoke);
	while (slot && tas_read(slot->tas))
		slot = tas_sem_next(sem, slot);
	return !slot;
}

/* Take @waiter out of the queue, if it is there. Returns any win that it had been handed. */
struct tas_slot *__tas_sem_remove(struct tas_sem *sem, struct tas_waiter *waiter)
{
	enum tas_wait_state state = waiter->state;

	lockdep_assert_held(&sem->wait_lock);
	if (state == TAS_WON)
		return waiter->win;
	if (state == TAS_WOKEN)
		WRITE_ONCE(sem->has_woken, false);
	if (state == TAS_WAITING || state == TAS_WOKEN) {
		rb_erase_cached(&waiter->node, &sem->queue);
		sem->nr_strict -= waiter->strict;
		WRITE_ONCE(sem->nr_waiters, sem->nr_waiters - 1);
	}
	return NULL;
}

/* Returns false if the queue is empty, and the win of @slot is still the caller's. */
static bool hand_over(struct tas_sem *sem, struct tas_slot *slot)
{
	struct tas_waiter *head;

	spin_lock(&sem->wait_lock);
	if (!sem->nr_waiters) {
		spin_unlock(&sem->wait_lock);
		return false;
	}
	head = tas_waiter_of(rb_first_cached(&sem->queue));
	if (!sem->nr_strict) {
		WRITE_ONCE(sem->in_turn, true);
		tas_turn_timer_start(sem);
	}
	__tas_sem_remove(sem, head);
	tas_count(hand_overs);
	trace_tas_hand_over(slot->tas, READ_ONCE(slot->abandoned), sem->nr_waiters);
	head->win = slot;
	WRITE_ONCE(head->state, TAS_WON);

	/* Wake it under the lock, which the waiter takes before it goes away. */
	if (head->task) {
		wake_up_process(head->task);
	} else {
		tas_expiry_start(tas_place_of(head));
		wake_up_all(&tas_place_of(head)->poll);
	}
	spin_unlock(&sem->wait_lock);
	return true;
}

/* As hand_over(), unless we are in a turn. The timer may be late, so we ask the clock too. */
bool tas_sem_hand_over_if_due(struct tas_sem *sem, struct tas_slot *slot)
{
	if (READ_ONCE(sem->in_turn) && tas_turn_has_time_left(sem))
		return false;
	return hand_over(sem, slot);
}

/* Try @slot for the head. Returns true if we won, but the queue has emptied. */
bool tas_sem_try_for_head(struct tas_sem *sem, struct tas_slot *slot)
{
	return tas_slot_trylock(slot) && !hand_over(sem, slot);
}

/* Give every free slot to the queue. */
void tas_sem_serve(struct tas_sem *sem)
{
	struct tas_slot *slot;

	for (slot = sem->slots; slot && READ_ONCE(sem->nr_waiters); slot = tas_sem_next(sem, slot))
		if (tas_sem_try_for_head(sem, slot))
			tas_sem_release(sem, slot);
}

static void wake_head(struct tas_sem *sem)
{
	spin_lock(&sem->wait_lock);
	/* A strict waiter that has joined meanwhile serves the queue itself. */
	if (sem->nr_waiters && !sem->has_woken && !sem->nr_strict) {
		struct tas_waiter *head = tas_waiter_of(rb_first_cached(&sem->queue));

		WRITE_ONCE(sem->has_woken, true);
		WRITE_ONCE(head->state, TAS_WOKEN);
		wake_up_process(head->task);
	}
	spin_unlock(&sem->wait_lock);
}

/* Tell those who wait or poll that @slot has come free, if only for a moment. */
void tas_sem_freed(struct tas_sem *sem, struct tas_slot *slot)
{
	while (tas_sem_needs_service(sem)) {
		if (READ_ONCE(sem->in_turn)) {
			wake_head(sem);
			break;
		}
		if (!tas_sem_try_for_head(sem, slot))
			break;
		tas_reset_mb(slot->tas);	/* fenced as in tas_sem_clear() */
	}
	if (waitqueue_active(&sem->pollers))	/* fenced by the reset */
		wake_up_poll(&sem->pollers, TAS_READABLE);
}

/*
 * Releases may have ignored the queue until a waiter joined, or asked to be woken
 * again. So publish that before we read a bit. Pairs with the reset in
 * tas_sem_clear(), which draws the first case. This is the second:
 *
 *	us			releaser
 *	has_woken = false	bit = 0
 *	smp_mb()		smp_mb()
 *	bit is 1		has_woken is true	<- not both
 */
void tas_sem_recheck(struct tas_sem *sem)
{
	smp_mb();	/* see above */
	if (tas_sem_needs_service(sem))
		tas_sem_serve(sem);
}

static void count_in(struct tas_sem *sem, struct tas_waiter *waiter)
{
	lockdep_assert_held(&sem->wait_lock);
	if (waiter->strict) {
		sem->nr_strict++;
		WRITE_ONCE(sem->in_turn, false);
	}
	WRITE_ONCE(sem->nr_waiters, sem->nr_waiters + 1);
	WRITE_ONCE(waiter->state, TAS_WAITING);
	trace_tas_wait(sem->slots->tas, waiter->strict, sem->nr_waiters);
}

static bool came_earlier(struct rb_node *a, const struct rb_node *b)
{
	return tas_waiter_of(a)->ticket < tas_waiter_of(b)->ticket;
}

/* Add @waiter by its ticket, or if that is 0 at the back. tas_sem_recheck() must follow. */
void __tas_sem_add(struct tas_sem *sem, struct tas_waiter *waiter)
{
	if (!waiter->ticket)
		waiter->ticket = ++sem->last_ticket;
	rb_add_cached(&waiter->node, &sem->queue, came_earlier);
	count_in(sem, waiter);
}

/* Put @waiter at the back, with the ticket of any @last. tas_sem_recheck() must follow. */
void tas_sem_append_locked(struct tas_sem *sem, struct tas_waiter *waiter, struct tas_waiter *last)
{
	if (!last) {
		waiter->ticket = 0;
		__tas_sem_add(sem, waiter);
		return;
	}
	waiter->ticket = last->ticket;
	rb_link_node(&waiter->node, &last->node, &last->node.rb_right);
	rb_insert_color(&waiter->node, &sem->queue.rb_root);
	count_in(sem, waiter);
}

/* Begin to wait, with @waiter's old ticket if it has one. */
void tas_sem_add_waiter(struct tas_sem *sem, struct tas_waiter *waiter)
{
	spin_lock(&sem->wait_lock);
	__tas_sem_add(sem, waiter);
	spin_unlock(&sem->wait_lock);
	tas_sem_recheck(sem);
}

/* For a waiter that was woken: have the next release wake the head again. */
void tas_sem_wait_again(struct tas_sem *sem, struct tas_waiter *waiter)
{
	spin_lock(&sem->wait_lock);
	if (waiter->state == TAS_WOKEN) {
		WRITE_ONCE(waiter->state, TAS_WAITING);
		WRITE_ONCE(sem->has_woken, false);
	}
	spin_unlock(&sem->wait_lock);
	tas_sem_recheck(sem);
}

/* Stop waiting. Returns any win of @waiter's, which is now the caller's. */
struct tas_slot *tas_sem_remove_waiter(struct tas_sem *sem, struct tas_waiter *waiter)
{
	struct tas_slot *win;
	bool was_woken;

	spin_lock(&sem->wait_lock);
	was_woken = waiter->state == TAS_WOKEN;
	win = __tas_sem_remove(sem, waiter);
	WRITE_ONCE(waiter->state, TAS_NOT_WAITING);
	spin_unlock(&sem->wait_lock);

	/* Releases have counted on it to try. */
	if (was_woken)
		wake_head(sem);
	return win;
}

/* Stop waiting, and pass any win on. Nobody has used that win, so its mark stays as it is. */
void tas_sem_cancel(struct tas_sem *sem, struct tas_waiter *waiter)
{
	struct tas_slot *win;

	if (READ_ONCE(waiter->state) == TAS_NOT_WAITING)
		return;
	win = tas_sem_remove_waiter(sem, waiter);
	if (win)
		tas_sem_release(sem, win);
}
