/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_WAIT_H
#define _TAS_WAIT_H

#include <linux/ktime.h>

#include "holder.h"

/* A deadline of 0 is now, and KTIME_MAX is never. Neither needs the clock. */
static inline bool tas_has_passed(ktime_t deadline)
{
	return !deadline || (deadline != KTIME_MAX && !ktime_before(ktime_get(), deadline));
}

/* signal.c */
bool tas_about_to_stop(void);
void tas_ticket_save(struct tas_holder *holder, ktime_t deadline, u64 ticket);
bool tas_ticket_is_saved(struct tas_holder *holder);
u64 tas_ticket_reclaim(struct tas_holder *holder, ktime_t deadline);
void tas_tickets_forget(struct tas_holder *holder);

static __always_inline bool tas_has_ticket(struct tas_holder *holder)
{
	return unlikely(READ_ONCE(holder->nr_tickets)) && tas_ticket_is_saved(holder);
}

/* several.c */
int tas_acquire_all(struct tas_holder **holders, struct tas_waiter *waiters, unsigned int count,
		    ktime_t deadline);

/* wait.c */
void tas_sleep_until(struct tas_waiter *waiter, ktime_t deadline);
int tas_acquire(struct tas_holder *holder, struct tas_waiter *storage, ktime_t deadline,
		unsigned int flags);
int tas_try_slowly(struct tas_holder *holder, struct tas_waiter *storage);
int tas_lock_without_waiting(struct tas_holder *holder);
__poll_t tas_poll(struct tas_holder *holder, struct file *file, poll_table *table);

/*
 * A take in the usual case: there is one slot, and the caller has no turn to keep.
 * Returns -EWOULDBLOCK if the slot is taken, or -EINPROGRESS if this is another case.
 */
static __always_inline int tas_take_quickly(struct tas_holder *holder, bool lease)
{
	if (unlikely(!holder->only || tas_holder_has_place(holder) || tas_has_ticket(holder)))
		return -EINPROGRESS;
	if (!tas_sem_win(holder->sem, holder->slot, holder->only))
		return -EWOULDBLOCK;
	return tas_holder_accept(holder, holder->slot, lease);
}

/* TAS_IOC_TRY. @storage is as for tas_acquire(). */
static __always_inline int tas_ioc_try(struct tas_holder *holder, unsigned int flags,
				       struct tas_waiter *storage)
{
	int ret = tas_take_quickly(holder, flags & TAS_LEASE);

	return likely(ret != -EINPROGRESS) ? ret : tas_try_slowly(holder, storage);
}

/* TAS_IOC_LOCK, on a long-lived object. @storage is as for tas_acquire(). */
static __always_inline int tas_ioc_lock(struct tas_holder *holder, unsigned int flags,
					struct tas_waiter *storage)
{
	int ret = -EINPROGRESS;

	if (likely(!READ_ONCE(holder->sem->nr_queued)))
		ret = tas_take_quickly(holder, flags & TAS_LEASE);
	if (likely(ret >= 0))
		return ret;
	if (!(flags & TAS_NOWAIT))
		return tas_acquire(holder, storage, KTIME_MAX, TAS_FAIR);
	return ret == -EWOULDBLOCK ? ret : tas_lock_without_waiting(holder);
}

#endif /* _TAS_WAIT_H */
