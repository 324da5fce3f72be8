/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For compiling probe.c as if for an architecture that register.h knows nothing
 * of. Each of the kernel's primitives then becomes a line of a C litmus test.
 */
#include <stdint.h>
#include <sys/cdefs.h>

typedef uint32_t u32;
typedef uint64_t u64;
typedef int atomic_t;
typedef long atomic64_t;

#define __used				__attribute__((used))
#define IS_ENABLED(...)			0

#define SAY(line)			({ asm volatile("LITMUS " line); 0; })
#define smp_mb(...)			SAY("smp_mb();")	/* the full barrier */
#define atomic_read_acquire(...)	SAY("RESULT = smp_load_acquire(ADDRESS);")
#define atomic_read(...)		SAY("RESULT = READ_ONCE(*ADDRESS);")
#define atomic_set_release(...)		SAY("smp_store_release(ADDRESS, VALUE);")
#define atomic_set(...)			SAY("WRITE_ONCE(*ADDRESS, VALUE);")
#define atomic64_read_acquire		atomic_read_acquire
#define atomic64_read			atomic_read
#define atomic64_set_release		atomic_set_release
#define atomic64_set			atomic_set
