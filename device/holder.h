/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_HOLDER_H
#define _TAS_HOLDER_H

#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>

#include "lease.h"

/**
 * struct tas_holder - what a handle needs to hold a slot, or to wait for one
 * @only: the object's bit, or NULL if it has several. A loser reaches the bit
 *	through this, and so reads nothing that winners write.
 * @sem: of the handle's object
 * @slot: the slot that the handle won last, or slot 0. It holds no other.
 * @pid: the last process to win through the handle; holds a reference
 * @old_pid: the process before that, until the next reset. Putting a pid may free
 *	it, which can sleep on PREEMPT_RT, so a try leaves that to the reset.
 * @lease: see lease.c
 * @taking: with several slots, keeps two threads from taking one each
 * @place: the waiter that stands in the queue for the handle, under TAS_ASYNC
 * @poll: for those who poll for a win to come to @place
 * @tickets: saved for calls that a signal interrupted; see signal.c
 * @nr_tickets: the length of @tickets
 */
struct tas_holder {
	struct tas *only;
	struct tas_sem *sem;
	struct tas_slot *slot;
	struct pid *pid;
	struct pid *old_pid;
	struct tas_lease_word lease;
	struct mutex taking;	/* see tas_chrdev.c */
	struct tas_waiter place;
	wait_queue_head_t poll;
	struct list_head tickets;
	unsigned int nr_tickets;
};

void tas_holder_init(struct tas_holder *holder, struct tas_sem *sem);
void tas_holder_change_pid(struct tas_holder *holder);
void tas_holder_drop_old_pid(struct tas_holder *holder);
struct tas_slot *tas_holder_slot(const struct tas_holder *holder);
int tas_holder_take(struct tas_holder *holder, struct tas_slot *win);
long tas_holder_reset_on_lease(struct tas_holder *holder, bool abandon);
void tas_holder_close(struct tas_holder *holder);

static inline bool tas_holder_has_place(const struct tas_holder *holder)
{
	return READ_ONCE(holder->place.state) != TAS_NOT_WAITING;
}

/* For the caller that has the win of @slot, which is holder->slot. */
static __always_inline void tas_holder_publish(struct tas_holder *holder, struct tas_slot *slot,
					       unsigned long since)
{
	WRITE_ONCE(slot->since, since);
	/* After the win, pid and time; pairs with tas_holder_disown() and describe_slot(). */
	smp_store_release(&slot->holder, holder);
}

/* As tas_holder_publish(), for a win by the calling process. */
static __always_inline void tas_holder_own(struct tas_holder *holder, struct tas_slot *slot)
{
	if (unlikely(holder->pid != task_tgid(current)))
		tas_holder_change_pid(holder);
	tas_holder_publish(holder, slot, jiffies);
}

/* As tas_holder_own(), maybe on @lease. Returns 0 or TAS_ABANDONED. */
static __always_inline int tas_holder_accept(struct tas_holder *holder, struct tas_slot *slot,
					     bool lease)
{
	/* Read the mark first: once the handle is the holder, another thread may reset it. */
	bool abandoned = READ_ONCE(slot->abandoned);

	if (!lease || abandoned || !tas_lease_grant(holder))
		tas_holder_own(holder, slot);
	return abandoned ? TAS_ABANDONED : 0;
}

/* Succeeds once per win, and is then fully ordered; pairs with tas_holder_publish(). */
static __always_inline bool tas_holder_disown(struct tas_holder *holder, struct tas_slot *slot)
{
	return try_cmpxchg(&slot->holder, &holder, NULL);
}

/* TAS_IOC_TEST_AND_SET */
static __always_inline long tas_holder_test_and_set(struct tas_holder *holder)
{
	if (unlikely(!holder->only))
		return tas_holder_take(holder, NULL) < 0;
	if (!tas_sem_win(holder->sem, holder->slot, holder->only))
		return 1;
	tas_holder_own(holder, holder->slot);
	return 0;
}

/* For the caller whose tas_holder_disown() has succeeded. */
static __always_inline void tas_holder_release(struct tas_holder *holder, struct tas_slot *slot,
					       bool abandon)
{
	if (unlikely(READ_ONCE(holder->old_pid)))
		tas_holder_drop_old_pid(holder);
	WRITE_ONCE(slot->abandoned, abandon);
	tas_sem_release(holder->sem, slot);
}

/* TAS_IOC_RESET, or with @abandon TAS_IOC_ABANDON. */
static __always_inline long tas_holder_reset(struct tas_holder *holder, bool abandon)
{
	struct tas_slot *slot = READ_ONCE(holder->slot);

	if (unlikely(slot->tas->one_shot))
		return -EOPNOTSUPP;
	if (unlikely(!tas_holder_disown(holder, slot)))
		return holder->only ? tas_holder_reset_on_lease(holder, abandon) : -EPERM;
	tas_holder_release(holder, slot, abandon);
	return 0;
}

#endif /* _TAS_HOLDER_H */
