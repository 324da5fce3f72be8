/* SPDX-License-Identifier: GPL-2.0 */
/* The world of the subject "device": one object, its handles and the tasks that use them. */
#ifndef MODEL_DEVICE_WORLD_H
#define MODEL_DEVICE_WORLD_H

#include "device/wait.h"

#include "../machine.h"

#define MAX_SLOTS	3

/* Where a slot's win is. The code cannot see these records. */
enum win_place { NOWHERE, HELD, HANDED, WITH_TASK /* and up, by task */ };

struct task_record {
	u8 wins;	/* that it took in this call */
	bool marked;	/* the last of them was abandoned */
	bool handed;	/* a win was handed to it while it waited */
	bool locked;	/* it has the wait_lock */
	u8 ahead;	/* a bit for each waiter that was queued before its call began */
};

struct device_world {
	struct tas_sem sem;
	struct tas_slot slots[MAX_SLOTS];
	struct tas bits[MAX_SLOTS];
	struct tas_holder holders[MAX_TASKS];
	struct tas_waiter waiters[MAX_TASKS];
	struct task_struct tasks[MAX_TASKS];

	struct task_record records[MAX_TASKS];
	u8 win[MAX_SLOTS];
	bool abandoned[MAX_SLOTS];
	u8 finished;
};

#define W	((struct device_world *)world)

#define NR_WAITERS	(2 * MAX_TASKS)

/* Those of the tasks, and then the handles' places. */
static inline struct tas_waiter *nth_waiter(unsigned int i)
{
	return i < MAX_TASKS ? &W->waiters[i] : &W->holders[i - MAX_TASKS].place;
}

/* wins.c */
void wins_call_ends(unsigned int who, int result, bool says_abandoned);
void wins_audit(void);

#endif
