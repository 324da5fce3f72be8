/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_QUOTA_H
#define _TAS_QUOTA_H

#include <linux/atomic.h>
#include <linux/mutex.h>
#include <linux/rbtree.h>
#include <linux/uidgid.h>

/**
 * struct tas_user - the names and the memory of one effective uid
 * @uid: as the kernel sees it, whatever the user namespace
 * @bytes: what it is charged
 * @freeing: what has been refunded, but is still in memory
 * @names: its linked objects, in strcmp() order; under tas_index_lock
 * @records: the records that it pays for, by id; likewise
 * @creating: held to create an object with several slots. Such an object can
 *	be huge, and is charged only once it is made.
 */
struct tas_user {
	kuid_t uid;
	atomic_long_t bytes;
	atomic_long_t freeing;
	struct rb_root names;
	struct rb_root records;
	struct mutex creating;	/* see tas_chrdev.c */
};

struct file;
struct seq_file;

void tas_quota_init(void);
void tas_users_exit(void);
void tas_users_show(struct seq_file *m, struct file *file);
struct tas_user *tas_user_get(bool create);
struct tas_user *tas_user_next(unsigned long *uid);
bool tas_user_can_afford(struct tas_user *user, size_t bytes);
bool tas_user_charge(struct tas_user *user, size_t bytes);
void tas_user_overdraw(struct tas_user *user, size_t bytes);
void tas_user_refund(struct tas_user *user, size_t bytes);
void tas_user_freed(struct tas_user *user, size_t bytes);
int tas_user_await_room(struct tas_user *user, size_t bytes);

#endif /* _TAS_QUOTA_H */
