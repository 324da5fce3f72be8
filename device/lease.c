// SPDX-License-Identifier: GPL-2.0
/*
 * Leases: a cache in front of a lock with one slot, like a biased lock.
 *
 * A handle that wins while nobody else wants the lock may keep it on lease. It
 * then takes and releases with a compare-and-swap in user space, on a word in a
 * page of its own. No two handles share a page, so a process can corrupt only
 * its own claim.
 *
 *	         grant                 unlock, in user space
 *	NONE ------------> HELD ----------------------------> FREE
 *	  ^                 | ^                                | |
 *	  |                 | +------ lock, in user space -----+ |
 *	  +-----------------+------------------------------------+
 *	       revoke: the kernel exchanges the word for NONE
 *
 * The bit is clear during a lease, so the paper's algorithm still decides among
 * all callers in the kernel. Its winner finds slot->lessee set, and recalls the
 * lease. If the word was FREE, the win stands. Otherwise it passes to the lessee,
 * which is then an ordinary holder. A loser only revokes the word, as a poller
 * does below. So a waiter ends a lease by its first try.
 *
 * A lease may also be granted in a turn, while a waiter is woken. That one tries
 * before it sleeps again, and so recalls the lease. The turn's end revokes it too.
 *
 * Those who only look must not win the bit, or a rival's try would fail for
 * nothing. A poller has to hear of the release, so it revokes the word and leaves
 * the lessee in place. The release then fails in user space, and comes here.
 */
#include "lease.h"

/*
 * For a caller that has won the only slot: let @lessee hold it on lease. The slot
 * must have no abandoned mark, since a release in user space could not clear that.
 */
void tas_lease_grant(struct tas_sem *sem, struct tas_contender *lessee, u32 *word)
{
	struct tas_slot *slot = sem->slots;

	tas_slot_begin_lease(slot, lessee, word);
	if (!tas_sem_clear(sem, slot))
		return;
	/*
	 * Whoever has joined meanwhile may have seen the bit set, and gone to sleep.
	 * Outside a turn the queue needs a recall too, or a try could get ahead of it.
	 */
	if (!tas_slot_is_held(slot, true) || tas_sem_is_in_order(sem))
		tas_sem_freed(sem, slot);
}

/* As tas_slot_end_lease(), and serve those who wait for the release. */
bool tas_lease_release(struct tas_sem *sem, struct tas_contender *lessee, bool abandon)
{
	if (!tas_slot_end_lease(sem->slots, lessee, abandon))
		return false;
	/* Whoever relies on this wake-up began to wait before a revoke(), under holder_lock. */
	if (tas_sem_is_wanted(sem))
		tas_sem_freed(sem, sem->slots);
	return true;
}
