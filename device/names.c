// SPDX-License-Identifier: GPL-2.0
/*
 * Finding an object by its name. An anonymous one is the same, except that it is
 * not in the tree.
 *
 * Each user's names are in a tree, not a hash table: no choice of names can
 * slow it down, and a name is all the cursor that a listing needs.
 */
#include <linux/cred.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "names.h"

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

static struct tas_object *name_lookup(struct tas_user *user, const char *name)
{
	lockdep_assert_held(&tas_index_lock);
	return rb_entry_safe(rb_find(name, &user->names, name_cmp), struct tas_object, node);
}

/* For rb_find_first(): every later name matches. */
static int after_cmp(const void *name, const struct rb_node *node)
{
	return name_cmp(name, node) >= 0;
}

static struct tas_object *name_after(struct tas_user *user, const char *name)
{
	lockdep_assert_held(&tas_index_lock);
	return rb_entry_safe(rb_find_first(name, &user->names, after_cmp), struct tas_object, node);
}

static int find_locked(struct tas_search *search)
{
	struct tas_user *user = search->user;
	struct tas_object *object = tas_search_pick(search, name_lookup(user, search->args->name));

	if (IS_ERR(object))
		return PTR_ERR(object);

	if (object == search->fresh) {
		if (!tas_user_charge(user, object->bytes))
			return -EDQUOT;
		object->user = user;
		if (object->name[0]) {
			rb_add(&object->node, &user->names, name_less);
			tas_record_take_over(&search->key, object);
		}
	} else {
		refcount_inc(&object->ref);
	}

	if (tas_search_asks_to_persist(search) && !object->persistent) {
		WRITE_ONCE(object->persistent, true);
		refcount_inc(&object->ref);
	}
	search->ref.object = object;
	return 0;
}

/* Find the object that has the name, or else give the name to search->fresh. */
int tas_name_find(struct tas_search *search)
{
	int err;

	spin_lock(&tas_index_lock);
	err = find_locked(search);
	spin_unlock(&tas_index_lock);
	return err;
}

/* Returns true if the caller must destroy() @object once it has dropped the lock. */
static bool put_locked(struct tas_object *object)
{
	lockdep_assert_held(&tas_index_lock);
	if (!refcount_dec_and_test(&object->ref))
		return false;
	if (object->name[0] && !object->unlinked) {
		rb_erase(&object->node, &object->user->names);
		if (object->record && tas_record_keep(object->record, object))
			object->record = NULL;
	}
	tas_user_refund(object->user, object->bytes);
	return true;
}

/* Returns the same as put_locked(). */
static bool stop_persisting(struct tas_object *object)
{
	if (!object->persistent)
		return false;
	WRITE_ONCE(object->persistent, false);
	return put_locked(object);
}

/* Remove the name of @object at once. Returns the same as put_locked(). */
static bool unlink_locked(struct tas_object *object)
{
	lockdep_assert_held(&tas_index_lock);
	rb_erase(&object->node, &object->user->names);
	WRITE_ONCE(object->unlinked, true);
	return stop_persisting(object);
}

static void destroy(struct tas_object *object)
{
	struct tas_user *user = object->user;
	size_t bytes = object->bytes;

	tas_object_free(object);
	tas_user_freed(user, bytes);
}

void tas_name_put(struct tas_object *object)
{
	bool last;

	spin_lock(&tas_index_lock);
	last = put_locked(object);
	spin_unlock(&tas_index_lock);

	if (last)
		destroy(object);
}

/* Remove @name and any record under it, or if that is NULL the first of @user's names. */
static int name_unlink(struct tas_user *user, const char *name)
{
	struct tas_object *object;
	bool last, was_marked;

	spin_lock(&tas_index_lock);
	was_marked = name && tas_record_erase(&(struct tas_key){ .owner = user, .name = name });
	object = name ? name_lookup(user, name) : name_after(user, "");
	last = object && unlink_locked(object);
	spin_unlock(&tas_index_lock);

	if (last)
		destroy(object);
	return object || was_marked ? 0 : -ENOENT;
}

/*
 * Let the name of @object go, never that of a successor. The caller's handle keeps it alive.
 * A lock keeps its name until its last close, or a newcomer would get in beside its holder.
 */
int tas_name_remove(struct tas_object *object)
{
	bool linked;

	if (!object->name[0])
		return -ENOENT;
	if (!uid_eq(object->user->uid, current_euid()))
		return -EPERM;

	spin_lock(&tas_index_lock);
	linked = !object->unlinked;
	if (linked && tas_first_bit(object)->one_shot)
		unlink_locked(object);
	else
		stop_persisting(object);
	spin_unlock(&tas_index_lock);
	return linked ? 0 : -ENOENT;
}

int tas_name_unlink(const struct tas_object_args *args)
{
	struct tas_user *user = tas_user_get(false);

	if (IS_ERR(user))
		return PTR_ERR(user);
	return name_unlink(user, args->name);
}

/* Make @args describe the object whose name comes next after args->name. */
int tas_name_next(struct tas_object_args *args)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_object *object;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&tas_index_lock);
	object = name_after(user, args->name);
	if (object) {
		args->flags = tas_object_flags(object);
		args->algorithm = tas_first_bit(object)->shape.algorithm;
		args->slots = object->sem.nr_slots > 1 ? object->sem.nr_slots : 0;
		strscpy_pad(args->name, object->name, sizeof(args->name));
	}
	spin_unlock(&tas_index_lock);
	return object ? 0 : -ENOENT;
}

/* Open files pin the module, so only persistent objects are left. */
void tas_names_exit(void)
{
	struct tas_user *user;
	unsigned long uid;

	for (uid = 0; (user = tas_user_next(&uid)); uid++)
		while (!name_unlink(user, NULL))
			cond_resched();
}
