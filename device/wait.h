/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_WAIT_H
#define _TAS_WAIT_H

#include "ticket.h"

/* A deadline of 0 is now, and KTIME_MAX is never. Neither needs the clock. */
static inline bool tas_has_passed(ktime_t deadline)
{
	return !deadline || (deadline != KTIME_MAX && !ktime_before(ktime_get(), deadline));
}

void tas_sleep_while(struct tas_waiter *waiter, enum tas_wait_state state, ktime_t until);
int tas_acquire(struct tas_contender *me, ktime_t deadline, unsigned int flags);
int tas_try_slowpath(struct tas_contender *me);
int tas_lock_nowait_slowpath(struct tas_contender *me);

/* The usual case: there is one slot, and the caller has no position in the queue to keep. */
static __always_inline bool tas_can_use_fastpath(struct tas_contender *me)
{
	return me->one_slot && !tas_contender_is_queued(me) && !tas_has_ticket(me);
}

/* Returns as tas_contender_acquire(). */
static __always_inline int tas_trylock_fast(struct tas_contender *me, unsigned int flags)
{
	if (!tas_slot_trylock(me->slot))
		return -EWOULDBLOCK;
	return tas_contender_set_holder(me, me->slot, flags & TAS_LEASE);
}

/* TAS_IOC_TRY */
static __always_inline int tas_ioc_try(struct tas_contender *me, unsigned int flags)
{
	if (likely(tas_can_use_fastpath(me)))
		return tas_trylock_fast(me, flags);
	return tas_try_slowpath(me);
}

/* TAS_IOC_LOCK, on a long-lived object. */
static __always_inline int tas_ioc_lock(struct tas_contender *me, unsigned int flags)
{
	if (likely(!tas_sem_is_in_order(me->sem) && tas_can_use_fastpath(me))) {
		int ret = tas_trylock_fast(me, flags);

		if (likely(ret != -EWOULDBLOCK) || flags & TAS_NOWAIT)
			return ret;
	}
	if (flags & TAS_NOWAIT)
		return tas_lock_nowait_slowpath(me);
	return tas_acquire(me, KTIME_MAX, flags);
}

#endif /* _TAS_WAIT_H */
