// SPDX-License-Identifier: GPL-2.0
/*
 * The life of an object, and the names that lead to one.
 *
 * Each user's names are in a tree, not a hash table: no choice of names can
 * slow it down, and a name is all the cursor that a listing needs.
 */
#include <linux/overflow.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include <tas/device.h>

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

static struct tas_user *user_lock(bool create)
{
	struct tas_user *user = tas_user_get(create);

	if (!IS_ERR(user))
		mutex_lock(&user->lock);
	return user;
}

static void user_unlock(struct tas_user *user)
{
	mutex_unlock(&user->lock);
	tas_user_put(user);
}

static unsigned int object_flags(const struct tas_object *object)
{
	return (object->tas->one_shot ? TAS_ONE_SHOT : 0) | (object->persistent ? TAS_PERSIST : 0);
}

/* Under the user's lock, so that racing creators of a name are charged once. */
static struct tas_object *object_new(struct tas_user *user, const struct tas_object_args *args)
{
	unsigned int kind = args->flags & TAS_ONE_SHOT;
	ssize_t bytes = tas_bytes(kind, args->algorithm);
	size_t name_size = strlen(args->name) + 1;
	struct tas_object *object;
	int err;

	if (bytes < 0)
		return ERR_PTR(bytes);
	bytes += kmalloc_size_roundup(struct_size(object, name, name_size));
	err = tas_user_charge(user, bytes);
	if (err)
		return ERR_PTR(err);

	object = kzalloc(struct_size(object, name, name_size), GFP_KERNEL_ACCOUNT);
	if (!object) {
		err = -ENOMEM;
		goto uncharge;
	}
	object->tas = tas_create(kind, args->algorithm, GFP_KERNEL_ACCOUNT);
	if (IS_ERR(object->tas)) {
		err = PTR_ERR(object->tas);
		goto free;
	}

	init_waitqueue_head(&object->sleepers);
	init_waitqueue_head(&object->pollers);
	raw_spin_lock_init(&object->pid_lock);
	refcount_set(&object->ref, 1);
	kref_get(&user->ref);
	object->user = user;
	object->bytes = bytes;
	memcpy(object->name, args->name, name_size);
	if (object->name[0])
		rb_add(&object->node, &user->names, name_less);
	else
		RB_CLEAR_NODE(&object->node);
	return object;

free:
	kfree(object);
uncharge:
	user->bytes -= bytes;
	return ERR_PTR(err);
}

/* Returns a reference to a new object, or to the one that has the name. */
struct tas_object *tas_object_create(const struct tas_object_args *args)
{
	struct tas_user *user = user_lock(true);
	struct tas_object *object;

	if (IS_ERR(user))
		return ERR_CAST(user);

	object = name_find(user, args->name);
	if (!object)
		object = object_new(user, args);
	else if (args->flags & TAS_EXCL || (args->flags ^ object_flags(object)) & TAS_ONE_SHOT ||
		 args->algorithm != object->tas->shape.algorithm)
		object = ERR_PTR(-EEXIST);
	else
		refcount_inc(&object->ref);

	if (!IS_ERR(object) && args->flags & TAS_PERSIST && !object->persistent) {
		object->persistent = true;
		refcount_inc(&object->ref);
	}
	user_unlock(user);
	return object;
}

struct tas_object *tas_object_open(const struct tas_object_args *args)
{
	struct tas_user *user = user_lock(false);
	struct tas_object *object;

	if (IS_ERR(user))
		return ERR_CAST(user);

	object = name_find(user, args->name);
	if (object)
		refcount_inc(&object->ref);
	user_unlock(user);
	return object ?: ERR_PTR(-ENOENT);
}

static void object_unlink(struct tas_object *object)
{
	rb_erase(&object->node, &object->user->names);
	RB_CLEAR_NODE(&object->node);
}

void tas_object_put(struct tas_object *object)
{
	struct tas_user *user = object->user;

	if (!refcount_dec_and_mutex_lock(&object->ref, &user->lock))
		return;
	if (!RB_EMPTY_NODE(&object->node))
		object_unlink(object);
	user->bytes -= object->bytes;
	user_unlock(user);

	tas_destroy(object->tas);
	kfree(object);
}

/* Fill in what does not depend on the holder. @info starts out zero. */
void tas_object_describe(struct tas_object *object, struct tas_info *info)
{
	info->id = object->tas->id;
	info->algorithm = object->tas->shape.algorithm;
	info->nr_processes = object->tas->shape.n;
	info->nr_registers = tas_nr_registers(object->tas);
	info->bytes = object->bytes;
	strscpy(info->name, object->name, sizeof(info->name));

	mutex_lock(&object->user->lock);
	info->flags = object_flags(object);
	if (object->name[0] && RB_EMPTY_NODE(&object->node))
		info->state |= TAS_STATE_UNLINKED;
	mutex_unlock(&object->user->lock);
}

/* Unlink @object and unlock its user, then drop the reference that persistence held. */
static void unlink_and_unlock(struct tas_object *object)
{
	bool persistent = object->persistent;

	object_unlink(object);
	object->persistent = false;
	user_unlock(object->user);
	if (persistent)
		tas_object_put(object);
}

int tas_name_unlink(const struct tas_object_args *args)
{
	struct tas_user *user = user_lock(false);
	struct tas_object *object;

	if (IS_ERR(user))
		return PTR_ERR(user);

	object = name_find(user, args->name);
	if (!object) {
		user_unlock(user);
		return -ENOENT;
	}
	unlink_and_unlock(object);
	return 0;
}

/* Make @args describe the object whose name comes next after theirs. */
int tas_name_next(struct tas_object_args *args)
{
	struct tas_user *user = user_lock(false);
	struct tas_object *object;

	if (IS_ERR(user))
		return PTR_ERR(user);

	object = name_find_after(user, args->name);
	if (object) {
		args->flags = object_flags(object);
		args->algorithm = object->tas->shape.algorithm;
		strscpy_pad(args->name, object->name, sizeof(args->name));
	}
	user_unlock(user);
	return object ? 0 : -ENOENT;
}

/* Open files pin the module, so only persistent objects are left. */
void tas_names_exit(void)
{
	struct tas_user *user;

	while ((user = tas_user_get_any())) {
		mutex_lock(&user->lock);
		unlink_and_unlock(rb_entry(user->names.rb_node, struct tas_object, node));
		cond_resched();
	}
}
