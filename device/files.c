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
 * The object goes with its last handle, unless it is persistent and has something
 * to remember. Then it is kept: that handle's share stays, as the payer, and only
 * a watch pins the inode. All that this needs is allocated and charged at the
 * opening, so a close cannot fail. The payer stays until a last close finds
 * nothing to remember, its user forgets the object, or the watch ends.
 */
#include <linux/slab.h>

#include "files.h"
#include "path.h"

/*
 * By inode, then by user. The lock also guards each share's @refs, @path and @kept_node,
 * and all that an object has on a file. A share leaves the tree while its inode is still
 * pinned, or a new inode at the same address could find the old object.
 */
static struct rb_root shares = RB_ROOT;
static DEFINE_SPINLOCK(shares_lock);

static struct tas_share *to_share(const struct rb_node *node)
{
	return rb_entry(node, struct tas_share, node);
}

static int compare(const void *a, const void *b)
{
	return (a > b) - (a < b);
}

static int inode_cmp(const void *inode, const struct rb_node *node)
{
	return compare(inode, to_share(node)->inode);
}

static int share_cmp(const void *key, const struct rb_node *node)
{
	const struct tas_share *share = key;

	if (share->inode != to_share(node)->inode)
		return inode_cmp(share->inode, node);
	return compare(share->user, to_share(node)->user);
}

static bool share_less(struct rb_node *a, const struct rb_node *b)
{
	return share_cmp(to_share(a), b) < 0;
}

static int find_locked(struct tas_search *search)
{
	struct tas_share *share = search->spare;
	struct tas_object *object;
	struct rb_node *any, *own;

	lockdep_assert_held(&shares_lock);
	any = rb_find(share->inode, &shares, inode_cmp);
	object = tas_search_pick(search, any ? to_share(any)->object : NULL);
	if (IS_ERR(object))
		return PTR_ERR(object);

	own = any ? rb_find(share, &shares, share_cmp) : NULL;
	if (own) {
		share = to_share(own);
		share->refs++;
	} else {
		if (!tas_user_charge(share->user, object->bytes))
			return -EDQUOT;
		if (any)
			refcount_inc(&object->ref);
		share->object = object;
		share->refs = 1;
		rb_add(&share->node, &shares, share_less);
	}
	object->nr_handles++;
	search->ref.object = object;
	search->ref.share = share;
	return 0;
}

/* Find the file's object, or else make search->fresh its object. */
int tas_file_find(struct tas_search *search)
{
	int err;

	spin_lock(&shares_lock);
	err = find_locked(search);
	spin_unlock(&shares_lock);
	return err;
}

/* Prepare @search for the file behind args->fd. After a success, tas_file_end() must follow. */
int tas_file_begin(struct tas_search *search)
{
	struct path *path = &search->ref.path;
	int err = tas_path_get(search->args->fd, path);

	if (err)
		return err;
	search->spare = kzalloc(sizeof(*search->spare), GFP_KERNEL_ACCOUNT);
	if (!search->spare) {
		path_put(path);
		return -ENOMEM;
	}
	search->spare->inode = d_inode(path->dentry);
	search->spare->user = search->user;
	return 0;
}

/* Free whatever tas_file_begin() took and the result does not use. */
void tas_file_end(struct tas_search *search)
{
	if (search->ref.share != search->spare)
		kfree(search->spare);
	if (!search->ref.share)
		path_put(&search->ref.path);
}

void tas_file_get(const struct tas_ref *ref)
{
	spin_lock(&shares_lock);
	ref->share->refs++;
	ref->object->nr_handles++;
	spin_unlock(&shares_lock);
	path_get(&ref->path);
}

void tas_file_put_object(struct tas_object *object)
{
	if (!refcount_dec_and_test(&object->ref))
		return;
	if (object->watch)
		tas_watch_remove(object->watch);
	tas_object_free(object);
}

/* Returns @share if the caller must free_share() it once it has dropped the lock, or else NULL. */
static struct tas_share *put_share_locked(struct tas_share *share)
{
	lockdep_assert_held(&shares_lock);
	if (--share->refs)
		return NULL;
	rb_erase(&share->node, &shares);
	tas_user_refund(share->user, share->object->bytes);
	return share;
}

static void free_share(struct tas_share *share)
{
	size_t bytes;

	if (!share)
		return;
	bytes = share->object->bytes;
	tas_file_put_object(share->object);
	tas_user_freed(share->user, bytes);
	kfree(share->path);
	kfree(share);
}

static struct tas_share *to_payer(const struct rb_node *node)
{
	return rb_entry(node, struct tas_share, kept_node);
}

static u64 kept_id(const struct rb_node *node)
{
	return tas_first_bit(to_payer(node)->object)->id;
}

static bool kept_less(struct rb_node *a, const struct rb_node *b)
{
	return kept_id(a) < kept_id(b);
}

