/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The little of the kernel that the algorithm files use, for user space. Each
 * program adds its own <linux/atomic.h>, which says what an access does.
 */
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/cdefs.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef struct { u32 counter; } atomic_t;
typedef struct { u64 counter; } atomic64_t;

/* The checker's store buffers and the benchmark's fences are x86's. */
#define IS_ENABLED(...)			1

#define likely(x)			__builtin_expect(!!(x), 1)
#define unlikely(x)			__builtin_expect(!!(x), 0)
#define noinline			__attribute__((__noinline__))
#define __aligned(bytes)		__attribute__((aligned(bytes)))
#define ____cacheline_aligned		__aligned(SMP_CACHE_BYTES)
#define BUILD_BUG_ON(x)			static_assert(!(x), #x)
#define WARN_ON_ONCE(x)			assert(!(x))
#define ATOMIC_INIT(i)			{ (i) }
#define ARRAY_SIZE(array)		(sizeof(array) / sizeof(*(array)))
#define min_t(type, a, b)		min((type)(a), (type)(b))
#define BIT(i)				(1UL << (i))
#define ALIGN(x, to)			((((x) - 1) | ((to) - 1)) + 1)
#define DIV_ROUND_UP(x, by)		(((x) - 1) / (by) + 1)
#define container_of(p, type, member)	((type *)((char *)(p) - offsetof(type, member)))

/* A thread here has its id to itself. */
static inline bool preemptible(void)
{
	return false;
}

static inline long min(long a, long b)
{
	return a < b ? a : b;
}

static inline long max(long a, long b)
{
	return a > b ? a : b;
}

static inline unsigned int order_base_2(unsigned int n)
{
	return n > 1 ? 32 - __builtin_clz(n - 1) : 0;
}

/* The kernel's multiplier, so that pauses are staggered as they are there. */
static inline u32 hash_32(u32 value, unsigned int bits)
{
	return value * 0x61c88647 >> (32 - bits);
}

/* For the programs themselves: SplitMix64, by Steele, Lea and Flood. */
static inline u64 next_random(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}
