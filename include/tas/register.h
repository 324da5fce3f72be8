/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Registers: shared words that are only ever read or set. One read or write of
 * a register is a step.
 *
 * The paper's proofs assume sequential consistency: that all steps happen in
 * one order, which agrees with each caller's own. Acquire loads and release
 * stores keep every pair of a CPU's accesses in order but one: a write and a
 * later read. The algorithms put reg_fence() between those, except where
 * selftests/proof/fences.py says why the order cannot matter. That is enough
 * where a write reaches all other CPUs at once; elsewhere every access is
 * fenced. On arm64 the fence itself is needless. "make litmus" checks all this.
 */
#ifndef _TAS_REGISTER_H
#define _TAS_REGISTER_H

#include <linux/atomic.h>
#include <linux/types.h>

#include <tas/stats.h>

struct tas_reg {
	atomic_t word;
};

/* For the sifters, and for counting rounds. They would double the size of the rest. */
struct tas_wide_reg {
	atomic64_t word;
};

#ifdef CONFIG_ARM64
/*
 * An LDAR waits for every earlier STLR. The kernel's acquire is an LDAR too, but
 * promises no such thing, and could become an LDAPR. This cannot.
 */
#define __reg_load32(v)	__atomic_load_n(&(v)->counter, __ATOMIC_SEQ_CST)
#define __reg_load64	__reg_load32
#define __reg_fence	barrier
#else
/* Before all later accesses; pairs with the release in reg_write() or wide_write(). */
#define __reg_load32	atomic_read_acquire
#define __reg_load64	atomic64_read_acquire
#define __reg_fence	smp_mb
#endif

/*
 * Orders the caller's writes of registers before its next read of one. Pairs with
 * the same fence in a rival that writes what we read and reads what we wrote, so
 * that the two cannot both miss each other. It orders no other memory.
 */
static __always_inline void reg_fence(void)
{
	tas_count(fences);
	__reg_fence();
}

static __always_inline void reg_fence_unless_multicopy_atomic(void)
{
	if (IS_ENABLED(CONFIG_X86) || IS_ENABLED(CONFIG_UML) || IS_ENABLED(CONFIG_ARM64) ||
	    IS_ENABLED(CONFIG_RISCV) || IS_ENABLED(CONFIG_S390))
		return;
	/* Orders every access before the next; pairs with itself in all callers. */
	smp_mb();
}

static __always_inline u32 reg_read(const struct tas_reg *reg)
{
	u32 value = __reg_load32(&reg->word);

	tas_count(reads);
	reg_fence_unless_multicopy_atomic();
	return value;
}

static __always_inline void reg_write(struct tas_reg *reg, u32 value)
{
	/* After all earlier accesses; pairs with the acquire in reg_read(). */
	atomic_set_release(&reg->word, value);
	tas_count(writes);
	reg_fence_unless_multicopy_atomic();
}

static __always_inline u64 wide_read(const struct tas_wide_reg *reg)
{
	u64 value = __reg_load64(&reg->word);

	tas_count(reads);
	reg_fence_unless_multicopy_atomic();
	return value;
}

static __always_inline void wide_write(struct tas_wide_reg *reg, u64 value)
{
	/* After all earlier accesses; pairs with the acquire in wide_read(). */
	atomic64_set_release(&reg->word, value);
	tas_count(writes);
	reg_fence_unless_multicopy_atomic();
}

#endif /* _TAS_REGISTER_H */
