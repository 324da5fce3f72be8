// SPDX-License-Identifier: GPL-2.0
/* /dev/tas, which checks arguments and gives out handles; and the module itself. */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include <tas/version.h>

#include "device/handle.h"

#define NAME_FLAGS	(TAS_ONE_SHOT | TAS_EXCL | TAS_PERSIST)
#define ALL_FLAGS	(NAME_FLAGS | TAS_FILE)

static int args_from_user(struct tas_object_args *args, const struct tas_object_args __user *uargs,
			  unsigned int allowed)
{
	if (copy_from_user(args, uargs, sizeof(*args)))
		return -EFAULT;
	if (args->flags & ~allowed || args->algorithm >= TAS_NR_ALGORITHMS ||
	    args->slots > TAS_MAX_SLOTS || memchr_inv(args->reserved, 0, sizeof(args->reserved)))
		return -EINVAL;
	if (args->flags & TAS_PERSIST && !args->name[0])
		return -EINVAL;
	if (args->flags & TAS_FILE ? args->name[0] : args->fd)
		return -EINVAL;
	if (!memchr(args->name, 0, sizeof(args->name)))
		return -ENAMETOOLONG;
	return 0;
}

static long chrdev_get_handle(const struct tas_object_args *args, bool create)
{
	struct tas_ref ref;
	int fd, err;
	struct file *file = tas_handle_prepare(&fd);

	if (IS_ERR(file))
		return PTR_ERR(file);

	err = tas_ref_find(&ref, args, create);
	if (err) {
		tas_handle_abort(file, fd);
		return err;
	}
	tas_handle_install(file, fd, &ref);
	return fd;
}

static long chrdev_next_name(struct tas_object_args *args, struct tas_object_args __user *uargs)
{
	int err = tas_name_next(args);

	if (err)
		return err;
	return copy_to_user(uargs, args, sizeof(*args)) ? -EFAULT : 0;
}

static long chrdev_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct tas_object_args __user *uargs = (void __user *)arg;
	struct tas_object_args args;

	switch (cmd) {
	case TAS_IOC_CREATE:
		return args_from_user(&args, uargs, ALL_FLAGS) ?: chrdev_get_handle(&args, true);
	case TAS_IOC_OPEN:
		return args_from_user(&args, uargs, ALL_FLAGS) ?: chrdev_get_handle(&args, false);
	case TAS_IOC_UNLINK:
		return args_from_user(&args, uargs, NAME_FLAGS) ?: tas_name_unlink(&args);
	case TAS_IOC_NEXT_NAME:
		return args_from_user(&args, uargs, NAME_FLAGS) ?: chrdev_next_name(&args, uargs);
	default:
		return -ENOTTY;
	}
}

static const struct file_operations chrdev_fops = {
	.owner		= THIS_MODULE,
	.unlocked_ioctl	= chrdev_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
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

	tas_coin_init();
	tas_quota_init();
	err = misc_register(&chrdev);
	if (!err)
		tas_stats_init();
	return err;
}
module_init(tas_init);

static void __exit tas_exit(void)
{
	tas_stats_exit();
	misc_deregister(&chrdev);
	tas_names_exit();
	tas_users_exit();
}
module_exit(tas_exit);

MODULE_DESCRIPTION("Test-and-set from reads and writes");
MODULE_VERSION(TAS_VERSION);
MODULE_LICENSE("GPL");
