// SPDX-License-Identifier: GPL-2.0
/*
 * With lease=, follows which handle is inside the only slot, through every change of
 * its holder and of a lease's word. At most one may be, and those who look must agree.
 */
#include "world.h"

void leases_init(void)
{
	for (unsigned int i = 0; i < config.callers; i++)
		W->handles[i].word = &W->words[i];
	W->inside = config.held || config.lease == LESSEE_INSIDE;
	if (config.lease == NO_LESSEE)
		return;
	W->slots->lessee = W->handles;
	W->slots->word = W->words;
	W->words[0] = W->inside ? TAS_LEASE_HELD : TAS_LEASE_FREE;
}

static unsigned int number(const struct tas_contender *holder)
{
	return holder ? holder - W->handles + 1 : 0;
}

/* Whether the handle of @who is inside, by a take that has left its store buffer. */
static bool is_inside(unsigned int who)
{
	const struct tas_contender *holder = &W->handles[handle_of(who)];

	return W->inside == number(holder) &&
	       (W->slots->holder == holder || W->slots->lessee == holder);
}

/* Either is NULL for nobody. */
void leases_set_inside(const struct tas_contender *from, const struct tas_contender *to)
{
	if (!config.lease)
		return;
	if (W->inside != number(from))
		model_abort(from ? "found a handle inside that is not" : "let a second handle in");
	if (to && W->closed[to - W->handles])
		model_abort("gave the lock to a closed handle");
	W->inside = number(to);
	for (unsigned int who = 0; who < config.callers; who++)
		W->records[who].was_outside |= W->records[who].releasing && !is_inside(who);
}

/* Before each step of @who, which is at @address if that is not NULL. */
void leases_step(unsigned int who, const void *address)
{
	struct task_record *record = &W->records[who];
	char call = caller(who)->call;

	if (within(address, W->words, sizeof(W->words)) && W->closed[(u32 *)address - W->words])
		fail("%s used the page of a closed handle", name_of(who).text);
	if (call == 'r' || call == 'p') {
		record->saw_free |= !W->inside;
		record->saw_taken |= W->inside || W->bits->bit;
	}
	record->releasing = is_release(call);
	record->was_outside |= record->releasing && !is_inside(who);
}

/* The pointers that are loaded with acquire are a lease's, and stay NULL without lease=. */
u64 model_acquire(const void *where, unsigned int size)
{
	if (size < sizeof(void *) || (config.lease && where == &W->slots->lessee))
		return model_read(where, size);
	return *(u64 *)where;
}

/* The library's compare-and-swap, as the compiler calls it under -fsanitize=thread. */
int __tsan_atomic32_compare_exchange_strong(u32 *word, u32 *expected, u32 new, int success,
					    int failure)
{
	const struct tas_contender *holder = &W->handles[word - W->words];

	if (!within(word, W->words, sizeof(W->words)))
		return false;
	model_atomic();
	if (*word != *expected)
		return false;
	*word = new;
	if (new == TAS_LEASE_HELD) {
		leases_set_inside(NULL, holder);
		wins_took(0);
	} else {
		leases_set_inside(holder, NULL);
		wins_released(0);
	}
	return true;
}

/* A store to a word is a grant. */
void model_release(void *where, unsigned int size, u64 new)
{
	u32 *word = where;

	if (size == sizeof(void *))
		return holder_stored(where, (void *)new);
	if (!within(where, W->words, sizeof(W->words)))
		return model_write(where, size, new);
	leases_set_inside(NULL, &W->handles[word - W->words]);
	wins_took(0);
	WRITE_ONCE(*word, new);
}

/*
 * A revocation. It releases the lock if the lessee's own release makes it; but not in a recall,
 * nor in the try that a release then makes for the queue.
 */
u64 model_xchg(void *where, u64 new)
{
	u32 *word = where, old;
	unsigned int who = model_who(), handle = word - W->words;

	/* The other exchange is of a pid, which is always NULL. */
	if (!within(where, W->words, sizeof(W->words)))
		return 0;
	model_atomic();
	leases_step(who, word);
	old = *word;
	*word = new;
	if (is_release(caller(who)->call) && !W->records[who].releases &&
	    W->win[0] != WITH_TASK + who && handle == handle_of(who) && W->inside == handle + 1) {
		leases_set_inside(&W->handles[handle], NULL);
		wins_released(0);
	}
	return old;
}

void leases_call_ends(unsigned int who, char call, int result)
{
	const struct task_record *record = &W->records[who];

	if ((call == 'r' || call == 'p') && !result && !record->saw_free)
		fail("%s saw the lock free, while a handle was inside throughout",
		     name_of(who).text);
	if (call == 'r' && result && !record->saw_taken)
		fail("%s saw the lock held, while it was free throughout", name_of(who).text);
	if (is_release(call) && call != 'D' && !record->releases && !record->was_outside)
		fail("%s could not release the lock that its handle held", name_of(who).text);
	if (call == 'c')
		W->closed[handle_of(who)] = true;
}

/* When all have finished, and every store has landed. */
void leases_audit(void)
{
	const struct tas_contender *lessee = W->slots->lessee;
	bool polled = false;

	for (unsigned int i = 0; i < MAX_TASKS; i++)
		polled |= !!memchr(W->handles[i].place.poll.waiting, true, MAX_TASKS);
	if (lessee && W->closed[lessee - W->handles])
		fail("a closed handle has the lease");
	if (lessee && (polled || W->sem.nr_waiters) && *lessee->word != TAS_LEASE_NONE)
		fail("the lessee's next release would not be heard of");
}
