/* SPDX-License-Identifier: GPL-2.0 */
/* The world of the subject "device": one object or two, their handles and their tasks. */
#ifndef MODEL_DEVICE_WORLD_H
#define MODEL_DEVICE_WORLD_H

#include "device/acquire_all.h"
#include "device/timing.h"
#include "device/poll.h"
#include "device/signal.h"
#include "device/wait.h"

#include "../machine.h"

#define MAX_SLOTS	3
/* The first tasks have a second handle, for taking two slots or locks at once. */
#define MAX_PAIRS	2
#define MAX_HANDLES	(MAX_TASKS + MAX_PAIRS)

/* The values of lease=. */
enum { NO_LESSEE = 1, LESSEE_OUTSIDE, LESSEE_INSIDE };

/* Where a slot's win is. The code cannot see these records. */
enum win_place { NOWHERE, HELD, HANDED, WITH_TASK /* and up, by task */ };

struct task_record {
	u8 wins;		/* that it took in this call */
	u8 releases;		/* that it made in this call */
	bool marked;		/* one of those wins was abandoned */
	bool handed;		/* a win was handed to it while it waited */
	bool locked;		/* it has the wait_lock */
	bool holder_locked;	/* it has the holder_lock */
	bool saw_free;		/* nobody was inside, at some step of this call */
	bool saw_taken;		/* somebody was inside or had the bit, at some step */
	bool releasing;		/* this call is a release */
	bool overlapped;	/* this try or read has overlapped a hold */
	u8 lost_to;		/* one more than the task whose bare win it saw, or 0 */
	bool must_keep;		/* another's try has failed only because of its bare win */
	bool was_outside;	/* its own handle was not inside, at some time in that */
	u16 ahead;		/* a bit for each waiter that was queued before its call began */
};

struct device_world {
	struct tas_sem sem;
	struct tas_sem second_sem;	/* with objects=2, it has the second slot and handles */
	struct tas_slot slots[MAX_SLOTS];
	struct tas bits[MAX_SLOTS];
	struct tas_contender handles[MAX_HANDLES];
	struct tas_waiter waiters[MAX_TASKS];
	struct tas_entry pairs[MAX_PAIRS][2];
	struct task_struct tasks[MAX_TASKS];
	u32 words[MAX_TASKS];

	struct task_record records[MAX_TASKS];
	u8 win[MAX_SLOTS];
	bool abandoned[MAX_SLOTS];
	u8 inside;		/* with leases: one more than the handle that has the lock, or 0 */
	u8 users[MAX_TASKS];	/* of each handle, that have not ended */
	bool closed[MAX_TASKS];
	u16 due;		/* as ahead, for the head whose turn the timer has ended */
	u8 winner;		/* with workers=1: the task that took the lock last */
	u8 finished;
};

#define W	((struct device_world *)world)

#define FIRST_PLACE	(MAX_TASKS + 2 * MAX_PAIRS)
#define NR_WAITERS	(FIRST_PLACE + MAX_HANDLES)

/* Those of the tasks, and then the handles' places. */
static inline struct tas_waiter *nth_waiter(unsigned int i)
{
	if (i >= FIRST_PLACE)
		return &W->handles[i - FIRST_PLACE].place.waiter;
	return i < MAX_TASKS ? &W->waiters[i] : &W->pairs[(i - MAX_TASKS) / 2][i % 2].waiter;
}

static inline unsigned int handle_of(unsigned int who)
{
	return config.handles ? config.handles[who] - '0' : who;
}

static inline struct tas_sem *sem_of_slot(unsigned int slot)
{
	return config.objects == 2 && slot ? &W->second_sem : &W->sem;
}

/* Of the tasks' own waiters, this is right only during a call. */
static inline struct tas_sem *sem_of_waiter(unsigned int i)
{
	if (i >= FIRST_PLACE)
		return W->handles[i - FIRST_PLACE].sem;
	return sem_of_slot(i < MAX_TASKS ? W->tasks[i].on_second : (i - MAX_TASKS) % 2);
}

/* Whether the running task has been killed during its call. */
static inline bool is_killed(void)
{
	return current->signal == TAS_SIG_KILL && current->signalled;
}

static inline bool is_release(char call)
{
	return call && strchr("xubcD", call);
}

/* wins.c */
void wins_took(unsigned int slot);
void wins_released(unsigned int slot);
void wins_call_ends(unsigned int who, char call, int result);
void wins_audit(void);

/* tries.c */
void tries_saw_bit_set(unsigned int slot);
void tries_saw_hold(void);
void tries_win_was_not_kept(void);
void tries_call_ends(unsigned int who, char call, int result);

/* leases.c */
void leases_init(void);
void leases_set_inside(const struct tas_contender *from, const struct tas_contender *to);
void leases_step(unsigned int who, const void *address);
void leases_call_ends(unsigned int who, char call, int result);
void leases_audit(void);

/* library.c */
int library_call(unsigned int who, char call);

#endif
