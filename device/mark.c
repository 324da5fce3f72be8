// SPDX-License-Identifier: GPL-2.0
/*
 * Abandoned marks that outlast their object.
 *
 * At its last close an object goes, and leaves a small record if any slot is marked.
 * The next lock under that name or on that file takes the marks over, whatever its
 * algorithm and slots, so a record refuses nobody. The record was allocated and
 * charged at the opening, so the close cannot fail.
 *
 * A record pins nothing, and so does not learn that its file has gone. It stays until
 * it is taken over, or its user forgets it.
 */
#include <linux/bitmap.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "mark.h"

DEFINE_SPINLOCK(tas_index_lock);

static struct rb_root marks = RB_ROOT;

static size_t size_for(const char *name, unsigned int slots)
{
	return sizeof(struct tas_mark) + BITS_TO_LONGS(slots) * sizeof(long) + strlen(name) + 1;
}

static_assert(sizeof(struct tas_mark) + TAS_MAX_SLOTS / 8 + TAS_NAME_MAX <= TAS_MARK_BYTES);

size_t tas_mark_bytes(const char *name, unsigned int slots)
{
	return kmalloc_size_roundup(size_for(name, slots));
}

/* A record with room for @slots, for kfree() unless tas_mark_keep() takes it; or NULL. */
struct tas_mark *tas_mark_alloc(const struct tas_key *key, unsigned int slots)
{
	size_t size = size_for(key->name, slots);
	struct tas_mark *mark = kmalloc(size, GFP_KERNEL_ACCOUNT);

	if (!mark)
		return NULL;
	mark->key = *key;
	mark->key.name = memcpy(&mark->bits[BITS_TO_LONGS(slots)], key->name,
				strlen(key->name) + 1);
	mark->bytes = size;
	return mark;
}

static struct tas_mark *by_key(const struct rb_node *node)
{
	return rb_entry(node, struct tas_mark, by_key);
}

static struct tas_mark *by_id(const struct rb_node *node)
{
	return rb_entry(node, struct tas_mark, by_id);
}

/* Compare all but the birth. */
static int compare_keys(const struct tas_key *a, const struct tas_key *b)
{
	if (a->owner != b->owner)
		return a->owner < b->owner ? -1 : 1;
	if (a->one_shot != b->one_shot)
		return a->one_shot - b->one_shot;
	if (a->owner)
		return strcmp(a->name, b->name);
	if (a->dev != b->dev)
		return a->dev < b->dev ? -1 : 1;
	return (a->ino > b->ino) - (a->ino < b->ino);
}

static bool key_less(struct rb_node *first, const struct rb_node *second)
{
	const struct tas_key *a = &by_key(first)->key, *b = &by_key(second)->key;
	int order = compare_keys(a, b);

	return order ? order < 0 : a->birth < b->birth;
}

static int key_cmp(const void *wanted, const struct rb_node *node)
{
	const struct tas_key *a = wanted, *b = &by_key(node)->key;
	int order = compare_keys(a, b);

	/* Without a birth, a false mark is the lesser harm. A false election is not. */
	if (order || (!a->birth && !a->one_shot))
		return order;
	return (a->birth > b->birth) - (a->birth < b->birth);
}

static bool id_less(struct rb_node *a, const struct rb_node *b)
{
	return by_id(a)->id < by_id(b)->id;
}

static size_t cost_of(const struct tas_mark *mark)
{
	return mark->election ? mark->election->bytes : kmalloc_size_roundup(mark->bytes);
}

static bool remembers(const struct tas_object *object, unsigned int slot)
{
	if (tas_first_bit(object)->one_shot)
		return object->persistent && tas_read(object->slots[slot].tas);
	return object->slots[slot].abandoned;
}

/*
 * For the last close of @object, before @user's charge for it is refunded. Returns false
 * if there is nothing to remember, and @mark is still the caller's.
 */
bool tas_mark_keep(struct tas_mark *mark, struct tas_object *object, struct tas_user *user)
{
	const struct tas *tas = tas_first_bit(object);
	unsigned int i = 0, slots = object->sem.nr_slots;

	lockdep_assert_held(&tas_index_lock);
	while (!remembers(object, i))
		if (++i == slots)
			return false;

	bitmap_zero(mark->bits, slots);
	for (; i < slots; i++)
		__assign_bit(i, mark->bits, remembers(object, i));
	mark->key.one_shot = tas->one_shot;
	mark->user = user;
	mark->id = tas->id;
	mark->slots = slots;
	mark->flags = tas_object_flags(object);
	mark->algorithm = tas->shape.algorithm;
	mark->election = NULL;
	if (tas->one_shot) {
		mark->election = object;
		refcount_inc(&object->ref);
	}
	tas_user_overdraw(user, cost_of(mark));
	rb_add(&mark->by_key, &marks, key_less);
	rb_add(&mark->by_id, &user->marks, id_less);
	return true;
}

