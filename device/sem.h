/* SPDX-License-Identifier: GPL-2.0 */
/* An object's slots, and those who wait for them. sem.c explains the protocol. */
#ifndef _TAS_SEM_H
#define _TAS_SEM_H

#include <linux/hrtimer.h>
#include <linux/poll.h>
#include <linux/rbtree.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "slot.h"

#define TAS_READABLE	(EPOLLIN | EPOLLRDNORM)
#define TAS_WRITABLE	(EPOLLOUT | EPOLLWRNORM)

enum tas_wait_state {
	TAS_NOT_WAITING,
	TAS_WAITING,		/* in the queue */
	TAS_WOKEN,		/* in the queue, and a release has told it to try */
	TAS_WON,		/* it has been handed a win */
	TAS_PASSED_OVER,	/* a place whose process was too slow to collect a win */
};

/**
 * struct tas_waiter - a task or a handle that waits for a slot
 * @node: in the queue, while %TAS_WAITING or %TAS_WOKEN
 * @ticket: says how long it has waited; the lowest goes first
 * @state: may be read at any time. It changes under the wait_lock, unless the waiter
 *	is a task's and its @ticket is 0: then nobody else can reach it.
 * @strict: nobody may get ahead of it. It is handed its win, and never %TAS_WOKEN.
 * @win: the slot that came with %TAS_WON
 * @task: to wake, or NULL in a struct tas_place
 */
struct tas_waiter {
	struct rb_node node;
	u64 ticket;
	enum tas_wait_state state;
	bool strict;
	struct tas_slot *win;
	struct task_struct *task;
};

/**
 * struct tas_place - stands in the queue for a handle, while no call waits
 * @waiter: always strict
 * @poll: for all who poll the handle
 * @owner: the descriptor table whose close of the handle ends this wait, or NULL
 * @process: the one that queued it last; only ever compared
 * @was_parked: it has its position from TAS_IOC_ACQUIRE_ALL
 * @expires: when its latest win does, in jiffies; odd, so that 0 means no win yet
 * @expiry: passes that win on, unless it has been collected
 */
struct tas_place {
	struct tas_waiter waiter;
	wait_queue_head_t poll;
	const void *owner;
	pid_t process;
	bool was_parked;
	unsigned long expires;
	struct delayed_work expiry;
};

/**
 * struct tas_sem - an object's slots, and who waits for them
 * @slots: fixed at creation
 * @nr_slots: fixed at creation
 * @nr_waiters: how many are in @queue; changes under @wait_lock
 * @in_turn: running callers may get ahead of the queue. It is set under @wait_lock, and
 *	only while no waiter is strict.
 * @has_woken: a waiter is %TAS_WOKEN; changes under @wait_lock
 * @pollers: kept apart from @queue, because a poller that is woken need not try
 * @wait_lock: guards @queue, @nr_strict and @last_ticket
 * @nr_strict: how many of the waiters are strict
 * @queue: every waiter, by ticket
 * @last_ticket: the highest ticket so far
 * @turn_end: of the latest turn, or 0 before the first
 * @turn_timer: clears @in_turn. The first turn sets it up.
 * @holder_lock: for all the slots; raw, so that TAS_IOC_TEST_AND_SET never sleeps on it
 */
struct tas_sem {
	struct tas_slot *slots;
	unsigned int nr_slots;
	unsigned int nr_waiters;
	bool in_turn;
	bool has_woken;
	wait_queue_head_t pollers;

	spinlock_t wait_lock;	/* see tas_chrdev.c */
	unsigned int nr_strict;
	struct rb_root_cached queue;
	u64 last_ticket;
	ktime_t turn_end;
	struct hrtimer turn_timer;

	raw_spinlock_t holder_lock;
};

