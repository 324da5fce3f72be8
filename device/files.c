// SPDX-License-Identifier: GPL-2.0
/*
 * Finding an object by a file. Whoever can open the file shares the object.
 *
 * The inode is only a key. Each handle holds the path by which it came, which
 * pins the inode and keeps the mount busy. Nothing holds a struct file, so there
 * can be no cycle of files.
 *
 * If the creator paid for the object, any other user could keep that charge
 * alive, on file after file. So each user pays in full, for just as long as
 * there are handles that this user opened. That is the user's share.
 *
 * The object goes with its last handle. Any share may be the last, so each is
 * part of a record, which the object can then leave: see record.c.
 *
 * A file's lock and its election are different objects, so that neither is in the
 * other's way.
 */
#include <linux/slab.h>

#include "files.h"
#include "path.h"

/*
 * By inode, kind and user. A share leaves the tree while its inode is still pinned, or
 * a new inode at the same address could find the old object.
 */
static struct rb_root shares = RB_ROOT;

static struct tas_record *to_record(const struct rb_node *node)
{
	return rb_entry(node, struct tas_record, share.node);
}

static int object_cmp(const void *key, const struct rb_node *node)
{
	const struct tas_record *a = key, *b = to_record(node);

	if (a->share.inode != b->share.inode)
		return a->share.inode < b->share.inode ? -1 : 1;
	return a->key.one_shot - b->key.one_shot;
}

static int share_cmp(const void *key, const struct rb_node *node)
{
	const struct tas_record *a = key, *b = to_record(node);
	int order = object_cmp(key, node);

	if (order)
		return order;
	return (a->user > b->user) - (a->user < b->user);
}

static bool share_less(struct rb_node *a, const struct rb_node *b)
{
	return share_cmp(to_record(a), b) < 0;
}

/* The object that somebody has open, or the election that a record keeps; or NULL. */
static struct tas_object *lookup(const struct tas_search *search)
{
	struct rb_node *any = rb_find(search->spare, &shares, object_cmp);
	struct tas_record *kept;

	if (any)
		return to_record(any)->share.object;
	if (!search->key.one_shot)
		return NULL;
	kept = tas_record_find(&search->key);
	return kept ? kept->election : NULL;
}

static int find_locked(struct tas_search *search)
{
	struct tas_record *own = search->spare;
	struct tas_object *object;
	struct rb_node *node;

	lockdep_assert_held(&tas_index_lock);
	own->key.one_shot = search->key.one_shot;
	object = tas_search_pick(search, lookup(search));
	if (IS_ERR(object))
		return PTR_ERR(object);

	node = rb_find(own, &shares, share_cmp);
	if (node) {
		own = to_record(node);
		own->share.refs++;
	} else {
		if (!tas_user_charge(own->user, object->bytes))
			return -EDQUOT;
		if (object != search->fresh)
			refcount_inc(&object->ref);
		own->share.object = object;
		own->share.refs = 1;
		rb_add(&own->share.node, &shares, share_less);
	}
	if (!object->nr_handles++)
		tas_record_take_over(&search->key, object);
	if (tas_search_asks_to_persist(search))
		WRITE_ONCE(object->persistent, true);
	search->ref.object = object;
	search->ref.record = own;
	return 0;
}

/* Find the file's object, or else make search->fresh its object. */
int tas_file_find(struct tas_search *search)
{
	int err;

	spin_lock(&tas_index_lock);
	err = find_locked(search);
	spin_unlock(&tas_index_lock);
	return err;
}

static int make_spare(struct tas_search *search)
{
	const struct path *path = &search->ref.path;
	struct tas_record *spare;
	char *text;

	spare = tas_record_alloc_on_file(&search->key, &text);
	if (!spare)
		return -ENOMEM;
	/* A dying process has no root directory left, so its close could not make the text. */
	spare->key.name = tas_path_text(path, text);
	spare->user = search->user;
	spare->share.inode = d_inode(path->dentry);
	search->spare = spare;
	return 0;
}

/* Prepare @search for the file behind args->fd. tas_file_end() must follow in any case. */
int tas_file_begin(struct tas_search *search)
{
	int err = tas_path_get(search->args->fd, &search->ref.path);

	if (err)
		return err;
	err = tas_path_identify(&search->ref.path, &search->key);
	if (err)
		return err;
	/* A won election must not pass to a new file. */
	if (search->key.one_shot && tas_search_asks_to_persist(search) && !search->key.birth)
		return -EOPNOTSUPP;
	return make_spare(search);
}

/* Free whatever tas_file_begin() took and the result does not use. */
void tas_file_end(struct tas_search *search)
{
	if (search->ref.record != search->spare)
		kfree(search->spare);
	if (!search->ref.record)
		path_put(&search->ref.path);
}

void tas_file_get(const struct tas_ref *ref)
{
	spin_lock(&tas_index_lock);
	ref->record->share.refs++;
	ref->object->nr_handles++;
	spin_unlock(&tas_index_lock);
	path_get(&ref->path);
}

void tas_file_put(const struct tas_ref *ref)
{
	struct tas_object *object = ref->object;
	struct tas_record *own = ref->record;
	struct tas_user *user = own->user;
	size_t bytes = object->bytes;

	spin_lock(&tas_index_lock);
	object->nr_handles--;
	if (--own->share.refs) {
		spin_unlock(&tas_index_lock);
		goto out;
	}
	rb_erase(&own->share.node, &shares);
	if (!object->nr_handles && !tas_path_is_last(&ref->path) && tas_record_keep(own, object))
		own = NULL;
	tas_user_refund(user, bytes);
	spin_unlock(&tas_index_lock);

	tas_object_put(object);
	kfree(own);
	tas_user_freed(user, bytes);
out:
	path_put(&ref->path);
}
