/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Registers: words that are only ever read or set.
 *
 * The paper's proofs assume sequential consistency. Acquire loads and release
 * stores keep every pair of a CPU's accesses in order but one: a write and a
 * later read. The algorithms put reg_fence() between those. That is enough
 * where a write reaches all other CPUs at once; elsewhere every access is
 * fenced.
 *
 * A long-lived object reuses its registers without clearing them, so a value
 * carries the version that it was written under, and reads as zero under any
 * other:
 *
 *	 31 or 63           16 15             0
 *	+---------------------+----------------+
 *	|       payload       |      tag       |
 *	+---------------------+----------------+
 */
#ifndef _TAS_REGISTER_H
#define _TAS_REGISTER_H

#include <linux/atomic.h>
#include <linux/types.h>

#include <tas/stats.h>

#define TAS_MAX_N	8192
#define TAS_ID_BITS	14	/* 1 to TAS_MAX_N, and 0 for nobody */
#define TAS_TAG_BITS	16

struct tas_reg {
	atomic_t word;
};

/* Only the sifters need these. They would double the size of the rest. */
struct tas_wide_reg {
	atomic64_t word;
};

/**
 * struct tas_caller - one call on a one-shot object; passed by value
 * @regs: the object's registers
 * @version: the tag that its live values have
 * @id: the calling process, 0 to n - 1
 */
struct tas_caller {
	struct tas_reg *regs;
	unsigned int version;
	unsigned int id;
};

static __always_inline void reg_fence(void)
{
	tas_count(fences);
	/*
	 * Orders the caller's writes before its next read. Pairs with the
	 * same fence in a rival that writes what we read and reads what we
	 * wrote, so that the two cannot both miss each other.
	 */
	smp_mb();
}

static __always_inline void reg_fence_unless_multicopy_atomic(void)
{
	if (IS_ENABLED(CONFIG_X86) || IS_ENABLED(CONFIG_UML) || IS_ENABLED(CONFIG_ARM64) ||
	    IS_ENABLED(CONFIG_RISCV) || IS_ENABLED(CONFIG_S390))
		return;
	/* Orders every access before the next; pairs with itself in all callers. */
	smp_mb();
}

/* The whole word, for a register that needs no tag. */
static __always_inline u32 reg_load(const struct tas_reg *reg)
{
	/* Before all later accesses; pairs with the release in reg_store(). */
	u32 word = atomic_read_acquire(&reg->word);

	tas_count(reads);
	reg_fence_unless_multicopy_atomic();
	return word;
}

static __always_inline void reg_store(struct tas_reg *reg, u32 word)
{
	/* After all earlier accesses; pairs with the acquire in reg_load(). */
	atomic_set_release(&reg->word, word);
	tas_count(writes);
	reg_fence_unless_multicopy_atomic();
}

static __always_inline unsigned int reg_read(struct tas_caller me, unsigned int i)
{
	u32 word = reg_load(&me.regs[i]);

	return (u16)word == me.version ? word >> TAS_TAG_BITS : 0;
}

static __always_inline void reg_write(struct tas_caller me, unsigned int i, unsigned int payload)
{
	reg_store(&me.regs[i], payload << TAS_TAG_BITS | me.version);
}

/* reg_read() == @payload in one comparison. @payload must not be zero. */
static __always_inline bool reg_holds(struct tas_caller me, unsigned int i, unsigned int payload)
{
	return reg_load(&me.regs[i]) == (payload << TAS_TAG_BITS | me.version);
}

static __always_inline u64 wide_read(const struct tas_wide_reg *reg, unsigned int version)
{
	/* Before all later accesses; pairs with the release in wide_write(). */
	u64 word = atomic64_read_acquire(&reg->word);

	tas_count(reads);
	reg_fence_unless_multicopy_atomic();
	return (u16)word == version ? word >> TAS_TAG_BITS : 0;
}

static __always_inline void wide_write(struct tas_wide_reg *reg, unsigned int version, u64 payload)
{
	/* After all earlier accesses; pairs with the acquire in wide_read(). */
	atomic64_set_release(&reg->word, payload << TAS_TAG_BITS | version);
	tas_count(writes);
	reg_fence_unless_multicopy_atomic();
}

#endif /* _TAS_REGISTER_H */