void tas_sem_init(struct tas_sem *sem, struct tas_slot *slots, unsigned int nr_slots);
struct tas_slot *tas_sem_next(const struct tas_sem *sem, struct tas_slot *slot);
struct tas_slot *tas_sem_trylock(struct tas_sem *sem, struct tas_slot *slot);
bool tas_sem_all_held(struct tas_sem *sem, bool then_revoke);
bool tas_sem_hand_over_if_due(struct tas_sem *sem, struct tas_slot *slot);
bool tas_sem_try_for_head(struct tas_sem *sem, struct tas_slot *slot);
void tas_sem_freed(struct tas_sem *sem, struct tas_slot *slot);
void tas_sem_serve(struct tas_sem *sem);

void tas_sem_add_waiter(struct tas_sem *sem, struct tas_waiter *waiter);
void tas_sem_append_locked(struct tas_sem *sem, struct tas_waiter *waiter, struct tas_waiter *last);
void tas_sem_recheck(struct tas_sem *sem);
void tas_sem_wait_again(struct tas_sem *sem, struct tas_waiter *waiter);
struct tas_slot *tas_sem_remove_waiter(struct tas_sem *sem, struct tas_waiter *waiter);
void tas_sem_cancel(struct tas_sem *sem, struct tas_waiter *waiter);

/* For place.c, under the wait_lock. */
void __tas_sem_add(struct tas_sem *sem, struct tas_waiter *waiter);
struct tas_slot *__tas_sem_remove(struct tas_sem *sem, struct tas_waiter *waiter);

static inline struct tas_waiter *tas_waiter_of(const struct rb_node *node)
{
	return rb_entry(node, struct tas_waiter, node);
}

static inline struct tas_place *tas_place_of(struct tas_waiter *waiter)
{
	return container_of(waiter, struct tas_place, waiter);
}

/* For a waiter that has never been added: note the @win that its task has got by a trylock. */
static inline void tas_waiter_set_win(struct tas_waiter *waiter, struct tas_slot *win)
{
	waiter->win = win;
	waiter->state = TAS_WON;
}

/* Move the win of a woken @waiter to the caller. */
static inline struct tas_slot *tas_waiter_get_win(struct tas_sem *sem, struct tas_waiter *waiter)
{
	if (waiter->ticket)
		return tas_sem_remove_waiter(sem, waiter);
	waiter->state = TAS_NOT_WAITING;
	return waiter->win;
}

/* Whether a free bit belongs to the head of the queue. */
static __always_inline bool tas_sem_is_in_order(const struct tas_sem *sem)
{
	return unlikely(READ_ONCE(sem->nr_waiters)) && !READ_ONCE(sem->in_turn);
}

/* Whether the queue must hear of a release. In a turn, one woken waiter looks after it. */
static __always_inline bool tas_sem_needs_service(const struct tas_sem *sem)
{
	return unlikely(READ_ONCE(sem->nr_waiters)) &&
	       (!READ_ONCE(sem->in_turn) || !READ_ONCE(sem->has_woken));
}

/* Whether anybody must. This is unordered: to miss no waiter, call it through tas_sem_clear(). */
static __always_inline bool tas_sem_is_wanted(struct tas_sem *sem)
{
	return tas_sem_needs_service(sem) ||
	       unlikely(waitqueue_active(&sem->pollers));	/* fenced likewise */
}

/*
 * For the timer. A grant that comes after this revocation has taken the holder_lock
 * after us, so it sees that the turn is over.
 */
static inline void tas_sem_end_turn(struct tas_sem *sem)
{
	WRITE_ONCE(sem->in_turn, false);
	tas_slot_revoke(sem->slots);
}

/*
 * Clear the bit of @slot, whose win the caller has. Returns tas_sem_is_wanted().
 * The reset is ordered before that look, and pairs with the barriers in
 * tas_sem_recheck() and tas_poll():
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
	if (tas_sem_needs_service(sem) && tas_sem_hand_over_if_due(sem, slot))
		return;
	if (tas_sem_clear(sem, slot))
		tas_sem_freed(sem, slot);
}

#endif /* _TAS_SEM_H */
