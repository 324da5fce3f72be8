/* SPDX-License-Identifier: GPL-2.0 */
/* An object's slots, and those who wait for them. sem.c explains the protocol. */
#ifndef _TAS_SEM_H
#define _TAS_SEM_H

#include <linux/hrtimer.h>
#include <linux/poll.h>
#include <linux/rbtree.h>
#include <linux/wait.h>

#include "slot.h"

#define TAS_READABLE	(EPOLLIN | EPOLLRDNORM)
#define TAS_WRITABLE	(EPOLLOUT | EPOLLWRNORM)

enum tas_wait_state { TAS_NOT_WAITING, TAS_WAITING, TAS_WOKEN };

/**
 * struct tas_waiter - a task or a handle that waits for a slot
 * @node: in the queue or among the sleepers, while %TAS_WAITING
 * @ticket: says how long it has waited; the lowest goes first
 * @state: may be read at any time. It changes under the wait_lock, unless @ticket is
 *	0: such a waiter has never been added, and only its own task can reach it.
 * @fair: it belongs in the queue
 * @was_sleeper: it has come to the queue because it was overtaken for too long
 * @win: the slot that came with %TAS_WOKEN, if @fair
 * @task: to wake, or NULL for an asynchronous waiter
 * @poll: the wait queue to wake if @task is NULL
 * @owner: the descriptor table whose close of the handle ends this wait, or NULL
 */
struct tas_waiter {
	struct rb_node node;
	u64 ticket;
	enum tas_wait_state state;
	bool fair;
	bool was_sleeper;
	struct tas_slot *win;
	struct task_struct *task;
	wait_queue_head_t *poll;
	const void *owner;
};

/**
 * struct tas_sem - an object's slots, and who waits for them
 * @slots: fixed at creation
 * @nr_slots: fixed at creation
 * @nr_queued: how many waiters are in @queue; changes under @wait_lock
 * @nr_waiters: how many are in @queue or @sleepers; changes under @wait_lock
 * @nr_woken: how many sleepers were woken, and have not tried yet; changes
 *	under @wait_lock
 * @overdue: the sleeper that was woken last has been kept from running; only a hint
 * @pollers: kept apart from @sleepers, because a woken poller need not try, and
 *	so must not use up the wake-up of a sleeper
 * @wait_lock: guards @queue, @sleepers and @last_ticket
 * @queue: fair waiters, to whom a win is handed
 * @sleepers: unfair waiters, who are only woken to try again
 * @last_ticket: the highest ticket so far
 * @woken_at: when a sleeper was last woken
 * @overdue_timer: sets @overdue. It is set up by the first such wake-up.
 * @holder_lock: for all the slots; raw, so that TAS_IOC_TEST_AND_SET never sleeps on it
 */
struct tas_sem {
	struct tas_slot *slots;
	unsigned int nr_slots;
	unsigned int nr_queued;
	unsigned int nr_waiters;
	unsigned int nr_woken;
	bool overdue;
	wait_queue_head_t pollers;

	spinlock_t wait_lock;	/* see tas_chrdev.c */
	struct rb_root_cached queue;
	struct rb_root_cached sleepers;
	u64 last_ticket;
	ktime_t woken_at;
	struct hrtimer overdue_timer;

	raw_spinlock_t holder_lock;
};

void tas_sem_init(struct tas_sem *sem, struct tas_slot *slots, unsigned int nr_slots);
struct tas_slot *tas_sem_next(const struct tas_sem *sem, struct tas_slot *slot);
struct tas_slot *tas_sem_trylock(struct tas_sem *sem, struct tas_slot *slot);
bool tas_sem_all_set(const struct tas_sem *sem);
bool tas_sem_all_held(struct tas_sem *sem, bool then_revoke);
bool tas_sem_hand_over(struct tas_sem *sem, struct tas_slot *slot);
bool tas_sem_trylock_after_queue(struct tas_sem *sem, struct tas_slot *slot);
void tas_sem_freed(struct tas_sem *sem, struct tas_slot *slot);
void tas_sem_wake_sleeper(struct tas_sem *sem);

