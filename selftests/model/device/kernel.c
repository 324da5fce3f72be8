// SPDX-License-Identifier: GPL-2.0
/* Locks, sleep and trees for the code under test. See include/tas/api.h. */
#include "world.h"

struct task_struct *model_current(void)
{
	return &W->tasks[model_who()];
}

struct tas_waiter *model_waiter(void)
{
	return &W->waiters[model_who()];
}

static void note_lock(const spinlock_t *lock, bool locked)
{
	if (lock == &W->sem.wait_lock || lock == &W->second_sem.wait_lock)
		W->records[model_who()].locked = locked;
	else if (lock == &W->sem.holder_lock.lock)
		W->records[model_who()].holder_locked = locked;
}

void spin_lock(spinlock_t *lock)
{
	model_await_zero(&lock->owner);
	lock->owner = 1;
	note_lock(lock, true);
}

/* A plain store, and so no fence. */
void spin_unlock(spinlock_t *lock)
{
	note_lock(lock, false);
	WRITE_ONCE(lock->owner, 0);
}

/* Otherwise the holder_lock guards only what describes the object, and nobody does that. */
void raw_spin_lock_irq(raw_spinlock_t *lock)
{
	if (config.lease || config.workers)
		spin_lock(&lock->lock);
}

void raw_spin_unlock_irq(raw_spinlock_t *lock)
{
	if (config.lease || config.workers)
		spin_unlock(&lock->lock);
}

void model_swap_pids(struct pid **a, struct pid **b)
{
	struct pid *old = *a;

	*a = *b;
	*b = old;
}

void set_current_state(int state)
{
	__set_current_state(state);
	model_fence();
}

void wake_up_process(struct task_struct *task)
{
	model_atomic();
	task->state = TASK_RUNNING;
	W->records[task - W->tasks].handed = W->waiters[task - W->tasks].win;
}

/* A signal or a deadline may come whenever the task looks for one. */
bool signal_pending(struct task_struct *task)
{
	if (task->may_be_signalled && !task->signalled)
		task->signalled = model_coin();
	return task->signalled;
}

/* For a caller that has won. To look for other signals there would only multiply the states. */
bool model_is_killed(void)
{
	return current->signal == TAS_SIG_KILL && signal_pending(current);
}

/* Deadlines are 0, which has passed, and 1. */
ktime_t ktime_get(void)
{
	if (current->may_time_out && !current->timed_out)
		current->timed_out = model_coin();
	return current->timed_out;
}

/* To be woken by those at some time is to go on at once, and be slow. */
int schedule_until(const ktime_t *deadline)
{
	if (deadline && ktime_get() >= *deadline)
		return 0;
	if (!signal_pending(current))
		model_await_zero(&current->state);
	return -EINTR;
}

/* As add_wait_queue(): the last that it does is an unlock, which is no fence. */
void poll_wait(struct file *file, wait_queue_head_t *head, poll_table *table)
{
	if (table->_qproc)
		WRITE_ONCE(head->waiting[model_who()], true);
}

u8 *model_relay_link(struct list_head *entry)
{
	struct tas_contender *handle = container_of(entry, struct tas_contender, relay.entry);

	return &handle->sem->pollers.waiting[handle - W->handles];
}

static void call_relays(wait_queue_head_t *head)
{
	spin_lock(&head->lock);
	for (unsigned int i = 0; i < MAX_TASKS; i++)
		if (head->waiting[i])
			W->handles[i].relay.func(&W->handles[i].relay, 0, 0, NULL);
	spin_unlock(&head->lock);
}

void wake_up_all(wait_queue_head_t *head)
{
	if (head == &W->sem.pollers)
		return call_relays(head);
	model_atomic();
	for (unsigned int who = 0; who < MAX_TASKS; who++)
		if (head->waiting[who])
			W->tasks[who].state = TASK_RUNNING;
}

static void check_locked(void)
{
	if (!W->records[model_who()].locked)
		model_abort("changed a tree without the lock");
}

static void link_at(struct rb_node **link, struct rb_node *node)
{
	check_locked();
	if (node->linked)
		model_abort("added a waiter twice");
	*node = (struct rb_node){ *link, true };
	*link = node;
}

static struct rb_node **unlink_from(struct rb_root_cached *tree, struct rb_node *node)
{
	struct rb_node **link = &tree->first;

	check_locked();
	for (; *link != node; link = &(*link)->next)
		if (!*link)
			model_abort("took out a waiter that was not there");
	*link = node->next;
	*node = (struct rb_node){};

	for (unsigned int i = 0; i < NR_WAITERS; i++) {
		if (node != &nth_waiter(i)->node)
			continue;
		W->due &= ~BIT(i);
		for (unsigned int who = 0; who < MAX_TASKS; who++)
			W->records[who].ahead &= ~BIT(i);
	}
	return link;
}

void rb_add_cached(struct rb_node *node, struct rb_root_cached *tree,
		   bool (*less)(struct rb_node *, const struct rb_node *))
{
	struct rb_node **link = &tree->first;

	while (*link && !less(node, *link))
		link = &(*link)->next;
	link_at(link, node);
}

void rb_link_node(struct rb_node *node, struct rb_node *parent, struct rb_node **link)
{
	if (*link)
		model_abort("linked a waiter behind one that is not the last");
	link_at(link, node);
}

void rb_erase_cached(struct rb_node *node, struct rb_root_cached *tree)
{
	unlink_from(tree, node);
}

void rb_replace_node_cached(struct rb_node *old, struct rb_node *new, struct rb_root_cached *tree)
{
	link_at(unlink_from(tree, old), new);
}

/* A spin only reads, so one step of it stands for any number. */
bool tas_spin(ktime_t since, ktime_t deadline)
{
	bool spins = current->may_spin && model_coin();

	current->may_spin = false;
	return spins;
}

/* To nap is to be slow, which any task may be. */
ktime_t tas_nap_end(ktime_t deadline)
{
	return 0;
}

bool tas_turn_has_time_left(const struct tas_sem *sem)
{
	return !current->may_be_late || model_coin();
}

/* The timer and the expiry are tasks of their own, which may run at any time. */
void tas_turn_timer_start(struct tas_sem *sem) {}
void tas_expiry_start(struct tas_place *place) {}
void tas_expiry_cancel(struct tas_place *place) {}

bool tas_expiry_is_due(struct tas_place *place)
{
	return true;
}

/* device/signal.c and ticket.c are sequential, and the kselftests cover them. */
enum tas_signal tas_pending_signal(void)
{
	return current->signal;
}

/* It fails for a signal that has gone again, such as a SIGSTOP that a SIGCONT has followed. */
bool tas_put_off_task_work(void)
{
	if (current->signal != TAS_SIG_NONE || model_coin())
		return false;
	current->may_be_signalled = false;
	current->signalled = false;
	return true;
}

void tas_resume_task_work(void)
{
}

void tas_ticket_save(struct tas_contender *holder, ktime_t deadline, u64 ticket)
{
	current->old_ticket = ticket;
}

bool tas_ticket_is_saved(struct tas_contender *holder)
{
	return current->old_ticket;
}

u64 tas_ticket_reclaim(struct tas_contender *holder, ktime_t deadline)
{
	return current->old_ticket;
}
