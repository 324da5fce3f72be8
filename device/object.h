/* SPDX-License-Identifier: GPL-2.0 */
/* Objects as the device offers them, and the two ways to find one. */
#ifndef _TAS_OBJECT_H
#define _TAS_OBJECT_H

#include <linux/path.h>

#include "sem.h"
#include "quota.h"

/**
 * struct tas_object - a lock or an election
 * @sem: its slots and waiters
 * @bytes: what it costs in quota
 * @ref: on a file, one for each user's share. Otherwise one for each handle, and
 *	one while @persistent. It reaches zero only under the lock that a search
 *	takes, so none finds a dying object.
 * @user: the creator, or NULL on a file
 * @node: in @user's names, unless anonymous or @unlinked
 * @persistent: never while @unlinked
 * @unlinked: the name was removed
 * @name: empty if it has none; never changes. It lies behind @slots.
 * @slots: for @sem
 */
struct tas_object {
	struct tas_sem sem;
	size_t bytes;
	refcount_t ref;
	bool persistent;
	bool unlinked;
	struct tas_user *user;
	struct rb_node node;
	const char *name;
	struct tas_slot slots[];
};

struct tas_share;

/**
 * struct tas_ref - a handle's reference to an object
 * @object: the object
 * @share: if that is on a file, whose quota this reference counts against
 * @path: and how the file was reached. It pins the inode and the mount.
 */
struct tas_ref {
	struct tas_object *object;
	struct tas_share *share;
	struct path path;
};

/* Take whatever is there; or only what matches the arguments; or that, or else make one. */
enum tas_find { TAS_FIND_ANY, TAS_FIND_MATCH, TAS_FIND_OR_MAKE };

/* All slots have the same kind, algorithm and id as this one. */
static inline const struct tas *tas_first_bit(const struct tas_object *object)
{
	return object->slots[0].tas;
}

/* tas_object.c */
ssize_t tas_object_bytes(const struct tas_object_args *args);
struct tas_object *tas_object_alloc(const struct tas_object_args *args, size_t bytes);
void tas_object_free(struct tas_object *object);
bool tas_object_matches(const struct tas_object *object, const struct tas_object_args *args);
unsigned int tas_object_flags(const struct tas_object *object);

/* tas_names.c */
int tas_name_find(struct tas_ref *ref, struct tas_user *user, const struct tas_object_args *args,
		  enum tas_find how);
void tas_name_put(struct tas_object *object);
int tas_name_unlink(const struct tas_object_args *args);
int tas_name_remove(struct tas_object *object);
int tas_name_next(struct tas_object_args *args);
void tas_names_exit(void);

/* tas_files.c */
int tas_file_find(struct tas_ref *ref, struct tas_user *user, const struct tas_object_args *args,
		  enum tas_find how);
struct tas_user *tas_file_user(const struct tas_ref *ref);
void tas_file_get(const struct tas_ref *ref);
void tas_file_put(const struct tas_ref *ref);

/* tas_ref.c */
int tas_ref_find(struct tas_ref *ref, const struct tas_object_args *args, bool create);
void tas_ref_get(const struct tas_ref *ref);
void tas_ref_put(const struct tas_ref *ref);

#endif /* _TAS_OBJECT_H */
