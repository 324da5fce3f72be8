// SPDX-License-Identifier: GPL-2.0
/* The ways to wait for one slot, and poll. */
#include <linux/hrtimer.h>

#include "wait.h"

/* Sleep until @waiter is woken, a signal comes, or @deadline passes. */
void tas_sleep_until(struct tas_waiter *waiter, ktime_t deadline)
{
	for (;;) {
		/*
		 * Our state before we read the waiter's. Pairs with the barrier in
		 * wake_up_process(), which wake_first() calls after its write:
		 *
		 *	us			waker
		 *	task is asleep		waiter is woken
		 *	smp_mb()		smp_mb()
		 *	waiter is waiting	task is running	<- not both
		 */
		set_current_state(TASK_INTERRUPTIBLE);
		if (READ_ONCE(waiter->state) != TAS_WAITING || signal_pending(current))
			break;
		if (!schedule_hrtimeout_range(deadline == KTIME_MAX ? NULL : &deadline,
					      current->timer_slack_ns, HRTIMER_MODE_ABS))
			break;
	}
	__set_current_state(TASK_RUNNING);
}

static int acquire_as_sleeper(struct tas_holder *holder, struct tas_waiter *waiter,
			      ktime_t deadline)
{
	struct tas_sem *sem = holder->sem;
	struct tas_slot *none;
	bool woken = false;
	int ret;

	while ((ret = tas_holder_take(holder, NULL)) == -EBUSY) {
		if (tas_has_passed(deadline))
			return -ETIMEDOUT;
		tas_sem_join(sem, waiter, 0);
		if (tas_sem_all_set(sem))
			tas_sleep_until(waiter, deadline);
		woken = tas_sem_leave(sem, waiter, false, &none) == TAS_WOKEN;

		/* Do not try: a task that is being killed would win only to abandon. */
		if (signal_pending(current)) {
			ret = -ERESTARTSYS;
			break;
		}
	}

	/* A reset wakes one sleeper. If that was us and its bit is still free, pass that on. */
	if (woken && READ_ONCE(sem->nr_waiters) && !tas_sem_all_set(sem))
		tas_sem_wake_sleeper(sem);
	return ret;
}

/* A fair caller does not try ahead of those that are waiting. */
static int take_unless_queued(struct tas_holder *holder)
{
	return READ_ONCE(holder->sem->nr_queued) ? -EBUSY : tas_holder_take(holder, NULL);
}

static int acquire_in_queue(struct tas_holder *holder, struct tas_waiter *waiter, ktime_t deadline,
			    u64 ticket)
{
	struct tas_sem *sem = holder->sem;
	struct tas_slot *win;
	int ret;

	waiter->fair = true;
	if (!tas_holder_has_place(holder) || !tas_sem_take_over(sem, &holder->place, waiter)) {
		ret = take_unless_queued(holder);
		if (ret != -EBUSY)
			return ret;
		if (tas_has_passed(deadline))
			return -ETIMEDOUT;
		tas_sem_join(sem, waiter, ticket);
	}
	tas_sleep_until(waiter, deadline);
	tas_sem_leave(sem, waiter, false, &win);

	if (!signal_pending(current) || (win && !tas_about_to_stop()))
		return win ? tas_holder_take(holder, win) : -ETIMEDOUT;

	/* A task that stops or dies would hold the queue up, so its win goes on as it came. */
	if (win)
		tas_sem_release(sem, win);
	tas_ticket_save(holder, deadline, waiter->ticket);
	return -ERESTARTSYS;
}

static int acquire_async(struct tas_holder *holder, ktime_t deadline)
{
	bool give_up = tas_has_passed(deadline);
	enum tas_wait_state state;
	struct tas_slot *win;
	int ret;

	/* Start again if another thread on the handle has just taken the place away. */
	do {
		if (!tas_holder_has_place(holder)) {
			ret = take_unless_queued(holder);
			if (ret != -EBUSY)
				return ret;
			if (give_up)
				return -ETIMEDOUT;
			tas_sem_join(holder->sem, &holder->place, 0);
		}
		state = tas_sem_leave(holder->sem, &holder->place, !give_up, &win);
	} while (state == TAS_NOT_WAITING);

	if (win)
		return tas_holder_take(holder, win);
	return give_up ? -ETIMEDOUT : -EINPROGRESS;
}

/* TAS_IOC_ACQUIRE. @storage is NULL, except that the model checker needs waiters off the stack. */
int tas_acquire(struct tas_holder *holder, struct tas_waiter *storage, ktime_t deadline,
		unsigned int flags)
{
	struct tas_waiter own, *waiter = storage ?: &own;
	/* Every call reclaims the thread's ticket, so that no later call finds a stale one. */
	u64 ticket = tas_ticket_reclaim(holder, deadline);

	if (!holder->only && tas_holder_slot(holder)) {
		/* Another thread on the handle won, and a second win could never be collected. */
		tas_sem_quit(holder->sem, &holder->place);
		return -EDEADLK;
	}
	if (flags & TAS_ASYNC)
		return acquire_async(holder, deadline);

	*waiter = (struct tas_waiter){ .task = current };
	/* Use the handle's place if it has one, or the win could go there and never reach us. */
	if (flags & TAS_FAIR || ticket || tas_holder_has_place(holder))
		return acquire_in_queue(holder, waiter, deadline, ticket);
	return acquire_as_sleeper(holder, waiter, deadline);
}

/* The rest of TAS_IOC_TRY. */
int tas_try_slowly(struct tas_holder *holder, struct tas_waiter *storage)
{
	int ret;

	if (holder->sem->slots->tas->one_shot)
		return tas_holder_take(holder, NULL) < 0 ? -EWOULDBLOCK : 0;
	ret = tas_acquire(holder, storage, 0, 0);
	return ret == -ETIMEDOUT ? -EWOULDBLOCK : ret;
}

/* The rest of TAS_IOC_LOCK with TAS_NOWAIT. */
int tas_lock_without_waiting(struct tas_holder *holder)
{
	int ret;

	/* A place or a ticket is left for the TAS_IOC_ACQUIRE that follows. */
	if (tas_holder_has_place(holder) || tas_has_ticket(holder))
		return -EWOULDBLOCK;
	ret = take_unless_queued(holder);
	return ret == -EBUSY ? -EWOULDBLOCK : ret;
}

/*
 * Each handle has a wait queue of its own for its win, so that a hand-over wakes
 * no other's pollers. But AIO refuses to join two queues, so only those who ask
 * for POLLOUT join it. epoll may ask later without joining again, and so once
 * anyone has stayed out, the win is announced where all of them listen.
 */
static void join_pollers(struct tas_holder *holder, struct file *file, poll_table *table)
{
	struct tas_sem *sem = holder->sem;

	if (poll_requested_events(table) & TAS_WRITABLE) {
		poll_wait(file, &holder->poll, table);
	} else if (table->_qproc) {
		spin_lock(&sem->wait_lock);
		holder->place.poll = &sem->pollers;
		spin_unlock(&sem->wait_lock);
	}
	poll_wait(file, &sem->pollers, table);
}

__poll_t tas_poll(struct tas_holder *holder, struct file *file, poll_table *table)
{
	__poll_t events = 0;

	join_pollers(holder, file, table);
	/* We have joined before we read a bit; pairs with the reset in tas_sem_clear(). */
	smp_mb();
	if (!tas_sem_all_held(holder->sem, true))
		events |= TAS_READABLE;
	if (READ_ONCE(holder->place.state) == TAS_WOKEN)
		events |= TAS_WRITABLE;
	return events;
}
