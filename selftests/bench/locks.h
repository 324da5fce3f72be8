/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_LOCKS_H
#define BENCH_LOCKS_H

#include <libtas.h>

#include "../lib/util.h"

enum use { TO_TRY, TO_WAIT, TO_ELECT, TO_NAME, TO_FILE };

/*
 * One lock of a kind exists at a time. create() and join() return a token for
 * the other calls, each an owner of its own. Those return 0 on success. take() is
 * the usual way to get a lock that is free, or NULL if that is try(). Where
 * locks have names, open() finds the one that was created TO_NAME, and leave()
 * releases it and forgets it.
 */
struct lock {
	const char *name;
	/*
	 * OURS is an algorithm through libtas, and a VARIANT is another way to use the
	 * default one. A rival is a kernel lock that survives kill -9.
	 */
	enum { FLOOR, OURS, VARIANT, RIVAL, OTHER } role;
	int variant;
	int (*create)(int variant, enum use use);
	int (*join)(int token);
	int (*try)(int token);
	int (*wait)(int token);
	int (*release)(int token);
	void (*destroy)(int token);
	int (*open)(int variant);
	void (*leave)(int token);
	int (*take)(int token);
};

#define NR_LOCKS	13

extern const struct lock locks[NR_LOCKS];

/* Ours and semop, for up to eight holders. */
extern const struct lock counting_locks[2];

void locks_init(void);
const struct lock *lock_named(const char *name);
bool offered(const struct lock *lock);

#endif
