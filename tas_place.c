// SPDX-License-Identifier: GPL-2.0
/*
 * A fair waiter leaves the queue to deal with a signal, since it may be stopped
 * for any time. Its handle remembers the ticket for when the call is restarted.
 *
 * A restarted call looks like any other, so a thread's next call counts as one
 * if it has the same deadline. That also covers a program's own retry on EINTR.
 */
#include <linux/slab.h>

#include <tas/wait.h>

/* In holder->old_places, by thread id. Only that thread touches its entry. */
struct old_place {
	ktime_t deadline;
	u64 ticket;
};

/* Without memory the thread only loses its place. */
void tas_place_keep(struct tas_holder *holder, ktime_t deadline, u64 ticket)
{
	const gfp_t gfp = GFP_KERNEL_ACCOUNT | __GFP_NOWARN;
	struct old_place *place;

	if (fatal_signal_pending(current))
		return;
	place = kmalloc(sizeof(*place), gfp);
	if (!place)
		return;
	*place = (struct old_place){ .deadline = deadline, .ticket = ticket };
	if (xa_insert(&holder->old_places, task_pid_nr(current), place, gfp))
		kfree(place);
}

/* The ticket of the call that this one repeats, or 0. */
u64 tas_place_reclaim(struct tas_holder *holder, ktime_t deadline)
{
	struct old_place *place;
	u64 ticket;

	if (!xa_load(&holder->old_places, task_pid_nr(current)))
		return 0;
	place = xa_erase(&holder->old_places, task_pid_nr(current));
	ticket = place->deadline == deadline ? place->ticket : 0;
	kfree(place);
	return ticket;
}

/* For the handle's last close. */
void tas_places_forget(struct tas_holder *holder)
{
	struct old_place *place;
	unsigned long thread;

	if (xa_empty(&holder->old_places))
		return;
	xa_for_each(&holder->old_places, thread, place) {
		kfree(place);
		cond_resched();
	}
	xa_destroy(&holder->old_places);
}
