// SPDX-License-Identifier: GPL-2.0
/*
 * Holding. A bit does not know who won it, so each slot records the handle that
 * did. Then no other handle can reset it, and closing that one does.
 *
 * Any number of threads may use a handle at once. They all share its wins.
 */
#include "holder.h"

void tas_holder_init(struct tas_holder *holder, struct tas_sem *sem)
{
	*holder = (struct tas_holder){
		.only = sem->nr_slots == 1 ? sem->slots->tas : NULL,
		.sem = sem,
		.slot = sem->slots,
		.place = { .fair = true, .poll = &holder->poll },
	};
	mutex_init(&holder->taking);
	init_waitqueue_head(&holder->poll);
	INIT_LIST_HEAD(&holder->tickets);
}

void tas_holder_change_pid(struct tas_holder *holder)
{
	struct pid *pid = get_pid(task_tgid(current));

	raw_spin_lock(&holder->sem->holder_lock);
	swap(holder->pid, pid);
	raw_spin_unlock(&holder->sem->holder_lock);
	/* old_pid is still set only with several slots, while another thread is in its reset. */
	put_pid(xchg(&holder->old_pid, pid));
}

void tas_holder_drop_old_pid(struct tas_holder *holder)
{
	put_pid(xchg(&holder->old_pid, NULL));
}

/* The slot that @holder holds, or NULL. */
struct tas_slot *tas_holder_slot(const struct tas_holder *holder)
{
	struct tas_slot *slot = READ_ONCE(holder->slot);

	return READ_ONCE(slot->holder) == holder ? slot : NULL;
}

static int take(struct tas_holder *holder, struct tas_slot *win)
{
	struct tas_slot *slot = win ?: tas_sem_try(holder->sem, holder->sem->slots);

	if (!slot)
		return -EBUSY;
	if (!holder->only) {
		lockdep_assert_held(&holder->taking);
		WRITE_ONCE(holder->slot, slot);
	}
	return tas_holder_accept(holder, slot, false);
}

/*
 * Become the holder of @win, which was handed to the caller, or if that is NULL
 * of the lowest free slot. Returns 0, TAS_ABANDONED, -EBUSY if none was free, or
 * -EDEADLK if the handle has one of several slots already. In that case @win is
 * released.
 */
int tas_holder_take(struct tas_holder *holder, struct tas_slot *win)
{
	int ret;

	if (holder->only)
		return take(holder, win);

	/* Check before the try, not after: a one-shot slot could not be given back. */
	mutex_lock(&holder->taking);
	ret = tas_holder_slot(holder) ? -EDEADLK : take(holder, win);
	mutex_unlock(&holder->taking);

	if (ret < 0 && win)
		tas_sem_release(holder->sem, win);
	return ret;
}

/* The rest of a reset by a handle that was not the holder of its only slot. */
long tas_holder_reset_on_lease(struct tas_holder *holder, bool abandon)
{
	if (tas_lease_release(holder, abandon))
		return 0;
	if (!tas_holder_disown(holder, holder->slot))
		return -EPERM;
	tas_holder_release(holder, holder->slot, abandon);
	return 0;
}

/* For the handle's last close, when no thread can be using it. */
void tas_holder_close(struct tas_holder *holder)
{
	struct tas_sem *sem = holder->sem;
	struct tas_slot *slot = holder->slot;
	bool held;

	tas_sem_quit(sem, &holder->place);
	tas_lease_release(holder, true);

	/* The lock waits out a describe_slot() that saw us in a slot. */
	raw_spin_lock(&sem->holder_lock);
	held = tas_holder_disown(holder, slot);
	raw_spin_unlock(&sem->holder_lock);

	if (held && !slot->tas->one_shot) {
		WRITE_ONCE(slot->abandoned, true);
		tas_sem_release(sem, slot);
	}
	put_pid(holder->pid);
	put_pid(holder->old_pid);
}
