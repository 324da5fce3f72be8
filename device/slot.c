// SPDX-License-Identifier: GPL-2.0
/*
 * A slot is a bit of the paper's, which does not know who won it, and a record of
 * who did. These are its states:
 *
 *	              trylock            set holder
 *	   +------+ -----------> +-------+ -------> +------+
 *	   | free |              |  won  |          | held |
 *	   +------+ <----------- +-------+ <------- +------+
 *	      ^        reset      ^  | ^ | clear holder^
 *	      |                   |  | | |             |
 *	      |      +------------+  | | +--------+    |
 *	      |      | recall: it    | +--------+ |    |
 *	      |      | was outside   |  collect | v    |
 *	      |      |         grant |      +--------+ |
 *	      |   +--------+ <-------+      | handed | |
 *	      +-- | leased |                +--------+ |
 *	  revoke  +--------+ --------------------------+
 *	                       recall: it was inside
 *
 *	free	The bit is clear. Only the paper's algorithm decides who sets it.
 *	won	A running task has the win, for the length of one call.
 *	held	slot->holder has the win.
 *	handed	A release has passed the win to a waiter: see sem.c.
 *	leased	The bit is clear, but slot->lessee takes and releases the lock in
 *		user space: see lease.c. While it has the lock, it is "inside".
 *
 * The kernel reads any value of a lease's word except FREE as HELD, and makes one
 * exchange to revoke it. Where that is a load-linked loop, the lessee's stores can
 * slow it.
 */
#include "slot.h"

/* What becomes of a lessee that is inside when its word is revoked. */
enum lessee_fate {
	STAY_LESSEE,	/* it must release in the kernel */
	BECOME_HOLDER,	/* it gets the caller's win */
	RELEASE,
	ABANDON,
};

static bool is_inside(const struct tas_slot *slot, u32 word)
{
	lockdep_assert_held(slot->holder_lock);
	return word != TAS_LEASE_FREE || slot->revoked;
}

/*
 * Send the lessee's next call to the kernel, and end the lease unless @fate keeps it.
 * Returns true if the lessee was inside.
 */
static __always_inline bool revoke(struct tas_slot *slot, enum lessee_fate fate)
{
	/* Take the word before the lessee's data; pairs with libtas's tas_lease_unlock(). */
	bool inside = is_inside(slot, xchg(slot->word, TAS_LEASE_NONE));

	slot->revoked = inside && fate == STAY_LESSEE;
	if (slot->revoked)
		return true;
	if (inside && fate == BECOME_HOLDER)
		tas_slot_set_holder(slot, slot->lessee, 0);
	else if (inside)
		WRITE_ONCE(slot->abandoned, fate == ABANDON);
	/* Publish the lessee's data and the mark; pairs with tas_slot_trylock(). */
	smp_store_release(&slot->lessee, NULL);
	return inside;
}

/*
 * For a caller that has tried the bit of a leased slot. Returns true if it has @won, and
 * the win stands. A loser revokes the lease too: otherwise the lessee could still get in
 * ahead of the winner, and the loser would have failed while nobody held the lock.
 */
bool tas_slot_recall(struct tas_slot *slot, bool won)
{
	bool inside = false;

	raw_spin_lock_irq(slot->holder_lock);
	if (slot->lessee) {
		tas_count(recalls);
		inside = revoke(slot, won ? BECOME_HOLDER : STAY_LESSEE);
	}
	raw_spin_unlock_irq(slot->holder_lock);
	return won && !inside;
}

/* Send any lessee's next call to the kernel. An interrupt may call this. */
void tas_slot_revoke(struct tas_slot *slot)
{
	unsigned long flags;

	raw_spin_lock_irqsave(slot->holder_lock, flags);
	if (slot->lessee)
		revoke(slot, STAY_LESSEE);
	raw_spin_unlock_irqrestore(slot->holder_lock, flags);
}

/*
 * End any lease of @lessee. Returns true if that released the lock. Otherwise a recall
 * may have made @lessee the holder, and then that recall is complete.
 */
bool tas_slot_end_lease(struct tas_slot *slot, struct tas_contender *lessee, bool abandon)
{
	bool inside;

	raw_spin_lock_irq(slot->holder_lock);
	inside = slot->lessee == lessee && revoke(slot, abandon ? ABANDON : RELEASE);
	raw_spin_unlock_irq(slot->holder_lock);
	return inside;
}

/* The lessee of @slot if that is inside, or else NULL. The caller has the holder_lock. */
struct tas_contender *tas_slot_lessee_inside(const struct tas_slot *slot)
{
	return slot->lessee && is_inside(slot, READ_ONCE(*slot->word)) ? slot->lessee : NULL;
}

/*
 * Whether @slot is held, on lease or not. With @then_revoke, its release will come
 * through the kernel. The bit is read under the lock, or we could see it clear
 * before a recall and the lessee gone after it.
 */
bool tas_slot_is_held(struct tas_slot *slot, bool then_revoke)
{
	bool held;

	/* Without a lessee, a bit that is set stands for a hold. */
	if (tas_read(slot->tas) && !READ_ONCE(slot->lessee))
		return true;

	raw_spin_lock_irq(slot->holder_lock);
	if (then_revoke && slot->lessee)
		revoke(slot, STAY_LESSEE);
	held = slot->lessee ? !!tas_slot_lessee_inside(slot) : tas_read(slot->tas);
	raw_spin_unlock_irq(slot->holder_lock);
	return held;
}
