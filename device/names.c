// SPDX-License-Identifier: GPL-2.0
/*
 * Finding an object by its name. An anonymous one is the same but for the tree.
 *
 * Each user's names are in a tree, not a hash table: no choice of names can
 * slow it down, and a name is all the cursor that a listing needs.
 */
#include <linux/cred.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "object.h"

static const char *node_name(const struct rb_node *node)
{
	return rb_entry(node, struct tas_object, node)->name;
}

static int name_cmp(const void *name, const struct rb_node *node)
{
	return strcmp(name, node_name(node));
}

static bool name_less(struct rb_node *a, const struct rb_node *b)
{
	return name_cmp(node_name(a), b) < 0;
}

static struct tas_object *name_find(struct tas_user *user, const char *name)
{
	return rb_entry_safe(rb_find(name, &user->names, name_cmp), struct tas_object, node);
}

static struct tas_object *name_find_after(struct tas_user *user, const char *name)
{
	struct rb_node *node = user->names.rb_node, *after = NULL;

	while (node) {
		if (name_cmp(name, node) < 0) {
			after = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return rb_entry_safe(after, struct tas_object, node);
}

/*
 * Join the object that has the name, or else give @fresh to @user. With neither,
 * returns NULL, unless the caller would make one of @bytes and has no room for it.
 */
static struct tas_object *join_or_add(struct tas_user *user, const struct tas_object_args *args,
				      struct tas_object *fresh, size_t bytes)
{
	struct tas_object *object;

	spin_lock(&user->lock);
	object = name_find(user, args->name);
	if (object && !tas_object_matches(object, args)) {
		object = ERR_PTR(-EEXIST);
	} else if (object) {
		refcount_inc(&object->ref);
	} else if (fresh && tas_user_charge(user, bytes)) {
		object = fresh;
		object->user = user;
		if (object->name[0])
			rb_add(&object->node, &user->names, name_less);
	} else if (fresh || (bytes && !tas_user_can_afford(user, bytes))) {
		object = ERR_PTR(-EDQUOT);
	}

	if (!IS_ERR_OR_NULL(object) && args->flags & TAS_PERSIST && !object->persistent) {
		WRITE_ONCE(object->persistent, true);
		refcount_inc(&object->ref);
	}
	spin_unlock(&user->lock);
	return object;
}

/* Returns NULL if there is no such name. */
static struct tas_object *open_any(struct tas_user *user, const char *name)
{
	struct tas_object *object;

	spin_lock(&user->lock);
	object = name_find(user, name);
	if (object)
		refcount_inc(&object->ref);
	spin_unlock(&user->lock);
	return object;
}

static struct tas_object *join_or_make(struct tas_user *user, const struct tas_object_args *args)
{
	ssize_t bytes = tas_object_bytes(args);
	struct tas_object *fresh, *object;

	if (bytes < 0)
		return ERR_PTR(bytes);
	object = join_or_add(user, args, NULL, bytes);
	if (object)
		return object;

	fresh = tas_object_alloc(args, bytes);
	if (IS_ERR(fresh))
		return fresh;
	/* The name may have come into use meanwhile. */
	object = join_or_add(user, args, fresh, bytes);
	if (object != fresh)
		tas_object_free(fresh);
	return object;
}

int tas_name_find(struct tas_ref *ref, struct tas_user *user, const struct tas_object_args *args,
		  enum tas_find how)
{
	struct tas_object *object;

	if (how == TAS_FIND_ANY)
		object = open_any(user, args->name);
	else if (how == TAS_FIND_MATCH)
		object = join_or_add(user, args, NULL, 0);
	else
		object = join_or_make(user, args);
	if (IS_ERR_OR_NULL(object))
		return object ? PTR_ERR(object) : -ENOENT;
	*ref = (struct tas_ref){ .object = object };
	return 0;
}

/* With its user's lock. Returns true if the caller must then destroy() it. */
static bool put_locked(struct tas_object *object)
{
	if (!refcount_dec_and_test(&object->ref))
		return false;
	if (object->name[0] && !object->unlinked)
		rb_erase(&object->node, &object->user->names);
	tas_user_refund(object->user, object->bytes);
	return true;
}

/* Likewise. */
static bool unlink_locked(struct tas_object *object)
{
	bool persistent = object->persistent;

	rb_erase(&object->node, &object->user->names);
	WRITE_ONCE(object->persistent, false);
	WRITE_ONCE(object->unlinked, true);
	return persistent && put_locked(object);
}

static void destroy(struct tas_object *object)
{
	tas_user_put(object->user);
	tas_object_free(object);
}

void tas_name_put(struct tas_object *object)
{
	struct tas_user *user = object->user;
	bool last;

	spin_lock(&user->lock);
	last = put_locked(object);
	spin_unlock(&user->lock);

	if (last)
		destroy(object);
}

/* Remove @name, or if that is NULL the first of @user's names. */
static int name_unlink(struct tas_user *user, const char *name)
{
	struct tas_object *object;
	bool last;

	spin_lock(&user->lock);
	object = name ? name_find(user, name) : name_find_after(user, "");
	last = object && unlink_locked(object);
	spin_unlock(&user->lock);

	if (last)
		destroy(object);
	return object ? 0 : -ENOENT;
}

/* Remove the name of @object, and never that of a successor. The caller's handle keeps it. */
int tas_name_remove(struct tas_object *object)
{
	bool linked;

	if (!object->name[0])
		return -ENOENT;
	if (!uid_eq(object->user->uid, current_euid()))
		return -EPERM;

	spin_lock(&object->user->lock);
	linked = !object->unlinked;
	if (linked)
		unlink_locked(object);
	spin_unlock(&object->user->lock);
	return linked ? 0 : -ENOENT;
}

int tas_name_unlink(const struct tas_object_args *args)
{
	struct tas_user *user = tas_user_get(false);
	int err;

	if (IS_ERR(user))
		return PTR_ERR(user);
	err = name_unlink(user, args->name);
	tas_user_put(user);
	return err;
}

/* Make @args describe the object whose name comes next after theirs. */
int tas_name_next(struct tas_object_args *args)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_object *object;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&user->lock);
	object = name_find_after(user, args->name);
	if (object) {
		args->flags = tas_object_flags(object);
		args->algorithm = tas_first_bit(object)->shape.algorithm;
		args->slots = object->sem.nr_slots > 1 ? object->sem.nr_slots : 0;
		strscpy_pad(args->name, object->name, sizeof(args->name));
	}
	spin_unlock(&user->lock);

	tas_user_put(user);
	return object ? 0 : -ENOENT;
}

/* Open files pin the module, so only persistent objects are left. */
void tas_names_exit(void)
{
	struct tas_user *user;
	int err = 0;

	while (!WARN_ON(err) && (user = tas_user_get_any())) {
		err = name_unlink(user, NULL);
		tas_user_put(user);
		cond_resched();
	}
}
