// SPDX-License-Identifier: GPL-2.0
/*
 * Taking several locks, or several slots of one, all or none.
 *
 * The objects are taken in the order of their ids, each through its queue, so
 * callers cannot deadlock, and are served in order. The handles on one object are a
 * group. A group joins the queue in one step, and has no slot until then. So only
 * the group at the head can have some of its slots and wait for more.
 *
 * Until the last win has come, each stays with its waiter and no handle is a
 * holder. Giving up, or dying, therefore changes no abandoned mark.
 *
 * Whoever leaves the kernel with a win can be stopped, and then blocks the others. But
 * a caller that gave up at each interruption could starve, and it could not come back
 * with its old ticket, as that would put it ahead of a group that has some of its
 * slots. So it depends on what interrupts the call:
 *
 * A stop or a kill
 *	The call gives everything up, and starts again at the back if it goes on.
 * A signal with a handler
 *	The waiters are parked in the handles' places, where the next call finds them.
 *	They belong to the caller's descriptor table, as fcntl() locks do. So its close
 *	or its death gives them up, whoever else has the handles. Their wins expire too.
 * Task work, as for io_uring
 *	The work is put off. The holder may be waiting for that work, so after a while
 *	the call gives up as for a stop. It waits twice as long the next time, and so
 *	cannot starve.
 */
#include "acquire_all.h"
#include "signal.h"
#include "wait.h"

/* For how long task work is put off at first, and how often that may double. */
#define PUT_OFF_NS	(100 * NSEC_PER_MSEC)
#define MAX_RESTARTS	20

/**
 * struct acquire_ctx - one call
 * @entries: sorted by their objects' ids, with equal handles next to each other
 * @count: how many there are
 * @until: the deadline, or sooner once task work has been put off
 * @has_put_off: that has happened
 */
struct acquire_ctx {
	struct tas_entry *entries;
	unsigned int count;
	ktime_t until;
	bool has_put_off;
};

/* The first index after the group that begins at @start. */
static unsigned int group_end(const struct acquire_ctx *ctx, unsigned int start)
{
	const struct tas_sem *sem = ctx->entries[start].contender->sem;
	unsigned int end = start + 1;

	while (end < ctx->count && ctx->entries[end].contender->sem == sem)
		end++;
	return end;
}

static int check(const struct acquire_ctx *ctx)
{
	unsigned int i, start = 0;

	for (i = 0; i < ctx->count; i++) {
		const struct tas_contender *me = ctx->entries[i].contender;

		if (me->sem != ctx->entries[start].contender->sem)
			start = i;
		if (me->sem->slots->tas->one_shot)
			return -EOPNOTSUPP;
		if (i - start >= me->sem->nr_slots || (i && me == ctx->entries[i - 1].contender) ||
		    (!me->one_slot && tas_contender_slot(me)))
			return -EDEADLK;
		cond_resched();
	}
	return 0;
}

/* Give up the waiters from @start to @end. The last go first, or they would be handed our wins. */
static void cancel(const struct acquire_ctx *ctx, unsigned int start, unsigned int end)
{
	while (end-- > start) {
		tas_sem_cancel(ctx->entries[end].contender->sem, &ctx->entries[end].waiter);
		cond_resched();
	}
}

static void park(const struct acquire_ctx *ctx)
{
	unsigned int i;

	for (i = 0; i < ctx->count; i++) {
		struct tas_contender *me = ctx->entries[i].contender;

		if (READ_ONCE(ctx->entries[i].waiter.state) != TAS_NOT_WAITING)
			tas_place_park(me->sem, &me->place, &ctx->entries[i].waiter);
		cond_resched();
	}
}

/*
 * The waiters that we found need not be what park() left. Keep only what a call could
 * have had: groups that have won, and then at most one that is in the queue as one.
 */
static void keep_the_order(const struct acquire_ctx *ctx)
{
	unsigned int start, end, i;

	for (start = 0; start < ctx->count; start = end) {
		bool won = true, together = true;

		end = group_end(ctx, start);
		for (i = start; i < end; i++) {
			const struct tas_waiter *waiter = &ctx->entries[i].waiter;
			enum tas_wait_state state = READ_ONCE(waiter->state);

			won &= state == TAS_WON;
			together &= state != TAS_NOT_WAITING &&
				    waiter->ticket == ctx->entries[start].waiter.ticket;
		}
		if (!won) {
			cancel(ctx, together ? end : start, ctx->count);
			return;
		}
	}
}

static void set_up(const struct acquire_ctx *ctx)
{
	bool were_queued = false;
	unsigned int i;

	for (i = 0; i < ctx->count; i++) {
		struct tas_contender *me = ctx->entries[i].contender;
		struct tas_waiter *waiter = &ctx->entries[i].waiter;

		*waiter = (struct tas_waiter){ .strict = true, .task = current };
		if (unlikely(tas_contender_is_queued(me))) {
			tas_place_take_over(me->sem, &me->place, waiter);
			were_queued = true;
		}
		cond_resched();
	}
	if (were_queued)
		keep_the_order(ctx);
}

