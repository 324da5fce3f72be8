// SPDX-License-Identifier: GPL-2.0
/*
 * Follows each win from the try that made it to the reset that ends it. It must
 * be in exactly one place all that time, and its mark must travel with it.
 */
#include "world.h"

static unsigned int slot_of(struct tas_contender **where)
{
	return container_of(where, struct tas_slot, holder) - W->slots;
}

/* The running task gives up a win: its own, or one that was handed to a waiter. */
static void move_win(unsigned int slot, enum win_place to)
{
	if (W->win[slot] != WITH_TASK + model_who() && W->win[slot] != HANDED)
		model_abort("used a win that it does not have");
	W->win[slot] = to;
}

bool tas_read(const struct tas *tas)
{
	bool set = READ_ONCE(tas->bit);

	if (set)
		tries_saw_bit_set(tas - W->bits);
	return set;
}

/* A loser need not fence, and a winner does. */
bool tas_test_and_set_resched(struct tas *tas)
{
	if (tas_read(tas))
		return true;
	/* A kill may come before the win, whether or not the code looks. */
	model_is_killed();
	model_atomic();
	if (tas->bit) {
		tries_saw_bit_set(tas - W->bits);
		return true;
	}
	tas->bit = 1;
	W->win[tas - W->bits] = WITH_TASK + model_who();
	return false;
}

void tas_reset(struct tas *tas)
{
	tries_win_was_not_kept();
	move_win(tas - W->bits, NOWHERE);
	WRITE_ONCE(tas->bit, 0);
}

void tas_reset_mb(struct tas *tas)
{
	tas_reset(tas);
	model_fence();
}

void win_handed_over(struct tas *tas)
{
	W->records[model_who()].must_keep = false;
	tries_saw_hold();
	move_win(tas - W->bits, HANDED);
}

/* The running task's call has got @slot for its handle. */
void wins_took(unsigned int slot)
{
	if (is_killed())
		model_abort("took the lock after it was killed, and so will mark it");
	W->records[model_who()].must_keep = false;
	tries_saw_hold();
	W->records[model_who()].wins++;
	W->winner = config.workers ? model_who() : 0;
	W->records[model_who()].marked |= W->abandoned[slot];
}

/* The running task's call has ended a handle's hold on @slot. */
void wins_released(unsigned int slot)
{
	unsigned int who = model_who();
	bool is_reader = !W->tasks[who].on_second && config.readers >> handle_of(who) & 1;

	if (caller(who)->call == 'D' && (!who || W->winner != who))
		model_abort("ended the opener's hold, or another process's");
	W->records[who].releases++;
	if (!is_reader || caller(who)->call == 'b')
		W->abandoned[slot] = strchr("bcD", caller(who)->call);
}

/* A slot's holder or its lessee. Any store is a release on x86. */
void holder_stored(struct tas_contender **where, struct tas_contender *holder)
{
	if (where != &W->slots->lessee) {
		/* A recall makes a holder of the handle that is inside already. */
		bool recall = W->records[model_who()].holder_locked;

		move_win(slot_of(where), HELD);
		leases_set_inside(recall ? holder : NULL, holder);
		if (recall)
			tries_win_was_not_kept();
		else
			wins_took(slot_of(where));
		tries_saw_hold();
	}
	WRITE_ONCE(*where, holder);
}

/* The code exchanges only a slot's holder. */
bool try_cmpxchg(struct tas_contender **where, struct tas_contender **expected,
		 struct tas_contender *new)
{
	model_atomic();
	if (*where != *expected)
		return false;
	if (W->win[slot_of(where)] != HELD)
		model_abort("found a holder that has no win");
	*where = new;
	W->win[slot_of(where)] = WITH_TASK + model_who();
	leases_set_inside(*expected, NULL);
	wins_released(slot_of(where));
	return true;
}

/* @result is negative unless the call says that it won, or released. */
void wins_call_ends(unsigned int who, char call, int result)
{
	struct task_record *record = &W->records[who];
	bool won = result >= 0 && !is_release(call) && !strchr("rp", call);
	bool told = result == TAS_ABANDONED;

	if (record->wins != won * (call == 'G' ? 2 : 1))
		fail("%s took %u wins, and returned %d", name_of(who).text, record->wins, result);
	if (is_release(call) && !strchr("cD", call) && record->releases != !result)
		fail("%s released %u wins, and returned %d",
		     name_of(who).text, record->releases, result);
	if (won && call != 't' && record->marked != told)
		fail("%s was told wrongly whether its win was abandoned", name_of(who).text);
	if (won && record->ahead)
		fail("%s overtook a waiter that it must not", name_of(who).text);
	for (unsigned int i = 0; i < FIRST_PLACE; i++)
		if (nth_waiter(i)->node.linked && who == (i < MAX_TASKS ? i : (i - MAX_TASKS) / 2))
			fail("%s left its waiter behind", name_of(who).text);

	for (unsigned int slot = 0; slot < config.slots; slot++) {
		if (W->win[slot] == WITH_TASK + who)
			fail("%s lost the win of slot %u", name_of(who).text, slot);
		for (unsigned int other = 0; other < slot; other++)
			if (W->slots[slot].holder &&
			    W->slots[slot].holder == W->slots[other].holder)
				fail("a handle holds two slots");
	}
	*record = (struct task_record){};
}

/* When all have finished, and every store has landed. */
void wins_audit(void)
{
	for (unsigned int slot = 0; slot < config.slots; slot++) {
		const struct tas_sem *sem = sem_of_slot(slot);
		unsigned int queued = 0, handed = 0;

		for (unsigned int i = FIRST_PLACE; i < NR_WAITERS; i++) {
			const struct tas_waiter *place = nth_waiter(i);

			queued += place->node.linked && sem_of_waiter(i) == sem;
			handed += place->state == TAS_WON && place->win == &W->slots[slot];
		}
		if (sem->nr_strict != queued || sem->nr_waiters != queued || sem->has_woken)
			fail("the waiters are miscounted");
		if (W->win[slot] == HANDED ? handed != 1 : handed)
			fail("a win of slot %u was handed over, and lost or doubled", slot);
		if (queued && W->win[slot] == NOWHERE)
			fail("slot %u is free, while a handle is queued", slot);
	}
}
