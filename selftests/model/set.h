/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_SET_H
#define MODEL_SET_H

#define SET_MAX_COUNT	150000000

/* A set of byte strings, each a multiple of 8 long. An id is an offset in words. */
struct set {
	u64 *pool;	/* each string follows a word for its length */
	size_t used, count, mask;
	u64 *slots;	/* part of the hash, and the id */
};

void set_init(struct set *set);
u32 set_add(struct set *set, const void *bytes, size_t size);

static inline const void *set_bytes(const struct set *set, u32 id)
{
	return &set->pool[id];
}

static inline size_t set_length(const struct set *set, u32 id)
{
	return set->pool[id - 1];
}

/* If all strings are of one length: which came first, from 0 on, and back. */
static inline u32 set_index(const struct set *set, u32 id)
{
	return (id - 1) / (set->pool[0] / 8 + 1);
}

static inline u32 set_id(const struct set *set, u32 index)
{
	return index * (set->pool[0] / 8 + 1) + 1;
}

#endif
