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
__poll_t tas_poll(struct tas_holder *holder, struct file *file, poll_table *table);

#endif /* _TAS_WAIT_H */
