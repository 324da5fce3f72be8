/* SPDX-License-Identifier: GPL-2.0 */
/* What /dev/tas keeps around a struct tas. None of it decides who wins. */
#ifndef _TAS_DEVICE_H
#define _TAS_DEVICE_H

#include <linux/rbtree.h>
#include <linux/refcount.h>
#include <linux/spinlock.h>
#include <linux/uidgid.h>
#include <linux/wait.h>

#include <tas/api.h>

struct file;
struct tas_handle;

/**
 * struct tas_user - the names and the memory of one effective uid
 * @ref: one for each of its objects, and each ioctl that is at work on it
 * @uid: as the kernel sees it, whatever the user namespace
 * @lock: guards @names and @bytes, and changes to each object's @node,
 *	@persistent and @unlinked. Nothing sleeps under it, so a task that its
 *	cgroup throttles holds nobody else up.
 * @names: its linked objects, in strcmp() order
 * @bytes: what its objects take
 */
struct tas_user {
	refcount_t ref;
	kuid_t uid;
	spinlock_t lock;	/* see above */
	struct rb_root names;
	size_t bytes;
};

/**
 * struct tas_object - an object as the device offers it
 * @holder: the handle that won. Set by the winner, and cleared with cmpxchg()
 *	by the one thread that then resets @tas.
 * @abandoned: the last reset was by a close. Written by that thread.
 * @sleepers: tasks in TAS_IOC_ACQUIRE
 * @pollers: kept apart, since one that is woken need not try, and so must not
 *	use up the wake-up of a sleeper
 * @pid_lock: keeps any handle that was seen in @holder alive, and its pid
 *	unchanged. Raw, so that TAS_IOC_TEST_AND_SET never sleeps on it.
 * @ref: one for each handle, and one while @persistent. It reaches zero only
 *	under @user's lock, so a name never leads to a dying object.
 * @tas: the bit
 * @user: the creator
 * @bytes: charged to @user
 * @node: in @user's names, unless anonymous or @unlinked
 * @persistent: never while @unlinked
 * @unlinked: the name was removed
 * @name: empty if anonymous; never changes
 */
struct tas_object {
	struct tas_handle *holder;
	bool abandoned;
	wait_queue_head_t sleepers;
	wait_queue_head_t pollers;
	raw_spinlock_t pid_lock;

	refcount_t ref;
	struct tas *tas;
	struct tas_user *user;
	size_t bytes;
	struct rb_node node;
	bool persistent;
	bool unlinked;
	char name[];
};

/**
 * struct tas_handle - an open file on an object
 * @object: holds a reference; NULL until the file is installed
 * @tas: the object's, so that a loser stays off the line that winners write
 * @pid: the last process to win through this handle; holds a reference
 */
struct tas_handle {
	struct tas_object *object;
	struct tas *tas;
	struct pid *pid;
};

/* tas_user.c */
void tas_quota_init(void);
void tas_users_exit(void);
struct tas_user *tas_user_get(bool create);
struct tas_user *tas_user_get_any(void);
void tas_user_put(struct tas_user *user);
bool tas_user_can_afford(struct tas_user *user, size_t bytes);

/* tas_names.c */
struct tas_object *tas_object_create(const struct tas_object_args *args);
struct tas_object *tas_object_open(const struct tas_object_args *args);
void tas_object_put(struct tas_object *object);
void tas_object_describe(struct tas_object *object, struct tas_info *info);
int tas_name_unlink(const struct tas_object_args *args);
int tas_name_next(struct tas_object_args *args);
void tas_names_exit(void);

/* tas_handle.c */
struct file *tas_handle_prepare(int *fd);
void tas_handle_abort(struct file *file, int fd);
void tas_handle_install(struct file *file, int fd, struct tas_object *object);

#endif /* _TAS_DEVICE_H */
