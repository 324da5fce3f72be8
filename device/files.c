// SPDX-License-Identifier: GPL-2.0
/*
 * Finding an object by a file. Whoever can open the file shares the object.
 *
 * The inode is only a key. Each handle holds the path by which it came, which
 * pins the inode and keeps the mount busy, and the object goes with its last
 * handle. Nothing holds a struct file, so there can be no cycle of files.
 *
 * If the creator paid for the object, any other user could keep that charge
 * alive, on file after file. So each user pays in full, for just as long as
 * there are handles that this user opened. That is the user's share.
 */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <linux/slab.h>

#include "object.h"

struct tas_share {
	struct rb_node node;
	const struct inode *inode;
	struct tas_user *user;
	struct tas_object *object;
	refcount_t handles;
};

/* By inode, then by user. The lock also keeps a search apart from a last put. */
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

static int inode_cmp(const void *key, const struct rb_node *node)
{
	return compare(((const struct tas_share *)key)->inode, to_share(node)->inode);
}

static int share_cmp(const void *key, const struct rb_node *node)
{
	return inode_cmp(key, node) ?:
	       compare(((const struct tas_share *)key)->user, to_share(node)->user);
}

static bool share_less(struct rb_node *a, const struct rb_node *b)
{
	return share_cmp(to_share(a), b) < 0;
}

/* Returns the user's share of @object: the one that it has, or else @spare. */
static struct tas_share *take_share(struct tas_share *spare, struct tas_object *object)
{
	struct rb_node *own = rb_find(spare, &shares, share_cmp);

	if (own) {
		refcount_inc(&to_share(own)->handles);
		return to_share(own);
	}
	if (!tas_user_charge(spare->user, object->bytes))
		return ERR_PTR(-EDQUOT);
	spare->object = object;
	refcount_set(&spare->handles, 1);
	rb_add(&spare->node, &shares, share_less);
	return spare;
}

/*
 * Join the file's object, which must match @args if there are any, or else make
 * @fresh its object. With neither, returns NULL, unless the caller would make one
 * of @bytes and has no room for it.
 */
static struct tas_share *join_or_add(struct tas_share *spare, const struct tas_object_args *args,
				     struct tas_object *fresh, size_t bytes)
{
	struct tas_share *share = NULL;
	struct rb_node *any;

	spin_lock(&shares_lock);
	any = rb_find(spare, &shares, inode_cmp);
	if (any && args && !tas_object_matches(to_share(any)->object, args)) {
		share = ERR_PTR(-EEXIST);
	} else if (any) {
		share = take_share(spare, to_share(any)->object);
		if (share == spare)
			refcount_inc(&share->object->ref);
	} else if (fresh) {
		share = take_share(spare, fresh);
	} else if (bytes && !tas_user_can_afford(spare->user, bytes)) {
		share = ERR_PTR(-EDQUOT);
	}
	spin_unlock(&shares_lock);
	return share;
}

static struct tas_share *join_or_make(struct tas_share *spare, const struct tas_object_args *args)
{
	ssize_t bytes = tas_object_bytes(args);
	struct tas_object *fresh;
	struct tas_share *share;

	if (bytes < 0)
		return ERR_PTR(bytes);
	bytes += sizeof(*spare);
	share = join_or_add(spare, args, NULL, bytes);
	if (share)
		return share;

	fresh = tas_object_alloc(args, bytes);
	if (IS_ERR(fresh))
		return ERR_CAST(fresh);
	/* The file may have got an object meanwhile. */
	share = join_or_add(spare, args, fresh, bytes);
	if (spare->object != fresh)
		tas_object_free(fresh);
	return share;
}

static bool can_be_locked(const struct inode *inode)
{
	/* Newer kernels call the inode that every eventfd shares a regular file. */
#ifdef IS_ANON_FILE
	if (IS_ANON_FILE(inode))
		return false;
#endif
	/* And that of a pidfd, which anyone can open. */
#ifdef PID_FS_MAGIC
	if (inode->i_sb->s_magic == PID_FS_MAGIC)
		return false;
#endif
	return (S_ISREG(inode->i_mode) || S_ISDIR(inode->i_mode)) &&
	       inode->i_sb->s_magic != ANON_INODE_FS_MAGIC;
}

static int get_path(int fd, struct path *path)
{
	/* This refuses O_PATH, which needs no permission on the file. */
	struct file *file = fget(fd);
	int err = -EINVAL;

	if (!file)
		return -EBADF;
	if (can_be_locked(d_inode(file->f_path.dentry))) {
		*path = file->f_path;
		path_get(path);
		err = 0;
	}
	fput(file);
	return err;
}

static struct tas_share *find_share(const struct inode *inode, struct tas_user *user,
				    const struct tas_object_args *args, enum tas_find how)
{
	struct tas_share *spare = kzalloc(sizeof(*spare), GFP_KERNEL_ACCOUNT), *share;

	if (!spare)
		return ERR_PTR(-ENOMEM);
	spare->inode = inode;
	spare->user = user;

	if (how == TAS_FIND_OR_MAKE)
		share = join_or_make(spare, args);
	else
		share = join_or_add(spare, how == TAS_FIND_MATCH ? args : NULL, NULL, 0);
	if (share != spare)
		kfree(spare);
	return share ?: ERR_PTR(-ENOENT);
}

/* Fill in @ref for the file behind args->fd. */
int tas_file_find(struct tas_ref *ref, struct tas_user *user, const struct tas_object_args *args,
		  enum tas_find how)
{
	struct tas_share *share;
	struct path path;
	int err = get_path(args->fd, &path);

	if (err)
		return err;
	share = find_share(d_inode(path.dentry), user, args, how);
	if (IS_ERR(share)) {
		path_put(&path);
		return PTR_ERR(share);
	}
	*ref = (struct tas_ref){ .object = share->object, .share = share, .path = path };
	return 0;
}

struct tas_user *tas_file_user(const struct tas_ref *ref)
{
	return ref->share->user;
}

void tas_file_get(const struct tas_ref *ref)
{
	refcount_inc(&ref->share->handles);
	path_get(&ref->path);
}

void tas_file_put(const struct tas_ref *ref)
{
	struct tas_share *share = ref->share;
	bool last_of_user, last_of_all = false;

	spin_lock(&shares_lock);
	last_of_user = refcount_dec_and_test(&share->handles);
	if (last_of_user) {
		rb_erase(&share->node, &shares);
		tas_user_refund(share->user, ref->object->bytes);
		last_of_all = refcount_dec_and_test(&ref->object->ref);
	}
	spin_unlock(&shares_lock);

	if (last_of_user) {
		tas_user_put(share->user);
		kfree(share);
	}
	if (last_of_all)
		tas_object_free(ref->object);
	/* Last, or a new inode at the same address could find the old object. */
	path_put(&ref->path);
}
