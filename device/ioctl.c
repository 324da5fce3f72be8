// SPDX-License-Identifier: GPL-2.0
/* A handle's file operations. Most are ioctls: their arguments, and what runs each. */
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/pid_namespace.h>
#include <linux/uaccess.h>

#include "deadline.h"
#include "describe.h"
#include "ioctl.h"
#include "lease_page.h"
#include "names.h"
#include "poll.h"
#include "several.h"
#include "signal.h"
#include "wait.h"

static long handle_acquire(struct tas_handle *handle, struct tas_acquire_args __user *uargs)
{
	struct tas_acquire_args args;
	unsigned int way;
	int ret;

	if (copy_from_user(&args, uargs, sizeof(args)))
		return -EFAULT;
	way = args.flags & ~(TAS_RELATIVE | TAS_NO_RESTART);
	if (way & ~(TAS_FAIR | TAS_ASYNC) || way == TAS_ASYNC ||
	    memchr_inv(args.reserved, 0, sizeof(args.reserved)))
		return -EINVAL;
	if (tas_first_bit(handle->ref.object)->one_shot)
		return -EOPNOTSUPP;
	ret = tas_deadline_make_absolute(&args.deadline_ns, &uargs->deadline_ns, args.flags,
					 &uargs->flags);
	if (ret)
		return ret;

	ret = tas_acquire(&handle->contender, tas_deadline_on_host(args.deadline_ns), way);
	if (ret == -ERESTARTSYS && args.flags & TAS_NO_RESTART)
		return -ERESTARTNOHAND;
	return ret;
}

/* The four quick commands are out of line, so that each saves only the registers that it uses. */

static noinline long handle_test_and_set(struct tas_handle *handle)
{
	return tas_contender_test_and_set(&handle->contender);
}

static noinline long handle_reset(struct tas_handle *handle)
{
	return tas_contender_reset(&handle->contender, false);
}

static noinline long handle_try(struct tas_handle *handle, unsigned long flags)
{
	if (unlikely(flags & ~TAS_LEASE))
		return -EINVAL;
	return tas_ioc_try(&handle->contender, flags);
}

static noinline long handle_lock(struct tas_handle *handle, unsigned long flags)
{
	if (unlikely(flags & ~(TAS_LEASE | TAS_NOWAIT)))
		return -EINVAL;
	if (unlikely(tas_first_bit(handle->ref.object)->one_shot))
		return -EOPNOTSUPP;
	return tas_ioc_lock(&handle->contender, flags);
}

static noinline_for_stack long handle_info(struct tas_handle *handle, struct tas_info __user *uinfo)
{
	struct tas_info info;

	tas_describe(handle->ref.object, &handle->contender, task_active_pid_ns(current), &info);
	return copy_to_user(uinfo, &info, sizeof(info)) ? -EFAULT : 0;
}

/* Out of line, or the quick commands would pay to zero and guard these buffers. */
static noinline long handle_slow_ioctl(struct file *file, unsigned int cmd, void __user *argp)
{
	struct tas_handle *handle = file->private_data;

	switch (cmd) {
	case TAS_IOC_ACQUIRE:
		return handle_acquire(handle, argp);
	case TAS_IOC_ACQUIRE_ALL:
		return tas_ioc_acquire_all(file, argp);
	case TAS_IOC_ABANDON:
		return tas_contender_reset(&handle->contender, true);
	case TAS_IOC_READ:
		return tas_sem_all_held(handle->contender.sem, false);
	case TAS_IOC_CLONE:
		return tas_handle_clone(file);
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

	if (cmd == TAS_IOC_RESET)
		return handle_reset(handle);
	if (cmd == TAS_IOC_TRY)
		return handle_try(handle, arg);
	if (cmd == TAS_IOC_TEST_AND_SET)
		return handle_test_and_set(handle);
	if (cmd == TAS_IOC_LOCK)
		return handle_lock(handle, arg);
	return handle_slow_ioctl(file, cmd, (void __user *)arg);
}

static __poll_t handle_poll(struct file *file, poll_table *table)
{
	return tas_poll(tas_contender_of(file), file, table);
}

/* Each close of a descriptor comes here, with its table as @owner. */
static int handle_flush(struct file *file, fl_owner_t owner)
{
	struct tas_contender *me = tas_contender_of(file);

	tas_place_cancel_if_owned(me->sem, &me->place, owner);
	if (!(current->flags & PF_EXITING))
		return 0;
	tas_poll_end_requests(me);
	if (tas_process_has_failed())
		tas_contender_process_failed(me);
	return 0;
}

const struct file_operations tas_handle_fops = {
	.owner		= THIS_MODULE,
	.flush		= handle_flush,
	.release	= tas_handle_release,
	.unlocked_ioctl	= handle_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.mmap		= tas_lease_page_map,
	.poll		= handle_poll,
	.show_fdinfo	= tas_show_fdinfo,
};
