// SPDX-License-Identifier: GPL-2.0
/*
 * An object's slots, and those who wait for them.
 *
 * There are two ways to wait. A sleeper is woken when a bit clears, and has to
 * win it like anyone else. That is quick, but a running task may always get
 * there first. A fair waiter joins the queue instead, and while anyone is in the
 * queue a release does not clear the bit at all. It hands the win to the head:
 *
 *	            test-and-set                queue is not empty
 *	bit is 0 ----------------> a win ------------------------+
 *	    ^                      |   ^                         |
 *	    +----------------------+   +--- the head's, woken <--+
 *	         queue is empty
 *
 * So only the algorithms decide who takes a free bit. A win is in one place at a
 * time: with a running task, with a woken waiter, or with a slot's holder. A
 * waiter that no longer wants its win releases it like any other.
 *
 * A release looks at the queue without the lock, so it may clear the bit just
 * as a waiter joins. Each then looks again at what the other writes, and at
 * least one sees a free bit beside a waiting queue. That one tries the bit on
 * the queue's behalf. If it loses, someone else has the bit, and will find the
 * queue when it releases.
 *
 * Until a woken sleeper runs and tries, the lock may be taken and released many
 * times. Those releases wake nobody else. If running tasks keep it from a CPU for
 * too long, it is overdue. Barging callers then sleep without trying, which frees
 * their CPUs for it.
 *
 * The waiters are in trees, not lists, so that one which comes back after a
 * signal finds its old position quickly however many there are.
 */
#include <linux/sched.h>

#include "sem.h"
#include "timing.h"

void tas_sem_init(struct tas_sem *sem, struct tas_slot *slots, unsigned int nr_slots)
{
	unsigned int i;

	*sem = (struct tas_sem){
		.slots = slots,
		.nr_slots = nr_slots,
		.queue = RB_ROOT_CACHED,
		.sleepers = RB_ROOT_CACHED,
	};
	init_waitqueue_head(&sem->pollers);
	spin_lock_init(&sem->wait_lock);
	raw_spin_lock_init(&sem->holder_lock);
	for (i = 0; i < nr_slots; i++)
		slots[i].holder_lock = &sem->holder_lock;
}

/* The slot after @slot, or NULL. There may be a thousand, so others get the CPU in between. */
struct tas_slot *tas_sem_next(const struct tas_sem *sem, struct tas_slot *slot)
{
	if (++slot == sem->slots + sem->nr_slots)
		return NULL;
	cond_resched();
	return slot;
}

/* Try the slots from @slot up. Returns the one that was won, or NULL. */
struct tas_slot *tas_sem_trylock(struct tas_sem *sem, struct tas_slot *slot)
{
	while (slot && !tas_slot_trylock(slot))
		slot = tas_sem_next(sem, slot);
	return slot;
}

/* True if each bit was set at some time during the call. A lessee's is clear: see lease.c. */
bool tas_sem_all_set(const struct tas_sem *sem)
{
	struct tas_slot *slot = sem->slots;

	while (slot && tas_read(slot->tas))
		slot = tas_sem_next(sem, slot);
	return !slot;
}

/* As tas_sem_all_set(), but a lessee that is inside counts too: see tas_slot_is_held(). */
bool tas_sem_all_held(struct tas_sem *sem, bool then_revoke)
{
	return sem->nr_slots == 1 ? tas_slot_is_held(sem->slots, then_revoke) :
				    tas_sem_all_set(sem);
}

static struct tas_waiter *to_waiter(const struct rb_node *node)
{
	return rb_entry(node, struct tas_waiter, node);
}

static bool came_earlier(struct rb_node *a, const struct rb_node *b)
{
	return to_waiter(a)->ticket < to_waiter(b)->ticket;
}

static struct rb_root_cached *tree_for(struct tas_sem *sem, const struct tas_waiter *waiter)
{
	return waiter->fair ? &sem->queue : &sem->sleepers;
}

static void count(struct tas_sem *sem, const struct tas_waiter *waiter, int change)
{
	lockdep_assert_held(&sem->wait_lock);
	WRITE_ONCE(sem->nr_waiters, sem->nr_waiters + change);
	if (waiter->fair)
		WRITE_ONCE(sem->nr_queued, sem->nr_queued + change);
}

static void __remove_waiter(struct tas_sem *sem, struct tas_waiter *waiter)
{
	lockdep_assert_held(&sem->wait_lock);
	rb_erase_cached(&waiter->node, tree_for(sem, waiter));
	count(sem, waiter, -1);
}

