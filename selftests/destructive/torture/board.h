/* SPDX-License-Identifier: GPL-2.0 */
/* What the torture's processes share. */
#ifndef TORTURE_BOARD_H
#define TORTURE_BOARD_H

#include "../guest.h"

#define NR_ELECTIONS	64
#define NR_SLOTS	3
#define POOL_FILE	"/tmp/torture-pool"
#define NR_UIDS		3
#define FIRST_UID	1000	/* owns the shared locks; the others are the fuzzer and the hog */
#define CGROUP		"/sys/fs/cgroup/torture/"

/* Every worker inherits these. */
enum { BOARD_FD = 100, SEND_FD, RECEIVE_FD };

enum role { MIXER, FUZZER, HOG, RECEIVER };

enum event {
	CALLS, WINS, ABANDONED, TIMEOUTS, PASSES, QUOTA_REFUSALS, COMPAT_WORKERS,
	FILE_WINS, SLOT_WINS, ASYNC_WINS, KILLS, STOPS, BOOSTS, MIGRATIONS, HOTPLUGS, OOM_KILLS,
	LEASE_WINS, GARBAGE, TWO_LOCKS, TWO_SLOTS, ALL_SLOTS, EXPIRIES, NR_EVENTS
};

/* Laid out the same for 32-bit workers. */
struct board {
	atomic_ullong events[NR_EVENTS];
	atomic_int stop;
	atomic_int round;
	atomic_int hotplug_cpu;			/* the one that goes offline in this round, or -1 */
	atomic_int inside[TAS_NR_ALGORITHMS];	/* who holds the lock named after each */
	atomic_int in_slot[NR_SLOTS];		/* and each slot on POOL_FILE */
	atomic_int in_leased;			/* and the lock called "leased" */
	atomic_int winners[NR_ELECTIONS];
	atomic_int standing[NR_ELECTIONS];	/* or killed while they stood */
};

extern struct board *board;
extern unsigned int random_state;

static inline unsigned int below(unsigned int limit)
{
	return rand_r(&random_state) % limit;
}

static inline const char *election_name(int round, int i)
{
	return format("election %d.%d", round, i);
}

void board_create(void);
void board_map(void);
const char *board_missing_event(void);
void board_print(void);

#endif
