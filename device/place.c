// SPDX-License-Identifier: GPL-2.0
/*
 * A handle's place, which waits in the queue while its process is in user space.
 *
 * That process may be stopped, and then cannot collect a win. So the win expires,
 * and goes to the next waiter as it came. The place keeps its ticket, and its handle
 * stays writable, so the process calls again and has its old position back. Only
 * a place that TAS_IOC_ACQUIRE_ALL has parked goes to the back.
 *
 *	               join            hand-over        collect
 *	NOT_WAITING ---------> WAITING ---------> WON ---------> NOT_WAITING
 *	                        ^   |              |
 *	                   join |   v              | expiry
 *	                     PASSED_OVER <---------+
 */
#include <linux/sched.h>

#include "place.h"
#include "timing.h"

/* Enter the queue, unless @place is there already or has a win. */
void tas_place_join(struct tas_sem *sem, struct tas_place *place)
{
	struct tas_waiter *waiter = &place->waiter;

	spin_lock(&sem->wait_lock);
	if (waiter->state == TAS_NOT_WAITING)
		waiter->ticket = 0;
	if (waiter->state == TAS_NOT_WAITING || waiter->state == TAS_PASSED_OVER) {
		place->process = current->tgid;
		place->owner = NULL;
		place->was_parked = false;
		__tas_sem_add(sem, waiter);
	}
	spin_unlock(&sem->wait_lock);
	tas_sem_recheck(sem);
}

/* Returns the state that @place had. If that is %TAS_WON, *@win is now the caller's. */
enum tas_wait_state tas_place_collect(struct tas_sem *sem, struct tas_place *place,
				      struct tas_slot **win)
{
	enum tas_wait_state state;

	spin_lock(&sem->wait_lock);
	state = place->waiter.state;
	/* A parked waiter that stays is an ordinary place from now on. */
	place->owner = NULL;
	if (state == TAS_WON) {
		*win = place->waiter.win;
		WRITE_ONCE(place->waiter.state, TAS_NOT_WAITING);
	}
	spin_unlock(&sem->wait_lock);
	return state;
}

/* Give @from's position in the queue, or its win, to @to. Both are strict. */
static void move(struct tas_sem *sem, struct tas_waiter *from, struct tas_waiter *to)
{
	lockdep_assert_held(&sem->wait_lock);
	if (from->state == TAS_WAITING)
		rb_replace_node_cached(&from->node, &to->node, &sem->queue);
	to->ticket = from->ticket;
	to->win = from->win;
	WRITE_ONCE(to->state, from->state);
	WRITE_ONCE(from->state, TAS_NOT_WAITING);
}

/*
 * Let a call's @waiter go on where @place is. Returns false if that was not in the queue,
 * and had no win. One that was passed over then leaves its ticket to @waiter.
 */
bool tas_place_take_over(struct tas_sem *sem, struct tas_place *place, struct tas_waiter *waiter)
{
	bool is_waiting;

	spin_lock(&sem->wait_lock);
	is_waiting = place->waiter.state == TAS_WAITING || place->waiter.state == TAS_WON;
	if (is_waiting)
		move(sem, &place->waiter, waiter);
	if (place->waiter.state == TAS_PASSED_OVER) {
		waiter->ticket = place->waiter.ticket;
		WRITE_ONCE(place->waiter.state, TAS_NOT_WAITING);
	}
	spin_unlock(&sem->wait_lock);
	return is_waiting;
}

/* The reverse, unless @place is in use. The caller's descriptor table becomes its owner. */
void tas_place_park(struct tas_sem *sem, struct tas_place *place, struct tas_waiter *waiter)
{
	spin_lock(&sem->wait_lock);
	if (place->waiter.state == TAS_NOT_WAITING) {
		move(sem, waiter, &place->waiter);
		place->process = current->tgid;
		place->owner = current->files;
		place->was_parked = true;
		if (place->waiter.state == TAS_WON) {
			tas_expiry_start(place);
			wake_up_all(&place->poll);
		}
	}
	spin_unlock(&sem->wait_lock);
}

/* For a close by @owner. The lock orders this with the tas_place_park() that set it. */
void tas_place_cancel_if_owned(struct tas_sem *sem, struct tas_place *place, const void *owner)
{
	struct tas_slot *win = NULL;

	spin_lock(&sem->wait_lock);
	if (owner && place->owner == owner) {
		win = __tas_sem_remove(sem, &place->waiter);
		WRITE_ONCE(place->waiter.state, TAS_NOT_WAITING);
	}
	spin_unlock(&sem->wait_lock);
	if (win)
		tas_sem_release(sem, win);
}

static struct tas_slot *pass_over(struct tas_sem *sem, struct tas_place *place)
{
	struct tas_slot *win = __tas_sem_remove(sem, &place->waiter);

	/* A parked group could return ahead of one that has some of its slots, and deadlock. */
	if (place->was_parked)
		place->waiter.ticket = 0;
	WRITE_ONCE(place->waiter.state, TAS_PASSED_OVER);
	wake_up_all(&place->poll);
	return win;
}

/* Pass an expired win on. The process's other places go too, or each would cost as long. */
void tas_place_pass_over(struct tas_sem *sem, struct tas_place *place)
{
	struct rb_node *node, *next;
	struct tas_slot *win;

	spin_lock(&sem->wait_lock);
	if (place->waiter.state != TAS_WON || !tas_expiry_is_due(place)) {
		spin_unlock(&sem->wait_lock);
		return;
	}
	win = pass_over(sem, place);
	for (node = rb_first_cached(&sem->queue); node; node = next) {
		struct tas_waiter *waiter = tas_waiter_of(node);

		next = rb_next(node);
		if (!waiter->task && tas_place_of(waiter)->process == place->process)
			pass_over(sem, tas_place_of(waiter));
	}
	spin_unlock(&sem->wait_lock);
	tas_sem_release(sem, win);
}