/* Wake the first waiter in @tree, and give it @win. Returns false if @tree is empty. */
static bool wake_first(struct tas_sem *sem, struct rb_root_cached *tree, struct tas_slot *win)
{
	struct rb_node *first;

	spin_lock(&sem->wait_lock);
	first = rb_first_cached(tree);
	if (first) {
		struct tas_waiter *waiter = to_waiter(first);

		__remove_waiter(sem, waiter);
		if (win) {
			tas_count(hand_overs);
			trace_tas_hand_over(win->tas, READ_ONCE(win->abandoned), sem->nr_waiters);
		} else {
			/* After the bit that was cleared; pairs with tas_sem_wake_sleeper(). */
			smp_store_release(&sem->nr_woken, sem->nr_woken + 1);
		}
		waiter->win = win;
		WRITE_ONCE(waiter->state, TAS_WOKEN);
		/* Wake it under the lock, which the waiter takes before it goes away. */
		if (waiter->task)
			wake_up_process(waiter->task);
		else
			wake_up_all(waiter->poll);
		if (!win)
			tas_overdue_timer_start(sem);
	}
	spin_unlock(&sem->wait_lock);
	return first;
}

/* Returns false if the queue is empty, and the win is still the caller's. */
bool tas_sem_hand_over(struct tas_sem *sem, struct tas_slot *slot)
{
	return wake_first(sem, &sem->queue, slot);
}

/*
 * Try @slot while there may be a queue. A free bit belongs to the queue, so a win goes to
 * its head. Returns true if the win is the caller's, because the queue was empty.
 */
bool tas_sem_trylock_after_queue(struct tas_sem *sem, struct tas_slot *slot)
{
	return tas_slot_trylock(slot) && !tas_sem_hand_over(sem, slot);
}

/* Wake the oldest sleeper, if more bits are clear than sleepers are woken already. */
void tas_sem_wake_sleeper(struct tas_sem *sem)
{
	/* The count before the bits that it was raised for; pairs with wake_first(). */
	unsigned int nr_woken = smp_load_acquire(&sem->nr_woken);
	struct tas_slot *slot;

	for (slot = sem->slots; slot; slot = tas_sem_next(sem, slot)) {
		if (!tas_read(slot->tas) && !nr_woken--) {
			wake_first(sem, &sem->sleepers, NULL);
			return;
		}
	}
}

/* Serve those who wait or poll, now that @slot has come free, if only for a moment. */
void tas_sem_freed(struct tas_sem *sem, struct tas_slot *slot)
{
	while (READ_ONCE(sem->nr_queued) && tas_sem_trylock_after_queue(sem, slot))
		tas_reset_mb(slot->tas);	/* fenced as in tas_sem_clear() */

	if (READ_ONCE(sem->nr_waiters))
		tas_sem_wake_sleeper(sem);
	if (waitqueue_active(&sem->pollers))	/* fenced by the reset */
		wake_up_poll(&sem->pollers, TAS_READABLE);
}

/* A caller that knows the @last in the queue, and goes behind that, saves the search. */
static void __add_waiter(struct tas_sem *sem, struct tas_waiter *waiter, u64 ticket,
			 struct tas_waiter *last)
{
	lockdep_assert_held(&sem->wait_lock);
	waiter->ticket = ticket;
	if (last) {
		rb_link_node(&waiter->node, &last->node, &last->node.rb_right);
		rb_insert_color(&waiter->node, &sem->queue.rb_root);
	} else {
		rb_add_cached(&waiter->node, tree_for(sem, waiter), came_earlier);
	}
	count(sem, waiter, 1);
	WRITE_ONCE(waiter->state, TAS_WAITING);
	trace_tas_wait(sem->slots->tas, waiter->fair, sem->nr_waiters);
}

void tas_sem_after_adding(struct tas_sem *sem, const struct tas_waiter *waiter)
{
	struct tas_slot *slot = sem->slots;

	/* The counts before we read a bit; pairs with the reset in tas_sem_clear(). */
	smp_mb();
	if (!waiter->fair)
		return;

	/* A release may have missed us. */
	for (; slot && READ_ONCE(sem->nr_queued); slot = tas_sem_next(sem, slot))
		if (tas_sem_trylock_after_queue(sem, slot))
			tas_sem_release(sem, slot);

	/*
	 * While callers keep joining, no bit clears and no release wakes a sleeper. So wake
	 * the oldest here, to let it join too. If that one woke the next, all would follow.
	 */
	if (READ_ONCE(sem->nr_waiters) > READ_ONCE(sem->nr_queued) &&
	    !READ_ONCE(sem->nr_woken) && !waiter->was_sleeper)
		wake_first(sem, &sem->sleepers, NULL);
}

