/* SPDX-License-Identifier: GPL-2.0 */
/* What open.c shares with the two indexes of objects, names.c and files.c. */
#ifndef _TAS_SEARCH_H
#define _TAS_SEARCH_H

#include <linux/path.h>

#include "record.h"

/**
 * struct tas_ref - a handle's reference to an object
 * @object: the object
 * @record: has the share that this reference counts in, or NULL unless on a file
 * @path: how the file was reached. It pins the inode and the mount.
 */
struct tas_ref {
	struct tas_object *object;
	struct tas_record *record;
	struct path path;
};

/**
 * struct tas_search - one TAS_IOC_CREATE or TAS_IOC_OPEN
 * @args: as the caller gave them, or as a record has them
 * @key: for the records
 * @user: the caller
 * @must_match: an object that exists must be as @args describe
 * @bytes: what a new object costs, once the caller is ready to make one
 * @fresh: that new object, once it is made
 * @spare: on a file, a record with a share for the case that @user has none yet
 * @ref: the result
 */
struct tas_search {
	struct tas_object_args *args;
	struct tas_key key;
	struct tas_user *user;
	bool must_match;
	size_t bytes;
	struct tas_object *fresh;
	struct tas_record *spare;
	struct tas_ref ref;
};

/* For TAS_IOC_OPEN the flag means something else: see open.c. */
static inline bool tas_search_asks_to_persist(const struct tas_search *search)
{
	return search->must_match && search->args->flags & TAS_PERSIST;
}

/*
 * Pick the result of @search, given what its index has @found. The caller holds
 * tas_index_lock, so that a last put cannot come between a miss and the look at
 * the quota. -ENOENT means that there is no such object, but room to make it.
 */
static inline struct tas_object *tas_search_pick(const struct tas_search *search,
						 struct tas_object *found)
{
	if (found && search->must_match && !tas_object_matches(found, search->args))
		return ERR_PTR(-EEXIST);
	if (found)
		return found;
	if (search->fresh)
		return search->fresh;
	if (search->bytes && !tas_user_can_afford(search->user, search->bytes))
		return ERR_PTR(-EDQUOT);
	return ERR_PTR(-ENOENT);
}

#endif /* _TAS_SEARCH_H */
