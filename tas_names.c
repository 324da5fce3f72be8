// SPDX-License-Identifier: GPL-2.0
/*
 * The life of an object, and the names that lead to one.
 *
 * Each user's names are in a tree, not a hash table: no choice of names can
 * slow it down, and a name is all the cursor that a listing needs.
 */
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

static unsigned int object_flags(const struct tas_object *object)
{
	return (object->tas->one_shot ? TAS_ONE_SHOT : 0) |
	       (READ_ONCE(object->persistent) ? TAS_PERSIST : 0);
}

static size_t object_size(const char *name)
{
	return sizeof(struct tas_object) + strlen(name) + 1;
}

static struct tas_object *object_alloc(const struct tas_object_args *args)
{
	struct tas *tas = tas_create(args->flags & TAS_ONE_SHOT, args->algorithm,
				     GFP_KERNEL_ACCOUNT);
	struct tas_object *object;

	if (IS_ERR(tas))
		return ERR_CAST(tas);
	object = kzalloc(object_size(args->name), GFP_KERNEL_ACCOUNT);
	if (!object) {
		tas_destroy(tas);
		return ERR_PTR(-ENOMEM);
	}

	init_waitqueue_head(&object->sleepers);
	init_waitqueue_head(&object->pollers);
	raw_spin_lock_init(&object->pid_lock);
	refcount_set(&object->ref, 1);
	object->tas = tas;
	memcpy(object->name, args->name, strlen(args->name));
	return object;
}

static void object_free(struct tas_object *object)
{
	tas_destroy(object->tas);
	kfree(object);
}

static bool object_matches(const struct tas_object *object, const struct tas_object_args *args)
{
	return !(args->flags & TAS_EXCL) && args->algorithm == object->tas->shape.algorithm &&
	       !!(args->flags & TAS_ONE_SHOT) == object->tas->one_shot;
}

/*
 * Join the object that has the name, or else give @fresh to @user at a cost of
 * @bytes. Returns NULL if there is room for a @fresh, but none was passed.
 */
static struct tas_object *join_or_add(struct tas_user *user, const struct tas_object_args *args,
				      struct tas_object *fresh, size_t bytes)
{
	struct tas_object *object;

	spin_lock(&user->lock);
	object = name_find(user, args->name);
	if (object && !object_matches(object, args)) {
		object = ERR_PTR(-EEXIST);
	} else if (object) {
		refcount_inc(&object->ref);
	} else if (!tas_user_can_afford(user, bytes)) {
		object = ERR_PTR(-EDQUOT);
	} else if (fresh) {
		object = fresh;
		object->user = user;
		object->bytes = bytes;
		refcount_inc(&user->ref);
		user->bytes += bytes;
		if (object->name[0])
			rb_add(&object->node, &user->names, name_less);
	}

	if (!IS_ERR_OR_NULL(object) && args->flags & TAS_PERSIST && !object->persistent) {
		WRITE_ONCE(object->persistent, true);
		refcount_inc(&object->ref);
	}
	spin_unlock(&user->lock);
	return object;
}

/* Returns a reference to a new object, or to the one that has the name. */
struct tas_object *tas_object_create(const struct tas_object_args *args)
{
	ssize_t bytes = tas_bytes(args->flags & TAS_ONE_SHOT, args->algorithm);
	struct tas_object *object, *fresh;
	struct tas_user *user;

	if (bytes < 0)
		return ERR_PTR(bytes);
	bytes += kmalloc_size_roundup(object_size(args->name));

	user = tas_user_get(true);
	if (IS_ERR(user))
		return ERR_CAST(user);

	/* Allocate only if it is needed and allowed, and then ask again. */
	object = join_or_add(user, args, NULL, bytes);
	if (!object) {
		fresh = object_alloc(args);
		object = IS_ERR(fresh) ? fresh : join_or_add(user, args, fresh, bytes);
		if (object != fresh)
			object_free(fresh);
	}
	tas_user_put(user);
	return object;
}

struct tas_object *tas_object_open(const struct tas_object_args *args)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_object *object;

	if (IS_ERR(user))
		return ERR_CAST(user);

	spin_lock(&user->lock);
	object = name_find(user, args->name);
	if (object)
		refcount_inc(&object->ref);
	spin_unlock(&user->lock);

	tas_user_put(user);
	return object ?: ERR_PTR(-ENOENT);
}

void tas_object_put(struct tas_object *object)
{
	struct tas_user *user = object->user;
	bool last;

	spin_lock(&user->lock);
	last = refcount_dec_and_test(&object->ref);
	if (last) {
		user->bytes -= object->bytes;
		if (object->name[0] && !object->unlinked)
			rb_erase(&object->node, &user->names);
	}
	spin_unlock(&user->lock);

	if (last) {
		tas_user_put(user);
		object_free(object);
	}
}

/* Fill in what does not depend on the holder. @info starts out zero. */
void tas_object_describe(struct tas_object *object, struct tas_info *info)
{
	info->flags = object_flags(object);
	info->algorithm = object->tas->shape.algorithm;
	info->nr_processes = object->tas->shape.n;
	info->nr_registers = tas_nr_registers(object->tas);
	info->state = READ_ONCE(object->unlinked) ? TAS_STATE_UNLINKED : 0;
	info->bytes = object->bytes;
	info->id = object->tas->id;
	strscpy(info->name, object->name, sizeof(info->name));
}

/* Remove @name, or if that is NULL the first of @user's names. */
static int name_unlink(struct tas_user *user, const char *name)
{
	struct tas_object *object;
	bool persistent = false;

	spin_lock(&user->lock);
	object = name ? name_find(user, name) : name_find_after(user, "");
	if (object) {
		rb_erase(&object->node, &user->names);
		persistent = object->persistent;
		WRITE_ONCE(object->persistent, false);
		WRITE_ONCE(object->unlinked, true);
	}
	spin_unlock(&user->lock);

	if (persistent)
		tas_object_put(object);
	return object ? 0 : -ENOENT;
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
		args->flags = object_flags(object);
		args->algorithm = object->tas->shape.algorithm;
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