/* A position behind all who wait now. */
u64 tas_sem_new_ticket(struct tas_sem *sem)
{
	u64 ticket;

	spin_lock(&sem->wait_lock);
	ticket = ++sem->last_ticket;
	spin_unlock(&sem->wait_lock);
	return ticket;
}

/*
 * Begin to wait, unless @waiter already does: with an old @ticket, or if that is
 * 0 at the back. A sleeper must look at the bits after this, before it sleeps.
 */
void tas_sem_add_waiter(struct tas_sem *sem, struct tas_waiter *waiter, u64 ticket)
{
	spin_lock(&sem->wait_lock);
	if (waiter->state == TAS_NOT_WAITING)
		__add_waiter(sem, waiter, ticket ?: ++sem->last_ticket, NULL);
	spin_unlock(&sem->wait_lock);
	tas_sem_after_adding(sem, waiter);
}

/* Put @waiter at the back, with the ticket of any @last. tas_sem_after_adding() must follow. */
void tas_sem_append_locked(struct tas_sem *sem, struct tas_waiter *waiter, struct tas_waiter *last)
{
	__add_waiter(sem, waiter, last ? last->ticket : ++sem->last_ticket, last);
}

/*
 * Give @from's position in the queue, or its win, to @to, which then has @owner. Returns
 * false, and changes nothing, if @from has neither or @to has one already.
 */
bool tas_sem_move_waiter(struct tas_sem *sem, struct tas_waiter *from, struct tas_waiter *to,
			 const void *owner)
{
	bool possible;

	spin_lock(&sem->wait_lock);
	possible = from->state != TAS_NOT_WAITING && to->state == TAS_NOT_WAITING;
	if (possible) {
		if (from->state == TAS_WAITING)
			rb_replace_node_cached(&from->node, &to->node, &sem->queue);
		to->ticket = from->ticket;
		to->win = from->win;
		to->owner = owner;
		from->owner = NULL;
		WRITE_ONCE(to->state, from->state);
		WRITE_ONCE(from->state, TAS_NOT_WAITING);
		if (to->state == TAS_WOKEN && !to->task)
			wake_up_all(to->poll);
	}
	spin_unlock(&sem->wait_lock);
	return possible;
}

static enum tas_wait_state remove_waiter_locked(struct tas_sem *sem, struct tas_waiter *waiter,
						bool only_if_woken, struct tas_slot **win)
{
	enum tas_wait_state state = waiter->state;

	lockdep_assert_held(&sem->wait_lock);
	*win = state == TAS_WOKEN ? waiter->win : NULL;
	/* A parked waiter that stays is an ordinary asynchronous one from now on. */
	waiter->owner = NULL;
	if (state == TAS_WOKEN || !only_if_woken) {
		if (state == TAS_WAITING)
			__remove_waiter(sem, waiter);
		if (state == TAS_WOKEN && !waiter->fair) {
			WRITE_ONCE(sem->nr_woken, sem->nr_woken - 1);
			WRITE_ONCE(sem->overdue, false);
		}
		WRITE_ONCE(waiter->state, TAS_NOT_WAITING);
	}
	return state;
}

/* Stop waiting. Returns the state that @waiter had; any *@win is now the caller's. */
enum tas_wait_state tas_sem_remove_waiter(struct tas_sem *sem, struct tas_waiter *waiter,
					  bool only_if_woken, struct tas_slot **win)
{
	enum tas_wait_state state;

	spin_lock(&sem->wait_lock);
	state = remove_waiter_locked(sem, waiter, only_if_woken, win);
	spin_unlock(&sem->wait_lock);
	return state;
}

/* Stop waiting, and pass any win on. Nobody has used that win, so its mark stays as it is. */
void tas_sem_cancel(struct tas_sem *sem, struct tas_waiter *waiter)
{
	struct tas_slot *win = NULL;

	if (READ_ONCE(waiter->state) != TAS_NOT_WAITING)
		tas_sem_remove_waiter(sem, waiter, false, &win);
	if (win)
		tas_sem_release(sem, win);
}

/* For a close by @owner. The lock orders this with the tas_sem_move_waiter() that set it. */
void tas_sem_cancel_if_owned(struct tas_sem *sem, struct tas_waiter *waiter, const void *owner)
{
	struct tas_slot *win = NULL;

	spin_lock(&sem->wait_lock);
	if (owner && waiter->owner == owner)
		remove_waiter_locked(sem, waiter, false, &win);
	spin_unlock(&sem->wait_lock);
	if (win)
		tas_sem_release(sem, win);
}
