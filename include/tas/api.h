/* SPDX-License-Identifier: GPL-2.0 */
/* What the device knows of a struct tas beyond <linux/tas.h>. */
#ifndef _TAS_API_H
#define _TAS_API_H

#include <linux/smp.h>
#include <linux/tas.h>

#include <tas/algorithms.h>
#include <tas/compat.h>
#include <tas/longlived.h>
#include <tas/trace.h>

/* A lone throttled call expects n * b steps, and a kernel caller may have interrupts off. */
#define TAS_THROTTLED_MAX_N	256

/*
 * The registers follow this in the same allocation. @id and @slot are for the trace events.
 * Under lockdep, @usage records from where tas_test_and_set() has been called.
 */
struct tas {
	u64 id;
	u16 slot;
	bool one_shot;
	struct {
		bool in_hardirq, in_softirq, hardirqs_on, softirqs_on;
	} usage;
	union {
		struct tas_shape shape;		/* both begin with it */
		struct tas_oneshot oneshot;
		struct tas_longlived longlived;
	};
};

int tas_api_init(void);
void tas_api_exit(void);
ssize_t tas_bytes(unsigned int flags, unsigned int algorithm);
unsigned int tas_nr_registers(const struct tas *tas);
bool tas_yield_resched(struct tas_caller *me);

/* tas_test_and_set(), with a choice of how to be preempted. Inline for the ioctl's sake. */
static __always_inline bool __tas_test_and_set(struct tas *tas, tas_yield_fn yield)
{
	unsigned int cpu = get_cpu();
	bool old;

	tas_stats_start();
	if (unlikely(tas->one_shot))
		old = tas_oneshot_test_and_set(&tas->oneshot, cpu, yield);
	else
		old = tas_longlived_test_and_set(&tas->longlived, cpu, yield);
	tas_stats_lap(tas->shape.algorithm);
	put_cpu();

	trace_tas_test_and_set(tas, old);
	return old;
}

/* For a task that could sleep: even a kernel that preempts only voluntarily preempts this. */
static __always_inline bool tas_test_and_set_resched(struct tas *tas)
{
	return __tas_test_and_set(tas, tas_yield_resched);
}

/* tas_reset() on a long-lived object, and then a full barrier. */
static __always_inline void tas_reset_mb(struct tas *tas)
{
	trace_tas_reset(tas);
	tas_longlived_reset_mb(&tas->longlived);
}

#endif /* _TAS_API_H */
