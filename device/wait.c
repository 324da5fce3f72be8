// SPDX-License-Identifier: GPL-2.0
/*
 * Taking one slot. This is the path of a take; slot.c has the states that it moves
 * a slot through.
 *
 *	TAS_IOC_TRY			TAS_IOC_LOCK		TAS_IOC_ACQUIRE
 *	  |				  |				|
 *	tas_trylock_fast()		tas_trylock_fast()		|
 *	  |				  |	      |			|
 *	  | not the usual case		  | taken     | TAS_NOWAIT	|
 *	  v				  |	      v			|
 *	tas_try_slowpath()		  | tas_lock_nowait_slowpath()	|
 *	  | a deadline of 0		  |				|
 *	  +------------------------> tas_acquire() <--------------------+
 *					  |
 *		  +-----------------------+-----------------------+
 *		  v						  v
 *	  acquire_sync()					acquire_async()
 *	  tries, spins, and then waits			leaves the handle's
 *	  in the queue for a win			place in the queue
 *
 * The fast path tries the object's only bit, once. sem.c explains the queue and its turns.
 */
#include <linux/hrtimer.h>

#include "signal.h"
#include "timing.h"
#include "wait.h"

/* A call's waiter is on its stack. The model checker needs it in the memory that it watches. */
#ifndef tas_waiter_storage
#define tas_waiter_storage()	(&(struct tas_waiter){})
#endif

/* Sleep until @waiter has left @state, a signal comes, or the time is up. */
void tas_sleep_while(struct tas_waiter *waiter, enum tas_wait_state state, ktime_t until)
{
	for (;;) {
		/*
		 * Set our state before we read the waiter's. Pairs with the barrier
		 * in wake_up_process(), which a waker calls after its write:
		 *
		 *	us			waker
		 *	task is asleep		waiter is woken
		 *	smp_mb()		smp_mb()
		 *	waiter is waiting	task is running	<- not both
		 */
		set_current_state(TASK_INTERRUPTIBLE);
		if (READ_ONCE(waiter->state) != state || signal_pending(current))
			break;
		/* The lock may be idle during a nap, so that gets no slack. */
		if (!schedule_hrtimeout_range(until == KTIME_MAX ? NULL : &until,
					      state == TAS_WOKEN ? 0 : current->timer_slack_ns,
					      HRTIMER_MODE_ABS))
			break;
	}
	__set_current_state(TASK_RUNNING);
}

/* A strict caller gets ahead of nobody. */
static int trylock_strict(struct tas_contender *me)
{
	if (READ_ONCE(me->sem->nr_waiters))
		return -EWOULDBLOCK;
	return tas_contender_trylock(me);
}

/* Any other may in a turn. It spins too, since a short hold ends sooner than we could sleep. */
static int trylock_or_spin(struct tas_contender *me, ktime_t deadline, unsigned int flags)
{
	struct tas_sem *sem = me->sem;
	ktime_t since;
	int ret;

	/* The last turn may have left the bit clear, and we may be keeping the head from a CPU. */
	if (tas_sem_is_in_order(sem)) {
		if (tas_sem_try_for_head(sem, me->slot))
			return tas_contender_acquire(me, me->slot);
		return -EWOULDBLOCK;
	}
	ret = tas_trylock_fast(me, flags);
	if (ret != -EWOULDBLOCK || tas_has_passed(deadline))
		return ret;

	/* One lessee is quicker than two that keep recalling each other's lease. */
	if (flags & TAS_LEASE && READ_ONCE(sem->nr_waiters))
		return ret;

	since = ktime_get();
	while (ret == -EWOULDBLOCK && tas_spin(since, deadline) && !tas_sem_is_in_order(sem))
		if (!tas_read(me->slot->tas))
			ret = tas_trylock_fast(me, flags);
	return ret;
}

/* A strict waiter must be in the queue to spin. Only the head can expect its win soon. */
static void spin_for_hand_over(struct tas_waiter *waiter, ktime_t deadline)
{
	ktime_t since = ktime_get();

	while (READ_ONCE(waiter->state) == TAS_WAITING && tas_spin(since, deadline))
		;
}

/* Returns when @waiter has a win, at a signal, or at @deadline. */
static void wait_in_queue(struct tas_sem *sem, struct tas_waiter *waiter, ktime_t deadline)
{
	for (;;) {
		tas_sleep_while(waiter, TAS_WAITING, deadline);
		if (READ_ONCE(waiter->state) != TAS_WOKEN)
			return;
		if (signal_pending(current) || tas_has_passed(deadline))
			return;

		/* The bit was cleared in a turn. If it is still clear, the head gets it. */
		tas_sem_serve(sem);

		/* If a running task was quicker, it will release again soon. Let it work. */
		tas_sleep_while(waiter, TAS_WOKEN, tas_nap_end(deadline));
		if (READ_ONCE(waiter->state) == TAS_WON)
			return;
		tas_sem_wait_again(sem, waiter);
	}
}

