// SPDX-License-Identifier: GPL-2.0
/*
 * The shipped files are compiled with -fsanitize=thread, which makes them call
 * these before each plain load and store. No sanitizer is linked.
 */
#include <linux/atomic.h>
#include <linux/string.h>

#define HOOK(name, size, write, ...)			\
	void __tsan_##name(void *address, ##__VA_ARGS__)	\
	{						\
		model_plain(address, size, write);	\
	}

HOOK(read1, 1, false)
HOOK(read2, 2, false)
HOOK(read4, 4, false)
HOOK(read8, 8, false)
HOOK(read16, 16, false)
HOOK(read_range, size, false, size_t size)
HOOK(write1, 1, true)
HOOK(write2, 2, true)
HOOK(write4, 4, true)
HOOK(write8, 8, true)
HOOK(write16, 16, true)
HOOK(write_range, size, true, size_t size)

void __tsan_init(void)
{
}

void *model_memset(void *address, int byte, size_t size)
{
	model_plain(address, size, true);
	return __builtin_memset(address, byte, size);
}
