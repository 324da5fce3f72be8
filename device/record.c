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

#include "record.h"

DEFINE_SPINLOCK(tas_index_lock);

static struct rb_root records = RB_ROOT;

static size_t size_for(const char *name, unsigned int slots)
{
	return sizeof(struct tas_record) + BITS_TO_LONGS(slots) * sizeof(long) + strlen(name) + 1;
}

static_assert(sizeof(struct tas_record) + TAS_MAX_SLOTS / 8 + TAS_NAME_MAX <= TAS_RECORD_BYTES);

size_t tas_record_bytes(const char *name, unsigned int slots)
{
	return kmalloc_size_roundup(size_for(name, slots));
}

/* A record with room for @slots, for kfree() unless tas_record_keep() takes it; or NULL. */
struct tas_record *tas_record_alloc(const struct tas_key *key, unsigned int slots)
{
	size_t size = size_for(key->name, slots);
	struct tas_record *record = kmalloc(size, GFP_KERNEL_ACCOUNT);

	if (!record)
		return NULL;
	record->key = *key;
	record->key.name = memcpy(&record->bits[BITS_TO_LONGS(slots)], key->name,
				  strlen(key->name) + 1);
	record->user = key->owner;
	record->bytes = size;
	return record;
}

/* The same for any number of slots. The caller makes the name, within TAS_NAME_MAX at *@text. */
struct tas_record *tas_record_alloc_on_file(const struct tas_key *key, char **text)
{
	struct tas_record *record = kmalloc(TAS_RECORD_BYTES, GFP_KERNEL_ACCOUNT);

	if (!record)
		return NULL;
	record->key = *key;
	record->bytes = TAS_RECORD_BYTES;
	*text = (char *)&record->bits[BITS_TO_LONGS(TAS_MAX_SLOTS)];
	return record;
}

static struct tas_record *by_key(const struct rb_node *node)
{
	return rb_entry(node, struct tas_record, by_key);
}

static struct tas_record *by_id(const struct rb_node *node)
{
	return rb_entry(node, struct tas_record, by_id);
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

static size_t cost_of(const struct tas_record *record)
{
	return record->election ? record->election->bytes : kmalloc_size_roundup(record->bytes);
}

static bool remembers(const struct tas_object *object, unsigned int slot)
{
	if (tas_first_bit(object)->one_shot)
		return object->persistent && tas_read(object->slots[slot].tas);
	return object->slots[slot].abandoned;
}

/*
 * For the last close of @object, before record->user's charge for it is refunded. Returns false
 * if there is nothing to remember, and @record is still the caller's.
 */
bool tas_record_keep(struct tas_record *record, struct tas_object *object)
{
	const struct tas *tas = tas_first_bit(object);
	unsigned int i = 0, slots = object->sem.nr_slots;

	lockdep_assert_held(&tas_index_lock);
	while (!remembers(object, i))
		if (++i == slots)
			return false;

	bitmap_zero(record->bits, slots);
	for (; i < slots; i++)
		__assign_bit(i, record->bits, remembers(object, i));
	record->id = tas->id;
	record->slots = slots;
	record->flags = tas_object_flags(object);
	record->algorithm = tas->shape.algorithm;
	record->election = NULL;
	if (tas->one_shot) {
		record->election = object;
		refcount_inc(&object->ref);
	}
	tas_user_overdraw(record->user, cost_of(record));
	rb_add(&record->by_key, &records, key_less);
	rb_add(&record->by_id, &record->user->records, id_less);
	return true;
}

struct tas_record *tas_record_find(const struct tas_key *key)
{
	lockdep_assert_held(&tas_index_lock);
	return rb_entry_safe(rb_find(key, &records, key_cmp), struct tas_record, by_key);
}

/* free_record() must follow. */
static void unlink_record(struct tas_record *record)
{
	lockdep_assert_held(&tas_index_lock);
	rb_erase(&record->by_key, &records);
	rb_erase(&record->by_id, &record->user->records);
	tas_user_refund(record->user, cost_of(record));
}

/* This sleeps if it has the last reference to an election. */
static void free_record(struct tas_record *record)
{
	size_t bytes = cost_of(record);

	if (record->election)
		tas_object_put(record->election);
	tas_user_freed(record->user, bytes);
	kfree(record);
}

/*
 * Give @object what the records under @key remember. It has no handle yet, and is a
 * new lock, or else the election that was kept there, with a reference of the caller's.
 */
void tas_record_take_over(const struct tas_key *key, struct tas_object *object)
{
	unsigned int i, slots = object->sem.nr_slots;
	struct tas_record *record;

	/* On overlayfs, each hard link of one file may have left a record. */
	while ((record = tas_record_find(key))) {
		for (i = 0; i < slots && !key->one_shot; i++) {
			/* With other slots, nobody can say whose work was left. */
			if (record->slots != slots || test_bit(i, record->bits))
				object->slots[i].abandoned = true;
			object->slots[i].tas->id = record->id;
		}
		object->persistent |= record->flags & TAS_PERSIST;
		unlink_record(record);
		free_record(record);
		if (key->one_shot)
			break;
	}
}

/* For the removal of a name. Returns false if it has no record. */
bool tas_record_erase(const struct tas_key *key)
{
	struct tas_record *record = tas_record_find(key);

	if (!record)
		return false;
	unlink_record(record);
	free_record(record);
	return true;
}

/* For rb_find_first(): every higher id matches. */
static int after_cmp(const void *id, const struct rb_node *node)
{
	return *(const u64 *)id >= by_id(node)->id;
}

/* @user's first record whose id is above @id, or NULL. */
static struct tas_record *record_after(struct tas_user *user, u64 id)
{
	struct rb_node *node;

	lockdep_assert_held(&tas_index_lock);
	node = rb_find_first(&id, &user->records, after_cmp);
	return rb_entry_safe(node, struct tas_record, by_id);
}

static void describe(const struct tas_record *record, struct tas_info *info)
{
	*info = (struct tas_info){
		.flags = record->flags, .algorithm = record->algorithm, .nr_processes = nr_cpu_ids,
		.state = TAS_STATE_ABANDONED, .bytes = cost_of(record), .id = record->id,
		.slots = record->slots, .slot = -1,
	};
	strscpy(info->name, record->key.name, sizeof(info->name));
	if (record->election) {
		info->nr_registers = tas_nr_registers(tas_first_bit(record->election));
		info->nr_registers *= record->slots;
		info->nr_held = bitmap_weight(record->bits, record->slots);
		info->state = info->nr_held == record->slots ? TAS_STATE_SET : 0;
	}
}

/* TAS_IOC_NEXT_KEPT: describe the caller's first record above info->id. */
int tas_record_next(struct tas_info *info)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_record *record;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&tas_index_lock);
	record = record_after(user, info->id);
	if (record)
		describe(record, info);
	spin_unlock(&tas_index_lock);
	return record ? 0 : -ENOENT;
}

/* TAS_IOC_FORGET */
int tas_record_forget(u64 id)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_record *record;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&tas_index_lock);
	record = record_after(user, id - 1);
	if (!record || record->id != id) {
		spin_unlock(&tas_index_lock);
		return -ENOENT;
	}
	unlink_record(record);
	spin_unlock(&tas_index_lock);

	free_record(record);
	return 0;
}

/* Open files pin the module, so nobody else is here. */
void tas_records_exit(void)
{
	while (records.rb_node) {
		struct tas_record *record = by_key(records.rb_node);

		spin_lock(&tas_index_lock);
		unlink_record(record);
		spin_unlock(&tas_index_lock);
		free_record(record);
		cond_resched();
	}
}