struct tas_mark *tas_mark_find(const struct tas_key *key)
{
	lockdep_assert_held(&tas_index_lock);
	return rb_entry_safe(rb_find(key, &marks, key_cmp), struct tas_mark, by_key);
}

/* free_mark() must follow. */
static void unlink_mark(struct tas_mark *mark)
{
	lockdep_assert_held(&tas_index_lock);
	rb_erase(&mark->by_key, &marks);
	rb_erase(&mark->by_id, &mark->user->marks);
	tas_user_refund(mark->user, cost_of(mark));
}

/* This sleeps if it has the last reference to an election. */
static void free_mark(struct tas_mark *mark)
{
	size_t bytes = cost_of(mark);

	if (mark->election)
		tas_object_put(mark->election);
	tas_user_freed(mark->user, bytes);
	kfree(mark);
}

/*
 * Give @object what the records under @key remember. It has no handle yet, and is a
 * new lock, or else the election that was kept there, with a reference of the caller's.
 */
void tas_mark_take_over(const struct tas_key *key, struct tas_object *object)
{
	unsigned int i, slots = object->sem.nr_slots;
	struct tas_mark *mark;

	/* On overlayfs, each hard link of one file may have left a record. */
	while ((mark = tas_mark_find(key))) {
		for (i = 0; i < slots && !key->one_shot; i++) {
			/* With other slots, nobody can say whose work was left. */
			object->slots[i].abandoned |= mark->slots != slots || test_bit(i, mark->bits);
			object->slots[i].tas->id = mark->id;
		}
		object->persistent |= mark->flags & TAS_PERSIST;
		unlink_mark(mark);
		free_mark(mark);
		if (key->one_shot)
			break;
	}
}

/* For the removal of a name. Returns false if it has no record. */
bool tas_mark_erase(const struct tas_key *key)
{
	struct tas_mark *mark = tas_mark_find(key);

	if (!mark)
		return false;
	unlink_mark(mark);
	free_mark(mark);
	return true;
}

/* @user's first record whose id is above @id, or NULL. */
static struct tas_mark *mark_after(struct tas_user *user, u64 id)
{
	struct rb_node *node = user->marks.rb_node, *after = NULL;

	lockdep_assert_held(&tas_index_lock);
	while (node) {
		if (by_id(node)->id > id) {
			after = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return rb_entry_safe(after, struct tas_mark, by_id);
}

static void describe(const struct tas_mark *mark, struct tas_info *info)
{
	*info = (struct tas_info){
		.flags = mark->flags, .algorithm = mark->algorithm, .nr_processes = nr_cpu_ids,
		.state = TAS_STATE_ABANDONED, .bytes = cost_of(mark), .id = mark->id,
		.slots = mark->slots, .slot = -1,
	};
	strscpy(info->name, mark->key.name, sizeof(info->name));
	if (mark->election) {
		info->nr_registers = tas_nr_registers(tas_first_bit(mark->election)) * mark->slots;
		info->nr_held = bitmap_weight(mark->bits, mark->slots);
		info->state = info->nr_held == mark->slots ? TAS_STATE_SET : 0;
	}
}

/* TAS_IOC_NEXT_KEPT: describe the caller's first record above info->id. */
int tas_mark_next(struct tas_info *info)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_mark *mark;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&tas_index_lock);
	mark = mark_after(user, info->id);
	if (mark)
		describe(mark, info);
	spin_unlock(&tas_index_lock);

	tas_user_put(user);
	return mark ? 0 : -ENOENT;
}

/* TAS_IOC_FORGET */
int tas_mark_forget(u64 id)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_mark *mark;
	bool found;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&tas_index_lock);
	mark = mark_after(user, id - 1);
	found = mark && mark->id == id;
	if (found)
		unlink_mark(mark);
	spin_unlock(&tas_index_lock);

	if (found)
		free_mark(mark);
	tas_user_put(user);
	return found ? 0 : -ENOENT;
}

/* Open files pin the module, so nobody else is here. */
void tas_marks_exit(void)
{
	while (marks.rb_node) {
		struct tas_mark *mark = by_key(marks.rb_node);

		spin_lock(&tas_index_lock);
		unlink_mark(mark);
		spin_unlock(&tas_index_lock);
		free_mark(mark);
		cond_resched();
	}
}
