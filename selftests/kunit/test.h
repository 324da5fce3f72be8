/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_KUNIT_TEST_H
#define _TAS_KUNIT_TEST_H

#include <kunit/test.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>

#include <tas/api.h>

static const unsigned int sizes[] = { 1, 2, 3, 64, TAS_MAX_N };

static inline void describe_size(const unsigned int *n, char *desc)
{
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "n=%u", *n);
}

KUNIT_ARRAY_PARAM(size, sizes, describe_size);

#define FOR_EACH_N(fn)	KUNIT_CASE_PARAM(fn, size_gen_params)

static inline unsigned int param_n(struct kunit *test)
{
	return *(const unsigned int *)test->param_value;
}

static inline void free_action(void *memory)
{
	vfree(memory);
}

static inline void *zeroed(struct kunit *test, size_t size)
{
	void *memory = vzalloc(size ?: 1);

	KUNIT_ASSERT_NOT_NULL(test, memory);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, free_action, memory), 0);
	return memory;
}

/* The allocator promises no zeroes. */
static inline void *poisoned(struct kunit *test, size_t size)
{
	return memset(zeroed(test, size), 0x5a, size);
}

/* A caller on levels of its own, packed as in a one-shot object. */
static inline struct tas_caller new_caller(struct kunit *test, const struct tas_shape *shape,
					   unsigned int id)
{
	struct tas_wide_reg *s = zeroed(test, sizeof(*s) + tas_oneshot_size(shape));

	return (struct tas_caller){ .shape = shape, .shared_s = s, .packed = s + 1, .id = id };
}

/* The counts are per CPU. */
static inline int stay_on_cpu(struct kunit *test)
{
	return set_cpus_allowed_ptr(current, cpumask_of(raw_smp_processor_id()));
}

/* The accesses and fences of @call. */
#define COST(call) ({							\
	struct tas_counts *now = raw_cpu_ptr(&tas_counts), then = *now;	\
									\
	call;								\
	(struct tas_counts){ now->reads - then.reads, now->writes - then.writes,	\
			     now->fences - then.fences };		\
})

static inline unsigned long steps(struct tas_counts cost)
{
	return cost.reads + cost.writes;
}

#endif /* _TAS_KUNIT_TEST_H */
