// SPDX-License-Identifier: GPL-2.0
/*
 * Saved tickets, which give an interrupted waiter its position in the queue back.
 *
 * A waiter that has no win leaves the queue at a signal, since a handler may
 * take any time, or never return. Its handle then remembers the ticket for when the
 * call is restarted.
 *
 * A restarted call looks like any other, so a thread's next TAS_IOC_ACQUIRE counts
 * as a restart if it has the same deadline and is not asynchronous. That also
 * covers a program's own retry on EINTR.
 */
#include <linux/slab.h>

#include "ticket.h"

/* The limit for each handle. A thread may never come back, so the oldest ticket makes room. */
#define MAX_TICKETS	256

/* In a contender's tickets, under the wait_lock. */
struct saved_ticket {
	struct list_head list;
	pid_t thread;
	u64 thread_start;	/* because a thread's number can be reused */
	ktime_t deadline;
	u64 ticket;
};

/* Without memory the thread only goes to the back of the queue. */
void tas_ticket_save(struct tas_contender *me, ktime_t deadline, u64 ticket)
{
	struct saved_ticket *saved, *oldest = NULL;

	if (fatal_signal_pending(current))
		return;
	saved = kmalloc(sizeof(*saved), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!saved)
		return;
	*saved = (struct saved_ticket){
		.thread = task_pid_nr(current), .thread_start = current->start_time,
		.deadline = deadline, .ticket = ticket,
	};

	spin_lock(&me->sem->wait_lock);
	list_add(&saved->list, &me->tickets);
	if (me->nr_tickets < MAX_TICKETS) {
		WRITE_ONCE(me->nr_tickets, me->nr_tickets + 1);
	} else {
		oldest = list_last_entry(&me->tickets, struct saved_ticket, list);
		list_del(&oldest->list);
	}
	spin_unlock(&me->sem->wait_lock);
	kfree(oldest);
}

static struct saved_ticket *find_own(struct tas_contender *me)
{
	struct saved_ticket *saved;

	lockdep_assert_held(&me->sem->wait_lock);
	list_for_each_entry(saved, &me->tickets, list)
		if (saved->thread == task_pid_nr(current) &&
		    saved->thread_start == current->start_time)
			return saved;
	return NULL;
}

/* Whether the calling thread has a ticket saved. */
bool tas_ticket_is_saved(struct tas_contender *me)
{
	bool saved;

	spin_lock(&me->sem->wait_lock);
	saved = find_own(me);
	spin_unlock(&me->sem->wait_lock);
	return saved;
}

/* The ticket of the call that this one repeats, or 0. */
u64 tas_ticket_reclaim(struct tas_contender *me, ktime_t deadline)
{
	struct saved_ticket *own;
	u64 ticket;

	if (!READ_ONCE(me->nr_tickets))
		return 0;

	spin_lock(&me->sem->wait_lock);
	own = find_own(me);
	if (own) {
		list_del(&own->list);
		WRITE_ONCE(me->nr_tickets, me->nr_tickets - 1);
	}
	spin_unlock(&me->sem->wait_lock);

	ticket = own && own->deadline == deadline ? own->ticket : 0;
	kfree(own);
	return ticket;
}

/* For the handle's last close. */
void tas_tickets_forget(struct tas_contender *me)
{
	struct saved_ticket *saved, *next;

	list_for_each_entry_safe(saved, next, &me->tickets, list)
		kfree(saved);
}
