// SPDX-License-Identifier: GPL-2.0
/* Stores each distinct run of bytes once. Equal hashes are never taken for equal bytes. */
#include <sys/mman.h>

#include "machine.h"
#include "set.h"

#define POOL_BYTES	(12UL << 30)

void set_init(struct set *set)
{
	*set = (struct set){ .pool = reserve(POOL_BYTES), .mask = 1023 };
	set->slots = reserve((set->mask + 1) * sizeof(u64));
}

static void set_grow(struct set *set)
{
	size_t mask = 2 * set->mask + 1, j;
	u64 *slots = reserve((mask + 1) * sizeof(u64));

	for (size_t i = 0; i <= set->mask; i++) {
		if (!set->slots[i])
			continue;
		for (j = set->slots[i] >> 32 & mask; slots[j]; j = (j + 1) & mask)
			;
		slots[j] = set->slots[i];
	}
	munmap(set->slots, (set->mask + 1) * sizeof(u64));
	set->slots = slots;
	set->mask = mask;
}

u32 set_add(struct set *set, const void *bytes, size_t size)
{
	u64 hash = size;
	size_t i;
	u32 id;

	for (i = 0; i < size / 8; i++)
		hash = ((hash << 23 | hash >> 41) ^ ((const u64 *)bytes)[i]) * 0x9e3779b97f4a7c15;
	hash = next_random(&hash) >> 32;

	for (i = hash & set->mask; set->slots[i]; i = (i + 1) & set->mask) {
		id = set->slots[i];
		if (set->slots[i] >> 32 == hash && set->pool[id - 1] == size &&
		    !memcmp(&set->pool[id], bytes, size))
			return id;
	}

	if (set->count == SET_MAX_COUNT || (set->used + 1) * 8 + size > POOL_BYTES) {
		puts("# the state space does not close; bound it with preemptions=");
		exit(2);
	}
	set->pool[set->used] = size;
	id = set->used + 1;
	memcpy(&set->pool[id], bytes, size);
	set->used = id + size / 8;
	set->slots[i] = hash << 32 | id;
	if (++set->count > set->mask / 2)
		set_grow(set);
	return id;
}