u64 tas_sem_new_ticket(struct tas_sem *sem);
void tas_sem_add_waiter(struct tas_sem *sem, struct tas_waiter *waiter, u64 ticket);
void tas_sem_append_locked(struct tas_sem *sem, struct tas_waiter *waiter, struct tas_waiter *last);
void tas_sem_after_adding(struct tas_sem *sem, const struct tas_waiter *waiter);
bool tas_sem_move_waiter(struct tas_sem *sem, struct tas_waiter *from, struct tas_waiter *to,
			 const void *owner);
enum tas_wait_state tas_sem_remove_waiter(struct tas_sem *sem, struct tas_waiter *waiter,
					  bool only_if_woken, struct tas_slot **win);
void tas_sem_cancel(struct tas_sem *sem, struct tas_waiter *waiter);
void tas_sem_cancel_if_owned(struct tas_sem *sem, struct tas_waiter *waiter, const void *owner);

/* For a waiter that has never been added: note the @win that its task has got by a trylock. */
static inline void tas_waiter_set_win(struct tas_waiter *waiter, struct tas_slot *win)
{
	waiter->win = win;
	waiter->state = TAS_WOKEN;
}

/* Move the win of a woken @waiter to the caller. */
static inline struct tas_slot *tas_waiter_get_win(struct tas_sem *sem, struct tas_waiter *waiter)
{
	struct tas_slot *win;

	if (waiter->ticket) {
		tas_sem_remove_waiter(sem, waiter, false, &win);
		return win;
	}
	waiter->state = TAS_NOT_WAITING;
	return waiter->win;
}

/*
 * Whether anybody must hear of a release. The sleepers need not, while enough of them are
 * woken already. This is unordered: to miss no waiter, call it through tas_sem_clear().
 */
static __always_inline bool tas_sem_is_wanted(struct tas_sem *sem)
{
	if (unlikely(READ_ONCE(sem->nr_waiters)) &&
	    (READ_ONCE(sem->nr_queued) || READ_ONCE(sem->nr_woken) < sem->nr_slots))
		return true;
	return unlikely(waitqueue_active(&sem->pollers));	/* fenced likewise */
}

/* For the timer: send the next take to the kernel, and there make it wait. */
static inline void tas_sem_set_overdue(struct tas_sem *sem)
{
	WRITE_ONCE(sem->overdue, true);
	tas_slot_revoke(sem->slots);
}

/* If this is true after a sleeper has been added, a woken one will find it there. */
static inline bool tas_sem_is_overdue(const struct tas_sem *sem)
{
	return unlikely(READ_ONCE(sem->overdue)) && READ_ONCE(sem->nr_woken);
}

/*
 * Clear the bit of @slot, whose win the caller has. Returns tas_sem_is_wanted().
 * The reset is ordered before that look, and pairs with the barriers in
 * tas_sem_after_adding(), tas_poll() and sleep_once():
 *
 *	us			waiter
 *	bit = 0			joins
 *	smp_mb()		smp_mb()
 *	nobody has joined	bit is 1	<- not both
 */
static __always_inline bool tas_sem_clear(struct tas_sem *sem, struct tas_slot *slot)
{
	tas_reset_mb(slot->tas);
	return tas_sem_is_wanted(sem);
}

/* For whoever has the win of @slot, while no handle holds it: pass it on, or clear the bit. */
static __always_inline void tas_sem_release(struct tas_sem *sem, struct tas_slot *slot)
{
	if (unlikely(READ_ONCE(sem->nr_queued)) && tas_sem_hand_over(sem, slot))
		return;
	if (tas_sem_clear(sem, slot))
		tas_sem_freed(sem, slot);
}

#endif /* _TAS_SEM_H */
