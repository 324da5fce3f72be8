/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_CONTENDER_H
#define _TAS_CONTENDER_H

#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>

#include "place.h"

/* The flags for opening that belong to a handle, and not to its object. */
#define TAS_HANDLE_FLAGS	(TAS_BARGING | TAS_READER)

/**
 * struct tas_contender - what a handle needs to hold a slot, or to wait for one
 * @sem: of the handle's object
 * @slot: the slot that the handle won last, or slot 0. It holds no other.
 * @opener: the process that opened or cloned the handle; holds a reference
 * @pid: the last process to win through the handle, or at first @opener; holds a reference
 * @old_pid: the process before that, until the next reset. Putting a pid may free
 *	it, which can sleep on PREEMPT_RT, so a try leaves that to the reset.
 * @word: for leases, in the page that the handle's users map; NULL until one does
 * @taking: with several slots, keeps two threads from taking one each.
 * @place: stands in the queue for the handle, under TAS_ASYNC
 * @relay: passes the wake-ups of the object's pollers on to those of @place; see poll.c
 * @tickets: saved for calls that a signal interrupted; see ticket.c
 * @nr_tickets: the length of @tickets
 * @one_slot: the object has no other
 * @flags: those of %TAS_HANDLE_FLAGS that it was opened with
 * @had_exit: a process has exited while the handle held or was queued; see poll.c
 * @restarts: how often in a row task work has made TAS_IOC_ACQUIRE_ALL start again
 */
struct tas_contender {
	struct tas_sem *sem;
	struct tas_slot *slot;
	struct pid *opener;
	struct pid *pid;
	struct pid *old_pid;
	u32 *word;
	struct mutex taking;	/* see tas_chrdev.c */
	struct tas_place place;
	struct wait_queue_entry relay;
	struct list_head tickets;
	unsigned int nr_tickets;
	bool one_slot;
	u8 flags;
	bool had_exit;
	u8 restarts;
};

void tas_contender_init(struct tas_contender *me, struct tas_sem *sem, unsigned int flags);
void tas_contender_change_pid(struct tas_contender *me);
void tas_contender_drop_old_pid(struct tas_contender *me);
struct tas_slot *tas_contender_slot(const struct tas_contender *me);
int tas_contender_set_holder_signalled(struct tas_contender *me, struct tas_slot *slot);
bool tas_contender_lease(struct tas_contender *me);
int tas_contender_acquire(struct tas_contender *me, struct tas_slot *win);
long tas_contender_reset_slowpath(struct tas_contender *me, bool abandon);
void tas_contender_process_failed(struct tas_contender *me);
void tas_contender_close(struct tas_contender *me);

/* As tas_contender_acquire(), of the lowest free slot. */
static inline int tas_contender_trylock(struct tas_contender *me)
{
	return tas_contender_acquire(me, NULL);
}

/* Whether the handle's place is in the queue, has been handed a win, or was passed over. */
static inline bool tas_contender_is_queued(const struct tas_contender *me)
{
	return READ_ONCE(me->place.waiter.state) != TAS_NOT_WAITING;
}

/* For the caller that has the win of @slot, which is me->slot: make @me its holder. */
static __always_inline void __tas_contender_set_holder(struct tas_contender *me,
						       struct tas_slot *slot)
{
	if (unlikely(me->pid != task_tgid(current)))
		tas_contender_change_pid(me);
	tas_slot_set_holder(slot, me, jiffies);
}

/* As __tas_contender_set_holder(), maybe on @lease. Returns as tas_contender_acquire(). */
static __always_inline int tas_contender_set_holder(struct tas_contender *me, struct tas_slot *slot,
						    bool lease)
{
	/* Read the mark first: once the handle is the holder, another thread may reset it. */
	bool abandoned = READ_ONCE(slot->abandoned);

	if (unlikely(test_thread_flag(TIF_SIGPENDING)))
		return tas_contender_set_holder_signalled(me, slot);
	if (!lease || abandoned || !tas_contender_lease(me))
		__tas_contender_set_holder(me, slot);
	return abandoned ? TAS_ABANDONED : 0;
}

/* TAS_IOC_TEST_AND_SET, which returns the old bit. Only a dying caller gets an errno. */
static __always_inline long tas_contender_test_and_set(struct tas_contender *me)
{
	int ret;

	if (unlikely(!me->one_slot))
		ret = tas_contender_trylock(me);
	else if (tas_slot_trylock(me->slot))
		ret = tas_contender_set_holder(me, me->slot, false);
	else
		return 1;

	if (ret >= 0)
		return 0;
	if (ret == -ERESTARTNOINTR)
		return ret;
	return 1;
}

/* For the caller whose tas_slot_clear_holder() has succeeded. */
static __always_inline void tas_contender_release(struct tas_contender *me, struct tas_slot *slot,
						  bool abandon)
{
	if (unlikely(READ_ONCE(me->old_pid)))
		tas_contender_drop_old_pid(me);
	/* A reader has repaired nothing, so the mark stays for the next holder. */
	if (abandon || likely(!(me->flags & TAS_READER)))
		WRITE_ONCE(slot->abandoned, abandon);
	tas_sem_release(me->sem, slot);
}

/* TAS_IOC_RESET, or with @abandon TAS_IOC_ABANDON. */
static __always_inline long tas_contender_reset(struct tas_contender *me, bool abandon)
{
	struct tas_slot *slot = READ_ONCE(me->slot);

	if (unlikely(slot->tas->one_shot))
		return -EOPNOTSUPP;
	if (unlikely(!tas_slot_clear_holder(slot, me)))
		return tas_contender_reset_slowpath(me, abandon);
	tas_contender_release(me, slot, abandon);
	return 0;
}

#endif /* _TAS_CONTENDER_H */
