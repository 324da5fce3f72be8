// SPDX-License-Identifier: GPL-2.0
/* Handles: the files through which tasks win, wait for and reset an object. */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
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

/* Out of line, or a take that needs no waiter would pay to zero and guard it. */
static noinline long handle_take_slowly(struct tas_handle *handle, unsigned int cmd, bool wait)
{
	struct tas_waiter waiter;

	if (cmd == TAS_IOC_TRY)
		return tas_try_slowly(&handle->holder, &waiter);
	return tas_lock_slowly(&handle->holder, &waiter, wait);
}

static noinline long handle_try(struct tas_handle *handle, unsigned int flags)
{
	int ret;

	if (unlikely(flags & ~TAS_LEASE))
		return -EINVAL;
	ret = tas_take_quickly(&handle->holder, flags);
	return likely(ret != -EINPROGRESS) ? ret : handle_take_slowly(handle, TAS_IOC_TRY, false);
}

static noinline long handle_lock(struct tas_handle *handle, unsigned int flags)
{
	int ret;

	if (unlikely(flags & ~(TAS_LEASE | TAS_NOWAIT)))
		return -EINVAL;
	if (unlikely(tas_first_bit(handle->ref.object)->one_shot))
		return -EOPNOTSUPP;
	ret = tas_take_quickly(&handle->holder, flags & TAS_LEASE);
	if (likely(ret >= 0) || (ret == -EWOULDBLOCK && flags & TAS_NOWAIT))
		return ret;
	return handle_take_slowly(handle, TAS_IOC_LOCK, !(flags & TAS_NOWAIT));
}

/*
 * The page for a lease's word. A mapping holds the file, and the page is mapped by
 * its number, so that nobody can pin it. It can therefore go with the handle.
 */
static int handle_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct tas_handle *handle = file->private_data;
	u32 **word = &handle->holder.lease.word;

	if (!handle->holder.only || handle->holder.only->one_shot)
		return -EOPNOTSUPP;
	if (vma->vm_pgoff || vma_pages(vma) != 1 || !(vma->vm_flags & VM_SHARED))
		return -EINVAL;
	if (vma->vm_flags & VM_EXEC)
		return -EPERM;

	if (!READ_ONCE(*word)) {
		u32 *page = (u32 *)get_zeroed_page(GFP_KERNEL_ACCOUNT);

		if (!page)
			return -ENOMEM;
		/* The zeroes before the address; pairs with the acquire in tas_lease_grant(). */
		if (cmpxchg(word, NULL, page))
			free_page((unsigned long)page);
	}
	return remap_pfn_range(vma, vma->vm_start, page_to_pfn(virt_to_page(READ_ONCE(*word))),
			       PAGE_SIZE, vma->vm_page_prot);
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
		return tas_sem_all_held(handle->holder.sem, false);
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
	if (cmd == TAS_IOC_LOCK)
		return handle_lock(handle, arg);
	if (cmd == TAS_IOC_TRY)
		return handle_try(handle, arg);
	return handle_slow_ioctl(handle, cmd, (void __user *)arg);
}

static int handle_release(struct inode *inode, struct file *file)
{
	struct tas_handle *handle = file->private_data;

	if (handle->ref.object) {
		tas_holder_close(&handle->holder);
		tas_tickets_forget(&handle->holder);
		free_page((unsigned long)handle->holder.lease.word);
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
	.mmap		= handle_mmap,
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
