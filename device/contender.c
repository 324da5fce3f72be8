// SPDX-License-Identifier: GPL-2.0
/*
 * A handle as a contender for its object's slots. Each slot records the contender
 * that won it. Then no other handle can reset it, and closing that one does.
 *
 * Any number of threads may use a handle at once. They all share its wins.
 */
#include "contender.h"
#include "lease.h"
#include "signal.h"
#include "timing.h"

static void expire(struct work_struct *work)
{
	struct tas_contender *me = container_of(work, struct tas_contender, place.expiry.work);

	tas_place_pass_over(me->sem, &me->place);
}

void tas_contender_init(struct tas_contender *me, struct tas_sem *sem, unsigned int flags)
{
	*me = (struct tas_contender){
		.sem = sem,
		.slot = sem->slots,
		.opener = get_pid(task_tgid(current)),
		.pid = get_pid(task_tgid(current)),
		.place.waiter.strict = true,
		.one_slot = sem->nr_slots == 1,
		.flags = flags & TAS_HANDLE_FLAGS,
	};
	mutex_init(&me->taking);
	init_waitqueue_head(&me->place.poll);
	INIT_DELAYED_WORK(&me->place.expiry, expire);
	INIT_LIST_HEAD(&me->relay.entry);
	INIT_LIST_HEAD(&me->tickets);
}

void tas_contender_change_pid(struct tas_contender *me)
{
	struct pid *pid = get_pid(task_tgid(current));

	raw_spin_lock_irq(&me->sem->holder_lock);
	swap(me->pid, pid);
	raw_spin_unlock_irq(&me->sem->holder_lock);
	/* old_pid is still set only with several slots, while another thread is in its reset. */
	put_pid(xchg(&me->old_pid, pid));
}

void tas_contender_drop_old_pid(struct tas_contender *me)
{
	put_pid(xchg(&me->old_pid, NULL));
}

/* The slot whose holder @me is, or NULL. */
struct tas_slot *tas_contender_slot(const struct tas_contender *me)
{
	struct tas_slot *slot = READ_ONCE(me->slot);

	return READ_ONCE(slot->holder) == me ? slot : NULL;
}

/*
 * As tas_contender_set_holder(), with a signal pending. The caller may have won long after it
 * was killed. As the holder it would leave a mark, though it never had the lock.
 */
int tas_contender_set_holder_signalled(struct tas_contender *me, struct tas_slot *slot)
{
	int ret = READ_ONCE(slot->abandoned) ? TAS_ABANDONED : 0;

	if (tas_pending_signal() == TAS_SIG_KILL && !slot->tas->one_shot) {
		tas_sem_release(me->sem, slot);
		return -ERESTARTNOINTR;	/* a debugger may yet let it live */
	}
	__tas_contender_set_holder(me, slot);
	return ret;
}

/* For a caller that has won the only slot. Returns true if @me now holds it on lease. */
bool tas_contender_lease(struct tas_contender *me)
{
	/* Read the address before we use the zeroed page; pairs with page_file_of(). */
	u32 *word = smp_load_acquire(&me->word);

	if (!word || tas_sem_is_wanted(me->sem))
		return false;
	/* We must know which other process holds the lock, to release it if that one dies. */
	if (me->opener != task_tgid(current))
		return false;
	if (unlikely(me->pid != task_tgid(current))) {
		tas_contender_change_pid(me);
		tas_contender_drop_old_pid(me);
	}
	tas_lease_grant(me->sem, me, word);
	return true;
}

static int acquire_slot(struct tas_contender *me, struct tas_slot *slot)
{
	if (!slot)
		slot = tas_sem_trylock(me->sem, me->sem->slots);
	if (!slot)
		return -EWOULDBLOCK;
	if (!me->one_slot) {
		lockdep_assert_held(&me->taking);
		WRITE_ONCE(me->slot, slot);
	}
	return tas_contender_set_holder(me, slot, false);
}

/*
 * Become the holder of @win, which was handed to the caller, or if that is NULL
 * of the lowest free slot. Returns 0, TAS_ABANDONED, -EWOULDBLOCK if none was free,
 * -EDEADLK if the handle has one of several slots already, or -ERESTARTNOINTR if the
 * caller is dying. After an error @win has been released.
 */
int tas_contender_acquire(struct tas_contender *me, struct tas_slot *win)
{
	int ret = -EDEADLK;

	if (me->one_slot)
		return acquire_slot(me, win);

	/* Check before the try, not after: a one-shot slot could not be given back. */
	mutex_lock(&me->taking);
	if (!tas_contender_slot(me))
		ret = acquire_slot(me, win);
	mutex_unlock(&me->taking);

	if (ret == -EDEADLK && win)
		tas_sem_release(me->sem, win);
	return ret;
}

/* A reset by a handle that was not a slot's holder. It may be the lessee. */
long tas_contender_reset_slowpath(struct tas_contender *me, bool abandon)
{
	if (!READ_ONCE(me->word))
		return -EPERM;
	if (tas_lease_release(me->sem, me, abandon))
		return 0;
	/* A recall may have made it the holder meanwhile. */
	if (!tas_slot_clear_holder(me->slot, me))
		return -EPERM;
	tas_contender_release(me, me->slot, abandon);
	return 0;
}

/*
 * The calling process has been killed or has failed, while others may keep the handle open.
 * End its hold, unless it is the opener, whose hold passes to its children.
 */
void tas_contender_process_failed(struct tas_contender *me)
{
	struct tas_slot *slot = READ_ONCE(me->slot);
	bool held;

	if (me->opener == task_tgid(current) || slot->tas->one_shot)
		return;

	/* Another process needs the lock to put its pid here, so no later hold can be ended. */
	raw_spin_lock_irq(&me->sem->holder_lock);
	held = me->pid == task_tgid(current) && tas_slot_clear_holder(slot, me);
	raw_spin_unlock_irq(&me->sem->holder_lock);

	if (held)
		tas_contender_release(me, slot, !(me->flags & TAS_READER));
}

/* For the handle's last close, when no thread can be using it. */
void tas_contender_close(struct tas_contender *me)
{
	bool abandon = !(me->flags & TAS_READER);
	struct tas_sem *sem = me->sem;
	struct tas_slot *slot = me->slot;
	bool held;

	tas_sem_cancel(sem, &me->place.waiter);
	tas_expiry_cancel(&me->place);
	if (me->word)
		tas_lease_release(sem, me, abandon);

	/* The lock waits out a describe_slot() that saw us in a slot. */
	raw_spin_lock_irq(&sem->holder_lock);
	held = tas_slot_clear_holder(slot, me);
	raw_spin_unlock_irq(&sem->holder_lock);

	if (held && !slot->tas->one_shot)
		tas_contender_release(me, slot, abandon);
	put_pid(me->opener);
	put_pid(me->pid);
	put_pid(me->old_pid);
}
