/* SPDX-License-Identifier: GPL-2.0 */
/* Every access and fence becomes a request to machine.c. */
#ifndef MODEL_ATOMIC_H
#define MODEL_ATOMIC_H

/* No padding, which would only make each state bigger. */
#define SMP_CACHE_BYTES	8

u64 model_read(const void *address, unsigned int size);
void model_write(void *address, unsigned int size, u64 value);
void model_fence(void);
void model_plain(const void *address, size_t size, bool write);

#define atomic_read_acquire(v)		model_read(v, sizeof(atomic_t))
#define atomic64_read_acquire(v)	model_read(v, sizeof(atomic64_t))
#define atomic_set_release(v, i)	model_write(v, sizeof(atomic_t), i)
#define atomic64_set_release(v, i)	model_write(v, sizeof(atomic64_t), i)
#define smp_mb				model_fence

#endif
