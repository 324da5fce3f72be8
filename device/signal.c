// SPDX-License-Identifier: GPL-2.0
/*
 * What a fair waiter does about a signal.
 *
 * It keeps a win that has come, unless it is about to stop or die. With no win it
 * leaves the queue, since a handler may take any time, or never return. Its handle
 * then remembers the ticket for when the call is restarted.
 *
 * A restarted call looks like any other, so a thread's next TAS_IOC_ACQUIRE counts
 * as a restart if it has the same deadline and is not asynchronous. That also
 * covers a program's own retry on EINTR.
 */
#include <linux/freezer.h>
#include <linux/sched/jobctl.h>
#include <linux/slab.h>

#include "wait.h"

/* The limit for each handle. A thread may never come back, so the oldest ticket makes room. */
#define MAX_TICKETS	256

/* In holder->tickets, under the wait_lock. */
struct saved_ticket {
	struct list_head list;
	pid_t thread;
	u64 thread_start;	/* because a thread's number can be reused */
	ktime_t deadline;
	u64 ticket;
};

/*
 * Whether what is pending will stop or kill the task, rather than run a handler
 * or task work. The answer can be stale at once, and a debugger may stop the task
 * for any signal; but any holder can be stopped.
 */
bool tas_about_to_stop(void)
{
	/* Only the task itself changes this pointer. */
	struct sighand_struct *sighand = rcu_dereference_protected(current->sighand, true);
	sigset_t pending;
	bool stops;
	int sig;

	spin_lock_irq(&sighand->siglock);
	stops = current->jobctl & (JOBCTL_PENDING_MASK | JOBCTL_TRAP_FREEZE);
	sigorsets(&pending, &current->pending.signal, &current->signal->shared_pending.signal);
	sigandnsets(&pending, &pending, &current->blocked);
	for (sig = 1; sig <= _NSIG && !stops; sig++)
		stops = sigismember(&pending, sig) && !sig_kernel_ignore(sig) &&
			sighand->action[sig - 1].sa.sa_handler == SIG_DFL;
	spin_unlock_irq(&sighand->siglock);
	return stops || freezing(current);
}

/* Without memory the thread only goes to the back of the queue. */
void tas_ticket_save(struct tas_holder *holder, ktime_t deadline, u64 ticket)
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

	spin_lock(&holder->sem->wait_lock);
	list_add(&saved->list, &holder->tickets);
	if (holder->nr_tickets < MAX_TICKETS) {
		WRITE_ONCE(holder->nr_tickets, holder->nr_tickets + 1);
	} else {
		oldest = list_last_entry(&holder->tickets, struct saved_ticket, list);
		list_del(&oldest->list);
	}
	spin_unlock(&holder->sem->wait_lock);
	kfree(oldest);
}

static struct saved_ticket *find_own(struct tas_holder *holder)
{
	struct saved_ticket *saved;

	lockdep_assert_held(&holder->sem->wait_lock);
	list_for_each_entry(saved, &holder->tickets, list)
		if (saved->thread == task_pid_nr(current) &&
		    saved->thread_start == current->start_time)
			return saved;
	return NULL;
}

/* Whether the calling thread has a ticket saved. */
bool tas_ticket_is_saved(struct tas_holder *holder)
{
	bool saved;

	spin_lock(&holder->sem->wait_lock);
	saved = find_own(holder);
	spin_unlock(&holder->sem->wait_lock);
	return saved;
}

/* The ticket of the call that this one repeats, or 0. */
u64 tas_ticket_reclaim(struct tas_holder *holder, ktime_t deadline)
{
	struct saved_ticket *own;
	u64 ticket;

	if (!READ_ONCE(holder->nr_tickets))
		return 0;

	spin_lock(&holder->sem->wait_lock);
	own = find_own(holder);
	if (own) {
		list_del(&own->list);
		WRITE_ONCE(holder->nr_tickets, holder->nr_tickets - 1);
	}
	spin_unlock(&holder->sem->wait_lock);

	ticket = own && own->deadline == deadline ? own->ticket : 0;
	kfree(own);
	return ticket;
}

/* For the handle's last close. */
void tas_tickets_forget(struct tas_holder *holder)
{
	struct saved_ticket *saved, *next;

	list_for_each_entry_safe(saved, next, &holder->tickets, list)
		kfree(saved);
}
