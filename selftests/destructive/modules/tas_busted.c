// SPDX-License-Identifier: GPL-2.0
/*
 * Commits the fault that it is asked for, while it loads. It is built like
 * tas.ko, so a guest that lets one of these pass would let the driver's pass too.
 */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>

static char *fault = "";
module_param(fault, charp, 0);
MODULE_PARM_DESC(fault, "kasan, ubsan, lockdep or kmemleak. For a throwaway guest only.");

static DEFINE_SPINLOCK(first);
static DEFINE_SPINLOCK(second);

static int read_after_free(void)
{
	int *number = kzalloc(sizeof(*number), GFP_KERNEL);

	if (!number)
		return -ENOMEM;
	kfree(number);
	OPTIMIZER_HIDE_VAR(number);
	return *number ? -EINVAL : 0;
}

static int shift_too_far(void)
{
	unsigned int bits = 32;

	OPTIMIZER_HIDE_VAR(bits);
	return 1U << bits == 2 ? -EINVAL : 0;
}

static void nest(spinlock_t *outer, spinlock_t *inner)
{
	spin_lock(outer);
	spin_lock(inner);
	spin_unlock(inner);
	spin_unlock(outer);
}

static int lock_in_both_orders(void)
{
	nest(&first, &second);
	nest(&second, &first);
	return 0;
}

/* Several, since a pointer left on some stack can hide one. */
static int leak(void)
{
	void *memory;
	int i;

	for (i = 0; i < 16; i++) {
		memory = kmalloc(64, GFP_KERNEL);
		OPTIMIZER_HIDE_VAR(memory);
		if (!memory)
			return -ENOMEM;
	}
	return 0;
}

static int __init busted_init(void)
{
	if (!strcmp(fault, "kasan"))
		return read_after_free();
	if (!strcmp(fault, "ubsan"))
		return shift_too_far();
	if (!strcmp(fault, "lockdep"))
		return lock_in_both_orders();
	if (!strcmp(fault, "kmemleak"))
		return leak();
	return -EINVAL;
}
module_init(busted_init);

MODULE_DESCRIPTION("Planted faults, which the debug kernel must report");
MODULE_LICENSE("GPL");