static int acquire_sync(struct tas_contender *me, struct tas_waiter *waiter, ktime_t deadline,
			unsigned int flags)
{
	struct tas_sem *sem = me->sem;
	struct tas_slot *win;
	int ret;

	/* Go on from the handle's place, or the win could go there and never reach us. */
	if (tas_contender_is_queued(me)) {
		waiter->strict = true;
		if (tas_place_take_over(sem, &me->place, waiter))
			goto wait;
	}

	if (waiter->strict)
		ret = trylock_strict(me);
	else
		ret = trylock_or_spin(me, deadline, flags);
	if (ret != -EWOULDBLOCK)
		return ret;
	if (tas_has_passed(deadline))
		return -ETIMEDOUT;

	tas_sem_add_waiter(sem, waiter);
	if (waiter->strict && READ_ONCE(sem->nr_waiters) == 1)
		spin_for_hand_over(waiter, deadline);
wait:
	wait_in_queue(sem, waiter, deadline);
	win = tas_sem_remove_waiter(sem, waiter);

	/* A task that stops or dies would hold the queue up, so its win goes on as it came. */
	if (win && signal_pending(current) && tas_signal_stops(tas_pending_signal())) {
		tas_sem_release(sem, win);
		goto interrupted;
	}
	/* A handler runs with the lock held, or frequent signals could cost us every win. */
	if (win)
		return tas_contender_acquire(me, win);
	if (!signal_pending(current))
		return -ETIMEDOUT;

interrupted:
	tas_ticket_save(me, deadline, waiter->ticket);
	return -ERESTARTSYS;
}

static int acquire_async(struct tas_contender *me, ktime_t deadline)
{
	bool give_up = tas_has_passed(deadline);
	struct tas_slot *win = NULL;
	enum tas_wait_state state;
	int ret;

	/* Start again if the place is passed over, or another thread takes it away. */
	do {
		state = READ_ONCE(me->place.waiter.state);
		if (state == TAS_NOT_WAITING) {
			ret = trylock_strict(me);
			if (ret != -EWOULDBLOCK)
				return ret;
			if (give_up)
				return -ETIMEDOUT;
		}
		if (state == TAS_NOT_WAITING || state == TAS_PASSED_OVER)
			tas_place_join(me->sem, &me->place);
		state = tas_place_collect(me->sem, &me->place, &win);
	} while (state != TAS_WAITING && state != TAS_WON);

	if (!win && give_up)
		win = tas_sem_remove_waiter(me->sem, &me->place.waiter);
	if (win)
		return tas_contender_acquire(me, win);
	return give_up ? -ETIMEDOUT : -EINPROGRESS;
}

static bool is_strict(const struct tas_contender *me, unsigned int flags, u64 ticket)
{
	/* With slots, a turn that one hand-over began would let long holds of the others pass. */
	if (!me->one_slot)
		return true;
	/* A caller that is back from a signal may have been strict, and has waited already. */
	if (ticket)
		return true;
	return flags & TAS_FAIR && !(me->flags & TAS_BARGING);
}

/* TAS_IOC_ACQUIRE, whose @flags may also have the TAS_LEASE of a TAS_IOC_LOCK. */
int tas_acquire(struct tas_contender *me, ktime_t deadline, unsigned int flags)
{
	struct tas_waiter *waiter = tas_waiter_storage();
	/* Every call reclaims the thread's ticket, so that no later call finds a stale one. */
	u64 ticket = tas_ticket_reclaim(me, deadline);

	if (!me->one_slot && tas_contender_slot(me)) {
		/* Another thread on the handle won, and a second win could never be collected. */
		tas_sem_cancel(me->sem, &me->place.waiter);
		return -EDEADLK;
	}
	if (flags & TAS_ASYNC)
		return acquire_async(me, deadline);

	*waiter = (struct tas_waiter){
		.ticket = ticket, .strict = is_strict(me, flags, ticket), .task = current,
	};
	return acquire_sync(me, waiter, deadline, flags);
}

int tas_try_slowpath(struct tas_contender *me)
{
	int ret;

	/* Nobody waits in an election, and a handle that has won a slot loses the next try. */
	if (me->sem->slots->tas->one_shot) {
		if (tas_contender_trylock(me) < 0)
			return -EWOULDBLOCK;
		return 0;
	}
	ret = tas_acquire(me, 0, 0);
	return ret == -ETIMEDOUT ? -EWOULDBLOCK : ret;
}

int tas_lock_nowait_slowpath(struct tas_contender *me)
{
	/* The handle's place or a ticket is left for the TAS_IOC_ACQUIRE that follows. */
	if (tas_contender_is_queued(me) || tas_has_ticket(me))
		return -EWOULDBLOCK;
	if (me->one_slot)
		return trylock_or_spin(me, 0, 0);
	return trylock_strict(me);
}
