// SPDX-License-Identifier: GPL-2.0
/* Every time that the queue knows: a spin, a nap, a turn, and the life of an uncollected win. */
#include <linux/cpumask.h>
#include <linux/sched/signal.h>

#include "timing.h"

/*
 * About what a sleep and a wake-up cost, with the time that an idle CPU takes to come back.
 * A spin that fails has then at most doubled the cost of the wait.
 */
#define SPIN_NS		(20 * NSEC_PER_USEC)

/* Several times what a wake-up costs, so that the head's tries hardly slow the lock's users. */
#define NAP_NS		(50 * NSEC_PER_USEC)

/* Long enough that the hand-over which ends it, and idles the lock, is a small part of it. */
#define TURN_NS		NSEC_PER_MSEC

/* The timer wheel may be late by 80 ms here, and we promise a second. */
#define EXPIRY_JIFFIES	(HZ * 9 / 10)

/* One step of a spin that began at @since. Returns false if the caller should sleep instead. */
bool tas_spin(ktime_t since, ktime_t deadline)
{
	if (num_online_cpus() == 1 || need_resched() || signal_pending(current))
		return false;
	cpu_relax();
	return ktime_before(ktime_get(), min_t(ktime_t, since + SPIN_NS, deadline));
}

/* When a nap that begins now ends. */
ktime_t tas_nap_end(ktime_t deadline)
{
	return min_t(ktime_t, ktime_get() + NAP_NS, deadline);
}

bool tas_turn_has_time_left(const struct tas_sem *sem)
{
	return ktime_before(ktime_get(), READ_ONCE(sem->turn_end));
}

/*
 * A lessee never reads a clock, so a turn needs a timer. That is a hard one: on PREEMPT_RT,
 * a real-time task that loops on the lock would keep a timer's thread from running.
 */
static enum hrtimer_restart check_turn(struct hrtimer *timer)
{
	struct tas_sem *sem = container_of(timer, struct tas_sem, turn_timer);

	/*
	 * Leave the timers' queue before we read the end. Pairs with tas_turn_timer_start():
	 *
	 *	us			new turn
	 *	timer is not queued	turn_end = later
	 *	smp_mb()		smp_mb()
	 *	turn_end is old		timer is queued	<- not both
	 */
	smp_mb();
	if (tas_turn_has_time_left(sem))
		hrtimer_start(timer, READ_ONCE(sem->turn_end), HRTIMER_MODE_ABS_HARD);
	else
		tas_sem_end_turn(sem);
	/* Not HRTIMER_RESTART, since a new turn may start the timer meanwhile. */
	return HRTIMER_NORESTART;
}

/* A turn begins. Moving a timer is slow, so one that is pending is left to catch up. */
void tas_turn_timer_start(struct tas_sem *sem)
{
	struct hrtimer *timer = &sem->turn_timer;

	lockdep_assert_held(&sem->wait_lock);
	if (!sem->turn_end)
		hrtimer_setup(timer, check_turn, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	WRITE_ONCE(sem->turn_end, ktime_get() + TURN_NS);
	/* Publish the turn before we look at the timer; pairs with check_turn(). */
	smp_mb();
	if (!hrtimer_is_queued(timer))
		hrtimer_start(timer, sem->turn_end, HRTIMER_MODE_ABS_HARD);
}

/* For an object that has no handle left. */
void tas_turn_timer_cancel(struct tas_sem *sem)
{
	if (sem->turn_end)
		hrtimer_cancel(&sem->turn_timer);
}

/* @place has a win to collect. Work that is pending is left to catch up here too. */
void tas_expiry_start(struct tas_place *place)
{
	place->expires = (jiffies + EXPIRY_JIFFIES) | 1;
	schedule_delayed_work(&place->expiry, EXPIRY_JIFFIES);
}

/* For that work, also under the wait_lock. If it has come early, this starts it again. */
bool tas_expiry_is_due(struct tas_place *place)
{
	long left = place->expires - jiffies;

	if (left > 0)
		schedule_delayed_work(&place->expiry, left);
	return left <= 0;
}

/* For a handle's last close, once @place has left the queue. */
void tas_expiry_cancel(struct tas_place *place)
{
	if (place->expires)
		cancel_delayed_work_sync(&place->expiry);
}
