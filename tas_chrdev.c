// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/tas, which checks arguments and gives out handles; and the module itself.
 * This is also the overview of device/, which has everything behind the device.
 *
 * The structs
 * -----------
 *
 *	 tas_handle, one per open file          tas_object, one per name or file
 *	+-----------------------------+        +--------------------------------+
 *	| tas_ref --------------------+------->| name, references, quota        |
 *	| tas_contender --------------+------->| tas_sem: the waiters           |
 *	|          ^                  |        |   tas_slot[] ---> struct tas   |
 *	+----------|------------------+        +-------|--------------(a bit)---+
 *	           +----------- holder ----------------+
 *
 * A struct tas is one object of the paper's: a bit that does not know who won it.
 * A tas_slot adds the holder and the abandoned mark, and a tas_sem is a row of
 * slots with the tasks and handles that wait for one. A tas_contender is the part
 * of a handle that holds a slot, has it on lease, or waits for one.
 *
 * tas_object and tas_handle add what makes those reachable from user space:
 * names, files, references and the quota. A named or anonymous object belongs to
 * a tas_user. An object on a file belongs to nobody, and each user who has it
 * open pays for it. An object that ends with abandoned marks leaves them in a
 * tas_record. On a file, each user has one ready, which until then is its share.
 *
 * tas_sem and tas_contender are separate from tas_object and tas_handle because
 * they have all the lock-free code. They know nothing of the VFS or of lifetimes,
 * so the model checker can run their files unchanged, under every schedule.
 *
 * The locks
 * ---------
 *
 * None of them decides who takes a free bit, and with one slot, a process that
 * takes and releases again and again takes none unless it meets a waiter or a lease.
 *
 * To find an object:
 *
 *	user->creating		mutex: a user makes one object with several
 *				slots at a time
 *	  tas_index_lock	spinlock: the trees of names, shares and records;
 *				each object's last handle, persistence and unlinking.
 *				Nothing sleeps under it, so a task that its cgroup
 *				throttles holds nobody up.
 *
 * To hold and to wait:
 *
 *	contender->taking	mutex: with several slots, one thread of a handle
 *				takes a slot at a time
 *	  sem->holder_lock	raw spinlock: keeps a holder that was seen in a slot
 *				alive and its pid unchanged; guards the lease.
 *				A timer takes it, so it turns interrupts off.
 *	sem->wait_lock		spinlock: the queue, every waiter in it, and each
 *				handle's place and saved tickets
 *	  the locks of wait queues, timers, work queues and the scheduler
 *
 * A lock may be taken only under the one that it is indented below.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include <tas/version.h>

#include "device/handle.h"
#include "device/ioctl.h"
#include "device/names.h"
#include "device/open.h"

#define NAME_FLAGS	(TAS_ONE_SHOT | TAS_EXCL | TAS_PERSIST)
#define ALL_FLAGS	(NAME_FLAGS | TAS_FILE | TAS_HANDLE_FLAGS)

static int args_from_user(struct tas_object_args *args, const struct tas_object_args __user *uargs,
			  unsigned int allowed)
{
	if (copy_from_user(args, uargs, sizeof(*args)))
		return -EFAULT;
	if (args->flags & ~allowed || args->algorithm >= TAS_NR_ALGORITHMS ||
	    args->slots > TAS_MAX_SLOTS || args->reserved[0] || args->reserved[1] ||
	    args->reserved[2] || args->reserved[3])
		return -EINVAL;
	if (args->flags & TAS_PERSIST && !args->name[0] && !(args->flags & TAS_FILE))
		return -EINVAL;
	if (args->flags & TAS_FILE ? args->name[0] : args->fd)
		return -EINVAL;
	if (!memchr(args->name, 0, sizeof(args->name)))
		return -ENAMETOOLONG;
	return 0;
}

static long chrdev_get_handle(const struct tas_object_args __user *uargs, bool create)
{
	struct tas_object_args args;
	struct tas_ref ref;
	struct file *file;
	int fd, err;

	err = args_from_user(&args, uargs, ALL_FLAGS);
	if (err)
		return err;
	file = tas_handle_prepare(&tas_handle_fops, &fd);
	if (IS_ERR(file))
		return PTR_ERR(file);

	err = tas_object_open(&ref, &args, create);
	if (err) {
		tas_handle_abort(file, fd);
		return err;
	}
	tas_handle_install(file, fd, &ref, args.flags);
	return fd;
}

static noinline_for_stack long chrdev_unlink(const struct tas_object_args __user *uargs)
{
	struct tas_object_args args;
	int err;

	err = args_from_user(&args, uargs, NAME_FLAGS);
	if (err)
		return err;
	return tas_name_unlink(&args);
}

static noinline_for_stack long chrdev_next_name(struct tas_object_args __user *uargs)
{
	struct tas_object_args args;
	int err;

	err = args_from_user(&args, uargs, NAME_FLAGS);
	if (err)
		return err;
	err = tas_name_next(&args);
	if (err)
		return err;
	return copy_to_user(uargs, &args, sizeof(args)) ? -EFAULT : 0;
}

static noinline_for_stack long chrdev_next_kept(struct tas_info __user *uinfo)
{
	struct tas_info info;
	int err;

	if (get_user(info.id, &uinfo->id))
		return -EFAULT;
	err = tas_record_next(&info);
	if (err)
		return err;
	return copy_to_user(uinfo, &info, sizeof(info)) ? -EFAULT : 0;
}

static long chrdev_forget(const u64 __user *argp)
{
	u64 id;

	if (get_user(id, argp))
		return -EFAULT;
	return tas_record_forget(id);
}

static long chrdev_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	void __user *argp = (void __user *)arg;

	switch (cmd) {
	case TAS_IOC_CREATE:
		return chrdev_get_handle(argp, true);
	case TAS_IOC_OPEN:
		return chrdev_get_handle(argp, false);
	case TAS_IOC_UNLINK:
		return chrdev_unlink(argp);
	case TAS_IOC_NEXT_NAME:
		return chrdev_next_name(argp);
	case TAS_IOC_NEXT_KEPT:
		return chrdev_next_kept(argp);
	case TAS_IOC_FORGET:
		return chrdev_forget(argp);
	default:
		return -ENOTTY;
	}
}

static const struct file_operations chrdev_fops = {
	.owner		= THIS_MODULE,
	.unlocked_ioctl	= chrdev_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.show_fdinfo	= tas_users_show,
};

static struct miscdevice chrdev = {
	.minor	= MISC_DYNAMIC_MINOR,
	.name	= "tas",
	.fops	= &chrdev_fops,
	.mode	= 0666,
};

static int __init tas_init(void)
{
	int err;

	err = tas_api_init();
	if (err)
		return err;
	tas_quota_init();
	err = misc_register(&chrdev);
	if (err) {
		tas_api_exit();
		return err;
	}
	tas_stats_init();
	return 0;
}
module_init(tas_init);

static void __exit tas_exit(void)
{
	tas_stats_exit();
	misc_deregister(&chrdev);
	tas_records_exit();
	tas_names_exit();
	tas_users_exit();
	tas_api_exit();
}
module_exit(tas_exit);

MODULE_DESCRIPTION("Test-and-set from reads and writes");
MODULE_VERSION(TAS_VERSION);
MODULE_LICENSE("GPL");
