/* SPDX-License-Identifier: GPL-2.0 */
/* The same instructions as an x86-64 kernel's. */
#ifndef BENCH_ATOMIC_H
#define BENCH_ATOMIC_H

#define SMP_CACHE_BYTES	64

#define atomic_read_acquire(v)		__atomic_load_n(&(v)->counter, __ATOMIC_ACQUIRE)
#define atomic64_read_acquire		atomic_read_acquire
#define atomic_set_release(v, i)	__atomic_store_n(&(v)->counter, i, __ATOMIC_RELEASE)
#define atomic64_set_release		atomic_set_release

/* A full barrier. */
static __always_inline void smp_mb(void)
{
	asm volatile("lock addl $0,-4(%%rsp)" ::: "memory", "cc");
}

#endif
