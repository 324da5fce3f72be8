/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_OBJECT_H
#define _TAS_OBJECT_H

#include "quota.h"
#include "sem.h"

/**
 * struct tas_object - a lock or an election
 * @sem: its slots and waiters
 * @bytes: what it costs in quota
 * @ref: on a file, one for each user's share, and one for a record that keeps it.
 *	Otherwise one for each handle, and one while @persistent. It then reaches
 *	zero only under the lock that a search takes, so no search finds it dying.
 * @persistent: it can outlive its handles. Never set together with @unlinked.
 * @unlinked: the name was removed
 * @user: the creator, or NULL on a file
 * @node: in @user's names, unless anonymous or @unlinked
 * @nr_handles: on a file, how many are open
 * @record: for a named lock to leave, or NULL
 * @name: empty if it has none; never changes. It is stored after @slots.
 * @slots: for @sem
 */
struct tas_object {
	struct tas_sem sem;
	size_t bytes;
	refcount_t ref;
	bool persistent;
	bool unlinked;
	struct tas_user *user;
	union {
		struct rb_node node;
		unsigned long nr_handles;
	};
	struct tas_record *record;
	const char *name;
	struct tas_slot slots[];
};

/* All slots have the same kind, algorithm and id as this one. */
static inline const struct tas *tas_first_bit(const struct tas_object *object)
{
	return object->slots[0].tas;
}

ssize_t tas_object_bytes(const struct tas_object_args *args);
struct tas_object *tas_object_alloc(const struct tas_object_args *args, size_t bytes);
void tas_object_free(struct tas_object *object);
void tas_object_put(struct tas_object *object);
bool tas_object_matches(const struct tas_object *object, const struct tas_object_args *args);
unsigned int tas_object_flags(const struct tas_object *object);

#endif /* _TAS_OBJECT_H */