/* Take a free slot for each of the group's waiters, in one pass; or else take none. */
static bool trylock_group(const struct acquire_ctx *ctx, unsigned int start, unsigned int end)
{
	struct tas_sem *sem = ctx->entries[start].contender->sem;
	struct tas_slot *slot = READ_ONCE(sem->nr_waiters) ? NULL : sem->slots;
	unsigned int i = start;

	for (; (slot = tas_sem_trylock(sem, slot)); slot = tas_sem_next(sem, slot)) {
		tas_waiter_set_win(&ctx->entries[i].waiter, slot);
		if (++i == end)
			return true;
	}
	cancel(ctx, start, i);
	return false;
}

/* Returns true once @waiter has its win, or false at a signal or at ctx->until. */
static bool wait_for_hand_over(struct acquire_ctx *ctx, struct tas_waiter *waiter)
{
	for (;;) {
		tas_sleep_while(waiter, TAS_WAITING, ctx->until);
		if (READ_ONCE(waiter->state) == TAS_WON)
			return true;
		if (tas_has_passed(ctx->until) || !tas_put_off_task_work())
			return false;
		if (!ctx->has_put_off) {
			ktime_t ns = PUT_OFF_NS << READ_ONCE(ctx->entries->contender->restarts);

			ctx->until = min(ctx->until, ktime_get() + ns);
			ctx->has_put_off = true;
		}
	}
}

/* Put the group at the back in one step. Its waiters share a ticket, so nobody gets between. */
static void queue_group(const struct acquire_ctx *ctx, unsigned int start, unsigned int end)
{
	struct tas_sem *sem = ctx->entries[start].contender->sem;
	struct tas_waiter *last = NULL;
	unsigned int i;

	spin_lock(&sem->wait_lock);
	for (i = start; i < end; i++) {
		tas_sem_append_locked(sem, &ctx->entries[i].waiter, last);
		last = &ctx->entries[i].waiter;
	}
	spin_unlock(&sem->wait_lock);
	tas_sem_recheck(sem);
}

/* As wait_for_hand_over(), for the group from @start to @end. */
static bool acquire_group(struct acquire_ctx *ctx, unsigned int start, unsigned int end)
{
	unsigned int i;

	if (READ_ONCE(ctx->entries[start].waiter.state) == TAS_NOT_WAITING) {
		if (trylock_group(ctx, start, end))
			return true;
		if (tas_has_passed(ctx->until))
			return false;
		queue_group(ctx, start, end);
	}
	for (i = start; i < end; i++) {
		if (!wait_for_hand_over(ctx, &ctx->entries[i].waiter))
			return false;
		cond_resched();
	}
	return true;
}

/* Make each handle the holder of its win. */
static int set_holders(const struct acquire_ctx *ctx)
{
	int marks = 0, ret = 0;
	unsigned int i;

	for (i = 0; i < ctx->count; i++) {
		struct tas_contender *me = ctx->entries[i].contender;
		struct tas_waiter *waiter = &ctx->entries[i].waiter;

		ret = tas_contender_acquire(me, tas_waiter_get_win(me->sem, waiter));
		if (ret < 0)
			break;
		marks |= ret;
		cond_resched();
	}
	if (ret >= 0)
		return marks;

	/* We are dying, or another thread has taken a slot through one of these handles. */
	while (i--) {
		struct tas_slot *slot = READ_ONCE(ctx->entries[i].contender->slot);

		tas_contender_reset(ctx->entries[i].contender, READ_ONCE(slot->abandoned));
		cond_resched();
	}
	cancel(ctx, 0, ctx->count);
	return ret;
}

/* Take the wins if the call has @won them all. Otherwise give them up, or park them. */
static int finish(const struct acquire_ctx *ctx, bool won, ktime_t deadline)
{
	enum tas_signal signal = signal_pending(current) ? tas_pending_signal() : TAS_SIG_NONE;
	int ret = -ERESTARTNOHAND;

	if (won && !tas_signal_stops(signal))
		return set_holders(ctx);
	if (!won && tas_has_passed(deadline)) {
		ret = -ETIMEDOUT;
	} else if (signal == TAS_SIG_HANDLER) {
		park(ctx);
		/* Not restarted: if the next call fails, the caller must know that it is queued. */
		ret = -EINTR;
	}
	cancel(ctx, 0, ctx->count);
	return ret;
}

/* TAS_IOC_ACQUIRE_ALL. See struct acquire_ctx for the arguments. */
int tas_acquire_all(struct tas_entry *entries, unsigned int count, ktime_t deadline)
{
	struct acquire_ctx ctx = { entries, count, deadline };
	u8 restarts = READ_ONCE(entries->contender->restarts);
	unsigned int start, end;
	int ret = check(&ctx);
	bool won = true;

	if (ret)
		return ret;
	set_up(&ctx);
	for (start = 0; won && start < count; start = end) {
		end = group_end(&ctx, start);
		won = acquire_group(&ctx, start, end);
		cond_resched();
	}
	if (ctx.has_put_off)
		tas_resume_task_work();
	ret = finish(&ctx, won, deadline);

	if (ret == -ERESTARTNOHAND && ctx.has_put_off && restarts < MAX_RESTARTS)
		WRITE_ONCE(entries->contender->restarts, restarts + 1);
	else if (restarts && ret != -ERESTARTNOHAND && ret != -EINTR)
		WRITE_ONCE(entries->contender->restarts, 0);
	return ret;
}
