// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel API. It gives the algorithms their memory, coins and processes: n
 * is nr_cpu_ids, which hotplug does not change, and a caller's id is its CPU.
 */
#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/export.h>
#include <linux/gfp.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/nospec.h>
#include <linux/percpu.h>
#include <linux/prandom.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include <tas/api.h>
#include <tas/election.h>

#define CREATE_TRACE_POINTS
#include <tas/trace.h>

#ifndef CONFIG_64BIT
#error "tas needs a 64-bit kernel, for its 64-bit registers. 32-bit programs can use it there."
#endif

/*
 * Up to here kmalloc() is reliable, and slabs are no larger.
 * alloc_pages_exact() would waste less, but it frees single pages, which pile up
 * until the allocator drains them with interrupts off.
 */
#define SLAB_LIMIT	(PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER)

/**
 * struct tas_kind - what all objects with the same flags and algorithm share
 * @shape: of their elections
 * @bytes: their size, or 0 if the algorithm cannot serve so many CPUs
 * @cache: where they come from, if they are small
 */
static struct tas_kind {
	struct tas_shape shape;
	size_t bytes;
	struct kmem_cache *cache;
} kinds[2][TAS_NR_ALGORITHMS] __ro_after_init;

static atomic64_t last_id;

/*
 * The coins come from a generator per CPU, because get_random_u32() takes a lock
 * that sleeps on PREEMPT_RT. A poor toss costs steps, never safety, so an
 * interrupt may share the state of the task that it interrupts.
 */
static DEFINE_PER_CPU(struct rnd_state, coin_state);

bool tas_coin(unsigned int n)
{
	return !reciprocal_scale(prandom_u32_state(raw_cpu_ptr(&coin_state)), n);
}

static int __init make_kind(bool one_shot, unsigned int algorithm)
{
	struct tas_kind *kind = &kinds[one_shot][algorithm];
	char name[32];
	size_t size;

	if (nr_cpu_ids > (algorithm == TAS_ALG_THROTTLED ? TAS_THROTTLED_MAX_N : TAS_MAX_N))
		return 0;

	tas_shape_init(&kind->shape, algorithm, nr_cpu_ids);
	size = sizeof(struct tas) +
	       (one_shot ? tas_oneshot_size(&kind->shape) : tas_longlived_size(&kind->shape));
	kind->bytes = ALIGN(size, SMP_CACHE_BYTES);
	/* With one or two to a slab, a cache saves nothing, and frees in bursts. */
	if (kind->bytes > SLAB_LIMIT / 3) {
		kind->bytes = size <= SLAB_LIMIT ? roundup_pow_of_two(size) : PAGE_ALIGN(size);
		return 0;
	}

	snprintf(name, sizeof(name), "tas_%s_%s", one_shot ? "one_shot" : "lock",
		 tas_algorithm_name(algorithm));
	kind->cache = kmem_cache_create(name, kind->bytes, SMP_CACHE_BYTES, 0, NULL);
	return kind->cache ? 0 : -ENOMEM;
}

int __init tas_api_init(void)
{
	unsigned int algorithm;

	prandom_seed_full_state(&coin_state);
	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		if (make_kind(false, algorithm) || make_kind(true, algorithm)) {
			tas_api_exit();
			return -ENOMEM;
		}
	}
	return 0;
}

void tas_api_exit(void)
{
	unsigned int algorithm;

	for (algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		kmem_cache_destroy(kinds[false][algorithm].cache);
		kmem_cache_destroy(kinds[true][algorithm].cache);
	}
}

static const struct tas_kind *find_kind(unsigned int flags, unsigned int algorithm)
{
	const struct tas_kind *kind;

	if (flags & ~TAS_ONE_SHOT || algorithm >= TAS_NR_ALGORITHMS)
		return ERR_PTR(-EINVAL);

	kind = &kinds[!!flags][array_index_nospec(algorithm, TAS_NR_ALGORITHMS)];
	return kind->bytes ? kind : ERR_PTR(-EOPNOTSUPP);
}

/* What tas_create() would allocate, or the errno that it would refuse with. */
ssize_t tas_bytes(unsigned int flags, unsigned int algorithm)
{
	const struct tas_kind *kind = find_kind(flags, algorithm);

	return IS_ERR(kind) ? PTR_ERR(kind) : kind->bytes;
}

unsigned int tas_nr_registers(const struct tas *tas)
{
	if (tas->one_shot)
		return tas_oneshot_nr_regs(&tas->shape);
	return tas_longlived_nr_regs(&tas->shape);
}

static bool yield_cpu(struct tas_caller *me, bool may_sleep)
{
	tas_stats_lap(me->shape->algorithm);
	if (!need_resched())
		return false;

	tas_count(preemptions);
	put_cpu();
	if (may_sleep)
		cond_resched();
	me->cpu = get_cpu();
	tas_stats_start();
	return true;
}

/* A kernel caller may hold a spinlock, so it is preempted only where any code could be. */
static bool yield_preempt(struct tas_caller *me)
{
	return yield_cpu(me, false);
}

bool tas_yield_resched(struct tas_caller *me)
{
	return yield_cpu(me, true);
}

