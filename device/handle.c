// SPDX-License-Identifier: GPL-2.0
/* Handles: the files through which tasks win, wait for and reset an object. */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/pid_namespace.h>
#include <linux/slab.h>
#include <linux/time_namespace.h>
#include <linux/uaccess.h>

#include "handle.h"
#include "wait.h"

/* From the caller's time namespace to the host's. KTIME_MAX is never. */
static ktime_t host_deadline(u64 ns)
{
	struct timespec64 offset = {};
	ktime_t deadline;

	/* timens_ktime_to_host() is not exported. */
	timens_add_monotonic(&offset);
	if (ns >= KTIME_MAX || check_sub_overflow((s64)ns, timespec64_to_ns(&offset), &deadline))
		return KTIME_MAX;
	/* A timer would take a time before 0 for never. */
	return max_t(ktime_t, deadline, 0);
}

static long handle_acquire(struct tas_handle *handle, const struct tas_acquire_args __user *uargs)
{
	struct tas_acquire_args args;
	struct tas_waiter waiter;

	if (copy_from_user(&args, uargs, sizeof(args)))
		return -EFAULT;
	if (args.flags & ~(TAS_FAIR | TAS_ASYNC) || args.flags == TAS_ASYNC ||
	    memchr_inv(args.reserved, 0, sizeof(args.reserved)))
		return -EINVAL;
	if (tas_first_bit(handle->ref.object)->one_shot)
		return -EOPNOTSUPP;
	return tas_acquire(&handle->holder, &waiter, host_deadline(args.deadline_ns), args.flags);
}

static __poll_t handle_poll(struct file *file, poll_table *table)
{
	struct tas_handle *handle = file->private_data;

	return tas_poll(&handle->holder, file, table);
}

static noinline_for_stack long handle_info(struct tas_handle *handle, struct tas_info __user *uinfo)
{
	struct tas_info info;

	tas_handle_describe(handle, task_active_pid_ns(current), &info);
	return copy_to_user(uinfo, &info, sizeof(info)) ? -EFAULT : 0;
}

static long handle_clone(struct tas_handle *handle)
{
	int fd;
	struct file *file = tas_handle_prepare(&fd);

	if (IS_ERR(file))
		return PTR_ERR(file);
	if (handle->ref.share)
		tas_file_get(&handle->ref);
	else
		refcount_inc(&handle->ref.object->ref);
	tas_handle_install(file, fd, &handle->ref);
	return fd;
}

/* Out of line, or the fast commands would pay to zero and guard these buffers. */
static noinline long handle_slow_ioctl(struct tas_handle *handle, unsigned int cmd,
				       void __user *argp)
{
	switch (cmd) {
	case TAS_IOC_ACQUIRE:
		return handle_acquire(handle, argp);
	case TAS_IOC_ABANDON:
		return tas_holder_reset(&handle->holder, true);
	case TAS_IOC_READ:
		return tas_sem_all_set(handle->holder.sem);
	case TAS_IOC_CLONE:
		return handle_clone(handle);
	case TAS_IOC_INFO:
		return handle_info(handle, argp);
	case TAS_IOC_REMOVE:
		return tas_name_remove(handle->ref.object);
	default:
		return -ENOTTY;
	}
}

static long handle_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct tas_handle *handle = file->private_data;

	if (cmd == TAS_IOC_TEST_AND_SET)
		return tas_holder_test_and_set(&handle->holder);
	if (cmd == TAS_IOC_RESET)
		return tas_holder_reset(&handle->holder, false);
	return handle_slow_ioctl(handle, cmd, (void __user *)arg);
}

static int handle_release(struct inode *inode, struct file *file)
{
	struct tas_handle *handle = file->private_data;

	if (handle->ref.object) {
		tas_holder_close(&handle->holder);
		tas_tickets_forget(&handle->holder);
		if (handle->ref.share)
			tas_file_put(&handle->ref);
		else
			tas_name_put(handle->ref.object);
	}
	kfree(handle);
	return 0;
}

static const struct file_operations handle_fops = {
	.owner		= THIS_MODULE,
	.release	= handle_release,
	.unlocked_ioctl	= handle_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.poll		= handle_poll,
	.show_fdinfo	= tas_show_fdinfo,
};

/*
 * Do all that can fail in making a handle, so that its object need not be
 * touched until then. Follow with tas_handle_install() or tas_handle_abort().
 */
struct file *tas_handle_prepare(int *fd)
{
	struct tas_handle *handle;
	struct file *file;

	*fd = get_unused_fd_flags(O_CLOEXEC);
	if (*fd < 0)
		return ERR_PTR(*fd);

	handle = kzalloc(sizeof(*handle), GFP_KERNEL_ACCOUNT);
	file = handle ? anon_inode_getfile("[tas]", &handle_fops, handle, O_RDWR) :
			ERR_PTR(-ENOMEM);
	if (IS_ERR(file)) {
		kfree(handle);
		put_unused_fd(*fd);
	}
	return file;
}

void tas_handle_abort(struct file *file, int fd)
{
	fput(file);
	put_unused_fd(fd);
}

/* Takes over the caller's reference. */
void tas_handle_install(struct file *file, int fd, const struct tas_ref *ref)
{
	struct tas_handle *handle = file->private_data;
	const struct inode *inode = ref->share ? d_inode(ref->path.dentry) : NULL;

	handle->ref = *ref;
	tas_holder_init(&handle->holder, &ref->object->sem);
	trace_tas_open(tas_first_bit(ref->object), ref->object->sem.nr_slots,
		       inode ? inode->i_sb->s_dev : 0, inode ? inode->i_ino : 0);
	fd_install(fd, file);
}
