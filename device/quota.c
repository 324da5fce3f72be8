// SPDX-License-Identifier: GPL-2.0
/* The users that have objects, and their quota. */
#include <linux/cred.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/wait_bit.h>
#include <linux/xarray.h>

#include "quota.h"

/* By uid. A user stays until the module goes, which saves each opening an allocation. */
static DEFINE_XARRAY_FLAGS(users, XA_FLAGS_ACCOUNT);

static unsigned long quota_bytes;
static bool quota_given;

static int quota_set(const char *text, const struct kernel_param *kp)
{
	unsigned long bytes;
	int err = kstrtoul(text, 0, &bytes);

	if (err)
		return err;
	WRITE_ONCE(quota_bytes, bytes);
	quota_given = true;
	return 0;
}

static const struct kernel_param_ops quota_ops = {
	.set = quota_set,
	.get = param_get_ulong,
};

module_param_cb(quota_bytes, &quota_ops, &quota_bytes, 0644);
MODULE_PARM_DESC(quota_bytes, "Object memory per user, in bytes (default: 1/32 of RAM)");

void tas_quota_init(void)
{
	kernel_param_lock(THIS_MODULE);
	if (!quota_given)
		quota_bytes = totalram_pages() * (PAGE_SIZE / 32);
	kernel_param_unlock(THIS_MODULE);
}

/* A caller in C sees only EDQUOT, whose text blames the disk. */
static bool refuse(const struct tas_user *user)
{
	pr_notice_ratelimited("tas: user %u has used up its quota; see 'tasctl list' and 'tasctl rm --abandoned', or raise quota_bytes\n",
			      __kuid_val(user->uid));
	return false;
}

bool tas_user_can_afford(struct tas_user *user, size_t bytes)
{
	if (atomic_long_read(&user->bytes) + bytes > READ_ONCE(quota_bytes))
		return refuse(user);
	return true;
}

/* Returns false if that would exceed the quota. */
bool tas_user_charge(struct tas_user *user, size_t bytes)
{
	long charged = atomic_long_read(&user->bytes);

	do {
		if (charged + bytes > READ_ONCE(quota_bytes))
			return refuse(user);
	} while (!atomic_long_try_cmpxchg(&user->bytes, &charged, charged + bytes));
	return true;
}

/* As tas_user_charge(), for a part of a charge that is about to be refunded. */
void tas_user_overdraw(struct tas_user *user, size_t bytes)
{
	atomic_long_add(bytes, &user->bytes);
}

/*
 * Call this under the lock that hides the object from searches. Otherwise a search
 * could miss the object, and still be refused because of its charge. Once the
 * memory has gone too, tas_user_freed() must follow.
 */
void tas_user_refund(struct tas_user *user, size_t bytes)
{
	atomic_long_add(bytes, &user->freeing);
	/* The bytes count as freeing before they are refunded; pairs with has_room(). */
	atomic_long_sub_return_release(bytes, &user->bytes);
}

void tas_user_freed(struct tas_user *user, size_t bytes)
{
	atomic_long_sub(bytes, &user->freeing);
	/* Lower the count before we look for waiters; pairs with wait_var_event(). */
	smp_mb__after_atomic();
	wake_up_var(&user->freeing);
}

static bool has_room(struct tas_user *user, size_t bytes)
{
	/* Read the charge before what is being freed; pairs with tas_user_refund(). */
	long charged = atomic_long_read_acquire(&user->bytes);
	long freeing = atomic_long_read(&user->freeing);

	return !freeing || charged + freeing + bytes <= READ_ONCE(quota_bytes);
}

/* Freeing can be slow. Wait for it, if refunded memory leaves no room for @bytes more. */
int tas_user_await_room(struct tas_user *user, size_t bytes)
{
	return wait_var_event_killable(&user->freeing, has_room(user, bytes));
}

/* The calling user. Without @create, -ENOENT if that user has never had an object. */
struct tas_user *tas_user_get(bool create)
{
	kuid_t uid = current_euid();
	struct tas_user *user;
	int err;

	while (!(user = xa_load(&users, __kuid_val(uid)))) {
		if (!create)
			return ERR_PTR(-ENOENT);

		user = kzalloc(sizeof(*user), GFP_KERNEL_ACCOUNT);
		if (!user)
			return ERR_PTR(-ENOMEM);
		mutex_init(&user->creating);
		user->uid = uid;
		user->names = RB_ROOT;
		user->records = RB_ROOT;

		err = xa_insert(&users, __kuid_val(uid), user, GFP_KERNEL_ACCOUNT);
		if (!err)
			break;
		kfree(user);
		if (err != -EBUSY)
			return ERR_PTR(err);
	}
	return user;
}

/* For unloading: the first user from *@uid up, or NULL. */
struct tas_user *tas_user_next(unsigned long *uid)
{
	return xa_find(&users, uid, ULONG_MAX, XA_PRESENT);
}

/* The device's fdinfo. Whoever may become the other users can then list what they have. */
void tas_users_show(struct seq_file *m, struct file *file)
{
	struct user_namespace *ns = seq_user_ns(m);
	struct tas_user *user;
	unsigned long index;

	if (!file_ns_capable(m->file, ns, CAP_SETUID))
		return;
	xa_for_each(&users, index, user) {
		if (atomic_long_read(&user->bytes) && kuid_has_mapping(ns, user->uid))
			seq_printf(m, "tas-uid:\t%u\n", from_kuid(ns, user->uid));
		cond_resched();
	}
}

void tas_users_exit(void)
{
	struct tas_user *user;
	unsigned long index;

	xa_for_each(&users, index, user) {
		WARN_ON_ONCE(atomic_long_read(&user->bytes));
		kfree(user);
	}
	xa_destroy(&users);
}
