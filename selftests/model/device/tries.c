// SPDX-License-Identifier: GPL-2.0
/*
 * A try that fails, or a read that finds the lock taken, must overlap some hold.
 *
 * A hold begins when its bit is won. So a try may lose to a "bare" win, which no handle has
 * yet, but that win must then become a hold or go to the queue.
 */
#include "world.h"

static bool is_trying(unsigned int who)
{
	return caller(who)->begun && strchr("tQqr", caller(who)->call);
}

/* The running task has read the bit of @slot as set. */
void tries_saw_bit_set(unsigned int slot)
{
	struct task_record *record = &W->records[model_who()];
	int winner = W->win[slot] - WITH_TASK;

	if (!is_trying(model_who()) || record->overlapped)
		return;
	if (winner < 0 || W->inside || W->records[winner].wins || W->records[winner].releases)
		record->overlapped = true;
	record->lost_to = record->overlapped ? 0 : winner + 1;
}

/* A hold begins, or a win goes to a waiter or to a lessee that is inside. */
void tries_saw_hold(void)
{
	for (unsigned int who = 0; who < config.callers; who++) {
		if (W->records[who].lost_to) {
			W->records[who].overlapped = true;
			W->records[who].lost_to = 0;
		}
	}
}

/* The running task's bare win has gone to a lessee, or its bit is cleared again. */
void tries_win_was_not_kept(void)
{
	/* As the manual says, TAS_IOC_ACQUIRE_ALL or a dying caller may give a win back. */
	if (caller(model_who())->call == 'G' || is_killed())
		tries_saw_hold();
	else if (W->records[model_who()].must_keep)
		model_abort("made a try fail while nobody held the lock");
}

void tries_call_ends(unsigned int who, char call, int result)
{
	const struct task_record *record = &W->records[who];

	if (record->lost_to && (call == 'r' ? result > 0 : result < 0))
		W->records[record->lost_to - 1].must_keep = true;
}
