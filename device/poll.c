// SPDX-License-Identifier: GPL-2.0
/*
 * poll() on a handle: readable while a slot is free, writable while its place needs a call.
 *
 * A poller registers on its handle's wait queue, so a hand-over or an exit wakes no other
 * handle's pollers. It cannot register on the object's as well: AIO refuses a second wait
 * queue, and epoll can add POLLIN later without registering again. So a handle that is
 * polled for reading has a relay there instead:
 *
 *	a bit clears --> sem->pollers --> me->relay --> place.poll --> each poller
 *	                                                   ^
 *	                           a hand-over, an exit ---+
 *
 * Nothing tells us when a poller leaves. A relay takes itself off when it finds none.
 */
#include "poll.h"

/* Called under the lock of sem->pollers. */
static int relay(struct wait_queue_entry *entry, unsigned int mode, int flags, void *key)
{
	struct tas_contender *me = container_of(entry, struct tas_contender, relay);

	if (waitqueue_active(&me->place.poll))	/* a new poller takes our lock after it registers */
		wake_up_poll(&me->place.poll, TAS_READABLE);
	else
		list_del_init(&entry->entry);
	return 0;
}

static void register_poller(struct tas_contender *me, struct file *file, poll_table *table)
{
	wait_queue_head_t *pollers = &me->sem->pollers;
	__poll_t events = poll_requested_events(table);

	poll_wait(file, &me->place.poll, table);
	if (!(events & TAS_READABLE) || !waitqueue_active(&me->place.poll))	/* our own entry */
		return;
	/* These exclude each other only on one wait queue. Their events can never change. */
	if (events & EPOLLEXCLUSIVE) {
		poll_wait(file, pollers, table);
		return;
	}
	spin_lock_irq(&pollers->lock);
	if (list_empty(&me->relay.entry)) {
		me->relay.func = relay;
		__add_wait_queue(pollers, &me->relay);
	}
	spin_unlock_irq(&pollers->lock);
}

__poll_t tas_poll(struct tas_contender *me, struct file *file, poll_table *table)
{
	enum tas_wait_state state;
	__poll_t events = 0;

	register_poller(me, file, table);
	/* Register before we read a bit; pairs with the reset in tas_sem_clear(). */
	smp_mb();
	if (!tas_sem_all_held(me->sem, true))
		events |= TAS_READABLE;
	/* AIO polls again from a worker: see tas_poll_end_requests(). */
	if (current->flags & PF_KTHREAD && READ_ONCE(me->had_exit))
		events |= TAS_READABLE;
	state = READ_ONCE(me->place.waiter.state);
	if (state == TAS_WON || state == TAS_PASSED_OVER)
		events |= TAS_WRITABLE;
	return events;
}

/*
 * For a process that exits. A pending AIO or io_uring poll keeps the handle open, and
 * the kernel ends it only with its address space or its ring, which others can keep
 * alive. A wake-up ends it now.
 */
void tas_poll_end_requests(struct tas_contender *me)
{
	/* Read the lessee first, as a recall may be making it the holder; pairs with revoke(). */
	if (smp_load_acquire(&me->sem->slots->lessee) != me && !tas_contender_slot(me) &&
	    !tas_contender_is_queued(me))
		return;

	/*
	 * At a wake-up without a key, io_uring cancels a dying task's request, and AIO polls again
	 * from a worker. AIO ends a request only at an event, so had_exit makes one up. That ends
	 * other processes' AIO requests on the handle too.
	 */
	WRITE_ONCE(me->had_exit, true);
	wake_up_all(&me->place.poll);
}

/* For the handle's last close. */
void tas_poll_close(struct tas_contender *me)
{
	if (me->relay.func)
		remove_wait_queue(&me->sem->pollers, &me->relay);
}
