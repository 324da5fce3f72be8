// SPDX-License-Identifier: GPL-2.0
/*
 * A fair waiter leaves the queue to deal with a signal, since it may be stopped
 * for any time. Its handle remembers the ticket for when the call is restarted.
 *
 * A restarted call looks like any other, so a thread's next TAS_IOC_ACQUIRE counts
 * as one if it has the same deadline and is not asynchronous. That also covers a
 * program's own retry on EINTR.
 */
#include <linux/slab.h>

#include <tas/wait.h>

/* For each handle. A thread may never come back, so the oldest has to make room. */
#define MAX_OLD_PLACES	256

/* In holder->old_places, under the wait_lock. */
struct old_place {
	struct list_head list;
	pid_t thread;
	u64 thread_start;	/* since its number can be reused */
	ktime_t deadline;
	u64 ticket;
};

/* Without memory the thread only loses its place. */
void tas_place_keep(struct tas_holder *holder, ktime_t deadline, u64 ticket)
{
	struct old_place *place, *oldest = NULL;

	if (fatal_signal_pending(current))
		return;
	place = kmalloc(sizeof(*place), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!place)
		return;
	*place = (struct old_place){
		.thread = task_pid_nr(current), .thread_start = current->start_time,
		.deadline = deadline, .ticket = ticket,
	};

	spin_lock(&holder->lock->wait_lock);
	list_add(&place->list, &holder->old_places);
	if (holder->nr_old_places < MAX_OLD_PLACES) {
		WRITE_ONCE(holder->nr_old_places, holder->nr_old_places + 1);
	} else {
		oldest = list_last_entry(&holder->old_places, struct old_place, list);
		list_del(&oldest->list);
	}
	spin_unlock(&holder->lock->wait_lock);
	kfree(oldest);
}

/* The ticket of the call that this one repeats, or 0. */
u64 tas_place_reclaim(struct tas_holder *holder, ktime_t deadline)
{
	struct old_place *place, *own = NULL;
	u64 ticket;

	if (!READ_ONCE(holder->nr_old_places))
		return 0;

	spin_lock(&holder->lock->wait_lock);
	list_for_each_entry(place, &holder->old_places, list) {
		if (place->thread == task_pid_nr(current) &&
		    place->thread_start == current->start_time) {
			own = place;
			list_del(&own->list);
			WRITE_ONCE(holder->nr_old_places, holder->nr_old_places - 1);
			break;
		}
	}
	spin_unlock(&holder->lock->wait_lock);

	ticket = own && own->deadline == deadline ? own->ticket : 0;
	kfree(own);
	return ticket;
}

/* For the handle's last close. */
void tas_places_forget(struct tas_holder *holder)
{
	struct old_place *place, *next;

	list_for_each_entry_safe(place, next, &holder->old_places, list)
		kfree(place);
}
