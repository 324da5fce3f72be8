/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_HOLDER_H
#define _TAS_HOLDER_H

#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>

#include "sem.h"

/**
 * struct tas_holder - what a handle needs to hold a slot, or to wait for one
 * @only: the object's bit, or NULL if it has several. A loser reaches the bit
 *	through this, and so reads nothing that winners write.
 * @sem: of the handle's object
 * @slot: the slot that the handle won last, or slot 0. It holds no other.
 * @pid: the last process to win through the handle; holds a reference
 * @old_pid: the process before that, until the next reset. Putting a pid may free
 *	it, which can sleep on PREEMPT_RT, so a try leaves that to the reset.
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
void tas_holder_quit_queue(struct tas_holder *holder);
void tas_holder_close(struct tas_holder *holder);

static inline bool tas_holder_has_place(const struct tas_holder *holder)
{
	return READ_ONCE(holder->place.state) != TAS_NOT_WAITING;
}

/* For the caller that has the win of @slot, which is holder->slot. */
static __always_inline void tas_holder_own(struct tas_holder *holder, struct tas_slot *slot)
{
	if (unlikely(holder->pid != task_tgid(current)))
		tas_holder_change_pid(holder);
	WRITE_ONCE(slot->since, jiffies);
	/* Publishes the win, pid and time; pairs with tas_holder_disown(), describe_holder(). */
	smp_store_release(&slot->holder, holder);
}

/* Succeeds for one caller per win, and is then fully ordered; pairs with tas_holder_own(). */
static __always_inline bool tas_holder_disown(struct tas_holder *holder, struct tas_slot *slot)
{
	return try_cmpxchg(&slot->holder, &holder, NULL);
}

/* TAS_IOC_TEST_AND_SET */
static __always_inline long tas_holder_test_and_set(struct tas_holder *holder)
{
	if (unlikely(!holder->only))
		return tas_holder_take(holder, NULL) < 0;
	if (tas_test_and_set_resched(holder->only))
		return 1;
	tas_holder_own(holder, holder->slot);
	return 0;
}

/* TAS_IOC_RESET, or with @abandon TAS_IOC_ABANDON. */
static __always_inline long tas_holder_reset(struct tas_holder *holder, bool abandon)
{
	struct tas_slot *slot = READ_ONCE(holder->slot);

	if (unlikely(slot->tas->one_shot))
		return -EOPNOTSUPP;
	if (unlikely(!tas_holder_disown(holder, slot)))
		return -EPERM;
	if (unlikely(READ_ONCE(holder->old_pid)))
		tas_holder_drop_old_pid(holder);
	WRITE_ONCE(slot->abandoned, abandon);
	tas_sem_release(holder->sem, slot);
	return 0;
}

#endif /* _TAS_HOLDER_H */