/* The payer of @user's first kept object whose id is above @id, or NULL. */
static struct tas_share *payer_after(struct tas_user *user, u64 id)
{
	struct rb_node *node = user->kept.rb_node, *after = NULL;

	lockdep_assert_held(&shares_lock);
	while (node) {
		after = kept_id(node) > id ? node : after;
		node = kept_id(node) > id ? node->rb_left : node->rb_right;
	}
	return after ? to_payer(after) : NULL;
}

static void keep_locked(struct tas_share *share)
{
	lockdep_assert_held(&shares_lock);
	share->refs++;
	share->object->payer = share;
	rb_add(&share->kept_node, &share->user->kept, kept_less);
}

/* Let go of @object's payer, if it has one. Returns the same as put_share_locked(). */
static struct tas_share *forget_locked(struct tas_object *object)
{
	struct tas_share *payer = object->payer;

	if (!payer)
		return NULL;
	object->payer = NULL;
	rb_erase(&payer->kept_node, &payer->user->kept);
	return put_share_locked(payer);
}

void tas_file_put(const struct tas_ref *ref)
{
	struct tas_object *object = ref->object;
	struct tas_share *payer = NULL, *own;

	spin_lock(&shares_lock);
	if (!--object->nr_handles && object->persistent) {
		if (!tas_object_remembers(object))
			payer = forget_locked(object);
		else if (!object->payer)
			keep_locked(ref->share);
	}
	own = put_share_locked(ref->share);
	spin_unlock(&shares_lock);

	free_share(payer);
	free_share(own);
	path_put(&ref->path);
}

static void watch_ended(const struct tas_watch *watch)
{
	struct tas_share *payer = NULL;
	struct rb_node *any;

	spin_lock(&shares_lock);
	any = rb_find(watch->inode, &shares, inode_cmp);
	/* If we have removed the watch ourselves, its inode may have a new object by now. */
	if (any && to_share(any)->object->watch == watch) {
		WRITE_ONCE(to_share(any)->object->persistent, false);
		payer = forget_locked(to_share(any)->object);
	}
	spin_unlock(&shares_lock);
	free_share(payer);
}

/* Make the object of @ref persistent, and its share ready to be the payer. */
int tas_file_persist(const struct tas_ref *ref)
{
	struct tas_object *object = ref->object;
	struct tas_watch *watch = NULL;
	char *path = NULL;

	if (!READ_ONCE(ref->share->path)) {
		path = tas_path_text(&ref->path);
		if (!path)
			return -ENOMEM;
	}
	if (!READ_ONCE(object->watch))
		watch = tas_watch_add(d_inode(ref->path.dentry), watch_ended);
	if (IS_ERR(watch)) {
		kfree(path);
		return PTR_ERR(watch);
	}

	/* Another caller may have been quicker with either. */
	spin_lock(&shares_lock);
	if (!ref->share->path) {
		WRITE_ONCE(ref->share->path, path);
		path = NULL;
	}
	if (!object->watch) {
		WRITE_ONCE(object->watch, watch);
		WRITE_ONCE(object->persistent, !READ_ONCE(watch->has_ended));
		watch = NULL;
	}
	spin_unlock(&shares_lock);

	kfree(path);
	if (watch)
		tas_watch_remove(watch);
	return 0;
}

/*
 * The first object above @id that the caller pays to keep, for tas_file_put_object().
 * The path of its file is copied to @path, which has TAS_NAME_MAX bytes.
 */
struct tas_object *tas_file_next_kept(u64 id, char *path)
{
	struct tas_object *object = ERR_PTR(-ENOENT);
	struct tas_user *user = tas_user_get(false);
	struct tas_share *payer;

	if (IS_ERR(user))
		return ERR_CAST(user);

	spin_lock(&shares_lock);
	payer = payer_after(user, id);
	if (payer) {
		object = payer->object;
		refcount_inc(&object->ref);
		strscpy(path, payer->path ?: "", TAS_NAME_MAX);
	}
	spin_unlock(&shares_lock);

	tas_user_put(user);
	return object;
}

/* TAS_IOC_FORGET */
int tas_file_forget(u64 id)
{
	struct tas_user *user = tas_user_get(false);
	struct tas_share *payer;
	bool found;

	if (IS_ERR(user))
		return PTR_ERR(user);

	spin_lock(&shares_lock);
	payer = payer_after(user, id - 1);
	found = payer && kept_id(&payer->kept_node) == id;
	payer = found ? forget_locked(payer->object) : NULL;
	spin_unlock(&shares_lock);

	free_share(payer);
	tas_user_put(user);
	return found ? 0 : -ENOENT;
}

/* Open files pin the module, so only payers are left. Their files may be going just now. */
void tas_files_exit(void)
{
	struct tas_share *payer;

	do {
		spin_lock(&shares_lock);
		payer = shares.rb_node ? forget_locked(to_share(shares.rb_node)->object) : NULL;
		spin_unlock(&shares_lock);
		free_share(payer);
		cond_resched();
	} while (payer);
}
