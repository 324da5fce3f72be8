/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_WAIT_H
#define _TAS_WAIT_H

#include <linux/ktime.h>

#include "holder.h"

/* signal.c */
bool tas_about_to_stop(void);
void tas_ticket_save(struct tas_holder *holder, ktime_t deadline, u64 ticket);
u64 tas_ticket_reclaim(struct tas_holder *holder, ktime_t deadline);
void tas_tickets_forget(struct tas_holder *holder);

/* wait.c */
int tas_acquire(struct tas_holder *holder, struct tas_waiter *waiter, ktime_t deadline,
		unsigned int flags);
int tas_try_slowly(struct tas_holder *holder, struct tas_waiter *waiter);
int tas_lock_slowly(struct tas_holder *holder, struct tas_waiter *waiter, bool wait);
__poll_t tas_poll(struct tas_holder *holder, struct file *file, poll_table *table);

/*
 * TAS_IOC_TRY and TAS_IOC_LOCK in the usual case: there is one slot, and nobody has
 * a turn to keep. Returns -EWOULDBLOCK if it is taken, or -EINPROGRESS if the caller
 * has to go on with tas_try_slowly() or tas_lock_slowly().
 */
static __always_inline int tas_take_quickly(struct tas_holder *holder, bool lease)
{
	if (unlikely(!holder->only || READ_ONCE(holder->nr_tickets) ||
		     READ_ONCE(holder->sem->nr_queued)))
		return -EINPROGRESS;
	if (tas_sem_win(holder->sem, holder->slot, holder->only))
		return tas_holder_accept(holder, holder->slot, lease);
	/* The win may be lying in the handle's own place. */
	return unlikely(tas_holder_has_place(holder)) ? -EINPROGRESS : -EWOULDBLOCK;
}

#endif /* _TAS_WAIT_H */
