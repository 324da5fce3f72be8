/* SPDX-License-Identifier: GPL-2.0 */
/* Taking a slot without a system call. lease.c explains; sem.h declares the recall. */
#ifndef _TAS_LEASE_H
#define _TAS_LEASE_H

#include "sem.h"

/**
 * struct tas_lease_word - a handle's side of a lease
 * @word: in the page that the handle's users map, or NULL until one does. It may
 *	hold anything at any time.
 * @frozen: the lessee is inside until it releases in the kernel, whatever @word
 *	says. Under the holder_lock.
 */
struct tas_lease_word {
	u32 *word;
	bool frozen;
};

bool tas_lease_grant(struct tas_holder *holder);
bool tas_lease_release(struct tas_holder *holder, bool abandon);
struct tas_holder *tas_lease_holder(struct tas_sem *sem, struct tas_slot *slot);
bool tas_sem_all_held(struct tas_sem *sem, bool for_poll);

#endif /* _TAS_LEASE_H */
