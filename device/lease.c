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
 * which is then an ordinary holder. So a waiter ends a lease by its first try.
 *
 * Those who only look must not win the bit, or a rival's try would fail for
 * nothing. A poller has to hear of the release, so it revokes the word and leaves
 * the lessee in place, frozen. The release then fails in user space, and comes here.
 *
 * The kernel reads any value except FREE as HELD, and makes one exchange for each
 * revocation. Where that is a load-linked loop, the lessee's stores can slow it.
 */
#include "holder.h"

static bool is_inside(const struct tas_holder *lessee, u32 word)
{
	lockdep_assert_held(&lessee->sem->holder_lock);
	return word != TAS_LEASE_FREE || lessee->lease.frozen;
}

/* Send the lessee's next call to the kernel. Returns true if it holds the lock. */
static bool revoke(struct tas_holder *lessee)
{
	/* Fully ordered; pairs with the release in libtas's tas_lease_unlock(). */
	lessee->lease.frozen = is_inside(lessee, xchg(lessee->lease.word, TAS_LEASE_NONE));
	return lessee->lease.frozen;
}

static void end_lease(struct tas_slot *slot)
{
	/* After the lessee's data and the mark; pairs with the acquire in tas_sem_is_ours(). */
	smp_store_release(&slot->lessee, NULL);
}

/* The lessee of @slot if that is inside, or else NULL. */
struct tas_holder *tas_lease_holder(struct tas_sem *sem, struct tas_slot *slot)
{
	struct tas_holder *lessee = slot->lessee;

	lockdep_assert_held(&sem->holder_lock);
	return lessee && is_inside(lessee, READ_ONCE(*lessee->lease.word)) ? lessee : NULL;
}

/*
 * Whether the only slot is held, on lease or not. After a @freeze, its release will
 * come through the kernel. The bit is read under the lock, or we could see it
 * clear before a recall and the lessee gone after it.
 */
static bool is_held(struct tas_sem *sem, bool freeze)
{
	struct tas_slot *slot = sem->slots;
	bool held;

	raw_spin_lock(&sem->holder_lock);
	if (!slot->lessee) {
		held = tas_read(slot->tas);
	} else if (!freeze) {
		held = tas_lease_holder(sem, slot);
	} else {
		held = revoke(slot->lessee);
		if (!held)
			end_lease(slot);
	}
	raw_spin_unlock(&sem->holder_lock);
	return held;
}

/* tas_sem_all_set(), except that a lessee who is inside counts too. */
bool tas_sem_all_held(struct tas_sem *sem, bool for_poll)
{
	return tas_sem_all_set(sem) || (sem->nr_slots == 1 && is_held(sem, for_poll));
}

/*
 * For a caller that has won the only slot, and has not made @holder its holder.
 * Returns true if @holder now holds it on lease. The slot must have no abandoned
 * mark, since a release in user space could not clear that.
 */
bool tas_lease_grant(struct tas_holder *holder)
{
	/* The zeroed page before its address; pairs with the cmpxchg() in page_of(). */
	u32 *word = smp_load_acquire(&holder->lease.word);
	struct tas_slot *slot = holder->slot;
	struct tas_sem *sem = holder->sem;

	if (!word || tas_sem_is_wanted(sem))
		return false;
	if (unlikely(holder->pid != task_tgid(current))) {
		tas_holder_change_pid(holder);
		tas_holder_drop_old_pid(holder);
	}

	raw_spin_lock(&sem->holder_lock);
	holder->lease.frozen = false;
	WRITE_ONCE(slot->lessee, holder);
	/* The last holder's data first; pairs with the acquire in libtas's take_on_lease(). */
	smp_store_release(word, TAS_LEASE_HELD);
	raw_spin_unlock(&sem->holder_lock);
	tas_count(leases);

	/*
	 * Whoever has joined meanwhile may have seen the bit set, and gone to sleep.
	 * A queue needs a recall too: with the bit clear, a try could get ahead of it.
	 */
	if (tas_sem_clear(sem, slot) && (!is_held(sem, true) || READ_ONCE(sem->nr_queued)))
		tas_sem_freed(sem, slot);
	return true;
}

/* For the winner of a bit whose slot had a lessee. Returns false if the win went to that. */
bool tas_lease_recall(struct tas_sem *sem, struct tas_slot *slot)
{
	struct tas_holder *lessee;
	bool inside = false;

	raw_spin_lock(&sem->holder_lock);
	lessee = slot->lessee;
	if (lessee) {
		tas_count(recalls);
		inside = revoke(lessee);
		if (inside)
			tas_holder_publish(lessee, slot, 0);
		end_lease(slot);
	}
	raw_spin_unlock(&sem->holder_lock);
	return !inside;
}

/*
 * End any lease of @holder. Returns true if that released the lock. Otherwise a
 * recall may have made @holder the holder: the lock waits until that is done.
 */
bool tas_lease_release(struct tas_holder *holder, bool abandon)
{
	struct tas_sem *sem = holder->sem;
	struct tas_slot *slot = sem->slots;
	bool inside = false;

	if (!READ_ONCE(holder->lease.word))
		return false;

	raw_spin_lock(&sem->holder_lock);
	if (slot->lessee == holder) {
		inside = revoke(holder);
		if (inside)
			WRITE_ONCE(slot->abandoned, abandon);
		end_lease(slot);
	}
	raw_spin_unlock(&sem->holder_lock);

	/* Anybody who relies on this wake-up joined before a freeze, under the same lock. */
	if (inside && tas_sem_is_wanted(sem))
		tas_sem_freed(sem, slot);
	return inside;
}
