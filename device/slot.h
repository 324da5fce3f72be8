/* SPDX-License-Identifier: GPL-2.0 */
/* One bit, with its holder, its lessee and its abandoned mark. slot.c draws its states. */
#ifndef _TAS_SLOT_H
#define _TAS_SLOT_H

#include <linux/spinlock.h>

#include <tas/api.h>

struct tas_contender;

/**
 * struct tas_slot - one bit, and who has it
 * @tas: the bit itself
 * @holder: the handle that has its win. Set by the winner, and cleared with
 *	cmpxchg() by the one thread that then releases the slot.
 * @since: when @holder won, in jiffies, or 0 if it took the slot on lease
 * @abandoned: the last holder left its work unfinished. Written by the thread
 *	that releases the slot.
 * @revoked: @word was revoked while @lessee was inside. It is inside until it
 *	releases in the kernel, whatever @word says.
 * @lessee: the handle that has the slot on lease
 * @word: in the page that @lessee's users map. It may hold anything at any time.
 * @holder_lock: the object's. It guards @revoked, @word and changes of @lessee.
 */
struct tas_slot {
	struct tas *tas;
	struct tas_contender *holder;
	unsigned long since;
	bool abandoned;
	bool revoked;
	struct tas_contender *lessee;
	u32 *word;
	raw_spinlock_t *holder_lock;
};

bool tas_slot_recall(struct tas_slot *slot, bool won);
void tas_slot_revoke(struct tas_slot *slot);
bool tas_slot_end_lease(struct tas_slot *slot, struct tas_contender *lessee, bool abandon);
struct tas_contender *tas_slot_lessee_inside(const struct tas_slot *slot);
bool tas_slot_is_held(struct tas_slot *slot, bool then_revoke);

/* Try @slot. True if the caller has its win. Every win in the device begins here. */
static __always_inline bool tas_slot_trylock(struct tas_slot *slot)
{
	bool won = !tas_test_and_set_resched(slot->tas);

	/* See the end of a lease before its mark and its data; pairs with revoke(). */
	if (unlikely(smp_load_acquire(&slot->lessee)))
		return tas_slot_recall(slot, won);
	return won;
}

/* For the caller that has the win of @slot: give it to @holder. */
static __always_inline void tas_slot_set_holder(struct tas_slot *slot, struct tas_contender *holder,
						unsigned long since)
{
	WRITE_ONCE(slot->since, since);
	/* Publish the win, pid and time; pairs with tas_slot_clear_holder(), describe_slot(). */
	smp_store_release(&slot->holder, holder);
}

/* Take the win of @slot back from @holder. Succeeds once for each win. */
static __always_inline bool tas_slot_clear_holder(struct tas_slot *slot,
						  struct tas_contender *holder)
{
	/* See the holder before we use its win; pairs with tas_slot_set_holder(). */
	return try_cmpxchg(&slot->holder, &holder, NULL);
}

/* For the caller that has the win of @slot, and will clear its bit next. @lessee is inside. */
static inline void tas_slot_begin_lease(struct tas_slot *slot, struct tas_contender *lessee,
					u32 *word)
{
	raw_spin_lock_irq(slot->holder_lock);
	slot->word = word;
	WRITE_ONCE(slot->lessee, lessee);
	/* Publish the last holder's data; pairs with libtas's take_on_lease(). */
	smp_store_release(word, TAS_LEASE_HELD);
	raw_spin_unlock_irq(slot->holder_lock);
	tas_count(leases);
}

#endif /* _TAS_SLOT_H */
