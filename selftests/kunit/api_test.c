// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>
#include <linux/err.h>
#include <linux/slab.h>

#include "../../device/object.h"

static void refuses_what_it_does_not_know(struct kunit *test)
{
	struct tas *tas = tas_create(TAS_PERSIST, 0, GFP_KERNEL);

	KUNIT_EXPECT_EQ(test, PTR_ERR(tas), -EINVAL);
	tas_destroy(tas);
	KUNIT_EXPECT_EQ(test, PTR_ERR(tas_create(0, TAS_NR_ALGORITHMS, GFP_KERNEL)), -EINVAL);
	tas_destroy(NULL);
}

static void only_long_lived_objects_reset(struct kunit *test)
{
	unsigned int algorithm, one_shot;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		for (one_shot = 0; one_shot < 2; one_shot++) {
			struct tas *tas = tas_create(one_shot ? TAS_ONE_SHOT : 0, algorithm,
						     GFP_KERNEL);

			KUNIT_ASSERT_NOT_ERR_OR_NULL(test, tas);
			KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)tas, SMP_CACHE_BYTES));
			KUNIT_EXPECT_FALSE(test, tas_read(tas));
			KUNIT_EXPECT_FALSE(test, tas_test_and_set(tas));
			KUNIT_EXPECT_TRUE(test, tas_test_and_set(tas));
			KUNIT_EXPECT_EQ(test, tas_reset(tas), one_shot ? -EOPNOTSUPP : 0);
			KUNIT_EXPECT_EQ(test, tas_read(tas), one_shot);
			KUNIT_EXPECT_EQ(test, tas_test_and_set(tas), one_shot);
			tas_destroy(tas);
		}
	}
}

/* Each algorithm, because one size may happen to be near a power of two. */
static void a_small_lock_is_not_rounded_up(struct kunit *test)
{
	unsigned int algorithm;
	struct tas_shape shape;
	size_t needed;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		if (algorithm == TAS_ALG_THROTTLED && nr_cpu_ids > TAS_THROTTLED_MAX_N)
			continue;
		tas_shape_init(&shape, algorithm, nr_cpu_ids);
		needed = sizeof(struct tas) + tas_longlived_size(&shape);
		KUNIT_EXPECT_GE(test, tas_bytes(0, algorithm), needed);
		KUNIT_EXPECT_LT(test, tas_bytes(0, algorithm),
				needed + (nr_cpu_ids <= 64 ? SMP_CACHE_BYTES : needed));
	}
}

/* The allocator is the witness, so that a part which the sum leaves out shows. */
static void the_quota_counts_every_allocation(struct kunit *test)
{
	struct tas_object_args args = {};
	unsigned int i;

	for (args.slots = 1; args.slots <= 64; args.slots *= 4) {
		struct tas_object *object;
		size_t allocated;

		args.flags ^= TAS_ONE_SHOT;
		memset(args.name, 'x', 3 * args.slots);
		object = tas_object_alloc(&args, 0);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, object);
		allocated = ksize(object);
		for (i = 0; i < args.slots; i++) {
			const struct tas *tas = object->slots[i].tas;

			/* ksize() does not know vmalloc(). */
			allocated += is_vmalloc_addr(tas) ? tas_bytes(args.flags, 0) : ksize(tas);
		}
		tas_object_free(object);
		KUNIT_EXPECT_EQ(test, tas_object_bytes(&args), allocated);
	}
}

static struct kunit_case api_cases[] = {
	KUNIT_CASE(refuses_what_it_does_not_know),
	KUNIT_CASE(only_long_lived_objects_reset),
	KUNIT_CASE(a_small_lock_is_not_rounded_up),
	KUNIT_CASE(the_quota_counts_every_allocation),
	{}
};

static struct kunit_suite api_suite = {
	.name = "tas_api",
	.test_cases = api_cases,
};

kunit_test_suite(api_suite);
