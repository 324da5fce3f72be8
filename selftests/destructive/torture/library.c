// SPDX-License-Identifier: GPL-2.0
/* What the workers do through libtas: leases, garbage in a lease's page, and several at once. */
#include <libtas.h>
#include <pthread.h>

#include "use.h"

/* A lock of their own, as the others have too many waiters for a lease. -1 without quota. */
static int open_leased(void)
{
	int lock = tas_open("leased", 0, 1);

	CHECK(lock >= 0 || errno == EDQUOT);
	return lock;
}

static int take_somehow(int lock, struct tas_lease *lease)
{
	switch (below(64)) {
	case 0:
		return tas_try(lock);
	case 1:
		CHECK_EQ(poll(&(struct pollfd){ lock, POLLIN }, 1, -1), 1);
		return tas_lease_try(lease);
	case 2:
		return tas_lease_lock(lease, TAS_FOREVER);
	case 3:
		return tas_lease_lock(lease, 1);
	default:
		return tas_lease_try(lease);
	}
}

void use_a_lease(void)
{
	int lock = open_leased(), calls = 0, on_lease = 0;
	struct tas_lease *lease;
	atomic_uint *word;
	pid_t me = getpid();

	if (lock < 0)
		return;
	lease = tas_lease_open(lock);
	word = mmap(NULL, 1, PROT_READ, MAP_SHARED, lock, 0);
	/* Without quota for the page, the library's calls must work all the same. */
	CHECK(lease && (word != MAP_FAILED || errno == EDQUOT));

	for (int i = 0; i < 300; i++) {
		bool stays_out_of_the_kernel = word != MAP_FAILED && *word == TAS_LEASE_FREE;
		int won = take_somehow(lock, lease);

		calls += !stays_out_of_the_kernel;
		CHECK(won >= 0 || errno == EWOULDBLOCK || errno == ETIMEDOUT);
		if (won < 0)
			continue;
		on_lease += stays_out_of_the_kernel && *word == TAS_LEASE_HELD;
		CHECK(!atomic_exchange(&board->in_leased, me) || won == TAS_ABANDONED);
		if (!below(64))
			CHECK(raw_read(lock) == 1 && !raw_info(lock).slot && !usleep(200));
		CHECK_EQ(atomic_exchange(&board->in_leased, 0), me);
		CHECK(below(64) ? !tas_lease_unlock(lease) : !tas_unlock(lock));
	}
	board->events[CALLS] += calls;
	board->events[LEASE_WINS] += on_lease;
	munmap(word, 1);
	tas_lease_close(lease);
	close(lock);
}

static void *scribble(void *lock)
{
	unsigned int seed = (long)lock + now_ns();

	for (int i = 0; i < 4; i++) {
		atomic_uint *page = mmap(NULL, 1, PROT_WRITE, MAP_SHARED, (long)lock, 0);

		if (page == MAP_FAILED && errno == EDQUOT)
			continue;
		CHECK(page != MAP_FAILED);
		for (int writes = rand_r(&seed) % 200; writes--; board->events[GARBAGE]++)
			page[writes % 8 ? 0 : rand_r(&seed) % 1024] = rand_r(&seed) >> writes % 32;
		munmap(page, 1);
	}
	return NULL;
}

/* Our claim means nothing, so we never enter. The others check that theirs still hold. */
void write_garbage(void)
{
	long lock = below(2) ? open_leased() : tas_clone(locks[0]);
	struct tas_lease *lease = lock < 0 ? NULL : tas_lease_open(lock);
	pthread_t thread;

	if (lock < 0)
		return;
	CHECK(lease && !pthread_create(&thread, NULL, scribble, (void *)lock));
	for (int i = 0; i < 100; i++) {
		int won = tas_lease_try(lease);

		/* The mark is for a worker that looks at the board. */
		if (won == TAS_ABANDONED)
			CHECK(!tas_abandon(lock));
		else if (!won)
			CHECK(!tas_lease_unlock(lease) || errno == EPERM);
	}
	pthread_join(thread, NULL);
	tas_lease_close(lease);
	close(lock);
}

/* Up to two of the shared locks, in any order, with up to all the slots of POOL_FILE. */
void take_several(void)
{
	int nr_slots = below(NR_SLOTS + 1), nr_locks = nr_slots ? below(3) : 2;
	int algorithms[2], slots[NR_SLOTS], handles[2 + NR_SLOTS], *pool = handles + nr_locks;

	algorithms[0] = below(TAS_NR_ALGORITHMS);
	algorithms[1] = (algorithms[0] + 1 + below(2)) % TAS_NR_ALGORITHMS;
	for (int i = 0; i < nr_slots; i++) {
		pool[i] = i ? tas_clone(*pool) : tas_open_file(POOL_FILE, 0, NR_SLOTS);
		CHECK(pool[i] >= 0 || (!i && errno == EDQUOT));
		if (pool[i] < 0)
			return;
	}
	for (int i = 0; i < nr_locks; i++)
		handles[i] = tas_clone(locks[algorithms[i]]);

	board->events[CALLS]++;
	/* The timeout -1 is for ever. */
	if (tas_lock_all(handles, nr_locks + nr_slots, (int)below(3) - 1) >= 0) {
		for (int i = 0; i < nr_locks; i++)
			enter(algorithms[i]);
		for (int i = 0; i < nr_slots; i++)
			slots[i] = enter_slot(pool[i]);
		usleep(below(300));
		for (int i = 0; i < nr_slots; i++) {
			leave_slot(slots[i]);
			CHECK(!tas_unlock(pool[i]));
		}
		for (int i = 0; i < nr_locks; i++)
			leave(algorithms[i], handles[i], getpid());
		board->events[TWO_LOCKS] += nr_locks == 2;
		board->events[nr_slots == NR_SLOTS ? ALL_SLOTS : TWO_SLOTS] += nr_slots > 1;
	} else {
		CHECK_EQ(errno, ETIMEDOUT);
	}
	for (int i = 0; i < nr_locks + nr_slots; i++)
		CHECK(raw_reset(handles[i]) == -EPERM && !close(handles[i]));
}