/**
 * tas_create() - make a test-and-set object, with its bit clear
 * @flags: %TAS_ONE_SHOT, or 0 for an object that the winner resets
 * @algorithm: %TAS_ALG_RANDOMIZED, %TAS_ALG_DETERMINISTIC or %TAS_ALG_THROTTLED
 * @gfp: %GFP_KERNEL, or %GFP_KERNEL_ACCOUNT to charge the caller's cgroup
 *
 * No other call on the object allocates.
 *
 * Context: Process context. May sleep.
 * Return: The object, or an ERR_PTR(): -EINVAL for unknown @flags or
 * @algorithm, -EOPNOTSUPP if there are too many possible CPUs for @algorithm,
 * or -ENOMEM.
 */
struct tas *tas_create(unsigned int flags, unsigned int algorithm, gfp_t gfp)
{
	const struct tas_kind *kind = find_kind(flags, algorithm);
	struct tas *tas;

	might_sleep();
	if (IS_ERR(kind))
		return ERR_CAST(kind);

	gfp |= __GFP_NOWARN;
	if (kind->cache)
		tas = kmem_cache_alloc(kind->cache, gfp);
	else if (kind->bytes <= SLAB_LIMIT)
		tas = kvmalloc(kind->bytes, gfp);
	else
		tas = __vmalloc(kind->bytes, gfp);
	if (!tas)
		return ERR_PTR(-ENOMEM);

	tas->id = atomic64_inc_return(&last_id);
	tas->slot = 0;
	memset(&tas->usage, 0, sizeof(tas->usage));
	tas->one_shot = flags & TAS_ONE_SHOT;
	if (tas->one_shot)
		tas_oneshot_init(&tas->oneshot, &kind->shape, tas + 1);
	else
		tas_longlived_init(&tas->longlived, &kind->shape, tas + 1);
	return tas;
}
EXPORT_SYMBOL_GPL(tas_create);

/**
 * tas_destroy() - free an object, whatever its bit
 * @tas: the object; NULL and an ERR_PTR() are ignored
 *
 * Every other call must have returned. A loser may still be inside the object
 * after the winner has reset it, so winning is not enough to know that.
 *
 * Context: Process context. May sleep.
 */
void tas_destroy(struct tas *tas)
{
	struct kmem_cache *cache;

	might_sleep();
	if (IS_ERR_OR_NULL(tas))
		return;

	cache = kinds[tas->one_shot][tas->shape.algorithm].cache;
	if (cache)
		kmem_cache_free(cache, tas);
	else
		kvfree(tas);
}
EXPORT_SYMBOL_GPL(tas_destroy);

/*
 * Warn as soon as calls could nest, as lockdep does for a spinlock. Its own check is by
 * class, and would mix up objects that are used from different contexts.
 */
static void check_context(struct tas *tas)
{
	if (hardirq_count())
		WRITE_ONCE(tas->usage.in_hardirq, true);
	else if (in_serving_softirq())
		WRITE_ONCE(tas->usage.in_softirq, true);
	if (!irqs_disabled())
		WRITE_ONCE(tas->usage.hardirqs_on, true);
	if (!irqs_disabled() && !softirq_count())
		WRITE_ONCE(tas->usage.softirqs_on, true);

	WARN_ONCE(in_nmi() ||
		  (READ_ONCE(tas->usage.in_hardirq) && READ_ONCE(tas->usage.hardirqs_on)) ||
		  (READ_ONCE(tas->usage.in_softirq) && READ_ONCE(tas->usage.softirqs_on)),
		  "tas: object %llu is used from an interrupt that another caller leaves enabled\n",
		  tas->id);
}

/**
 * tas_test_and_set() - set the bit
 * @tas: the object
 *
 * A win has acquire ordering. A loss promises none. The call never sleeps. It
 * turns preemption off, except for moments between the parts of a long election.
 * Afterwards the winner may sleep and migrate.
 *
 * Context: Any but NMI, under a spinlock's rule: calls on one object must not
 * nest on a CPU. If a hard or soft interrupt calls this on an object, its
 * other callers must disable those interrupts around the call.
 * Return: The old bit, so false to the winner.
 */
bool tas_test_and_set(struct tas *tas)
{
	if (IS_ENABLED(CONFIG_PROVE_LOCKING))
		check_context(tas);
	return __tas_test_and_set(tas, yield_preempt);
}
EXPORT_SYMBOL_GPL(tas_test_and_set);

/**
 * tas_reset() - clear the bit
 * @tas: the object
 *
 * Call this once per win, from the winner or from code that the winner has
 * handed over to. As with spin_unlock(), nothing checks that. It has release
 * ordering, and takes at most eight steps.
 *
 * Context: Any but NMI, on any CPU.
 * Return: 0, or -EOPNOTSUPP for a one-shot object.
 */
int tas_reset(struct tas *tas)
{
	if (unlikely(tas->one_shot))
		return -EOPNOTSUPP;

	/* First, so that a trace never shows the next win before it. */
	trace_tas_reset(tas);
	tas_longlived_reset(&tas->longlived);
	return 0;
}
EXPORT_SYMBOL_GPL(tas_reset);

/**
 * tas_read() - read the bit
 * @tas: the object
 *
 * Context: Any.
 * Return: A value that the bit had during the call.
 */
bool tas_read(const struct tas *tas)
{
	if (tas->one_shot)
		return tas_oneshot_read(&tas->oneshot);
	return tas_longlived_read(&tas->longlived);
}
EXPORT_SYMBOL_GPL(tas_read);
