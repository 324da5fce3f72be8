// SPDX-License-Identifier: GPL-2.0
/*
 * Handles: the files through which tasks win, wait for and reset an object.
 *
 * tas_test_and_set() alone picks the winner. This file records which handle
 * that was, so that no other can reset, and so that closing it does.
 */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/pid_namespace.h>
#include <linux/poll.h>
#include <linux/proc_fs.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/string_helpers.h>
#include <linux/time_namespace.h>
#include <linux/uaccess.h>

#include <tas/device.h>

#define READABLE	(EPOLLIN | EPOLLRDNORM)

static noinline void handle_change_pid(struct tas_handle *handle)
{
	struct pid *pid = get_pid(task_tgid(current));

	raw_spin_lock(&handle->object->pid_lock);
	swap(handle->pid, pid);
	raw_spin_unlock(&handle->object->pid_lock);
	put_pid(pid);
}

/* For the caller that has just won. */
static __always_inline void handle_own(struct tas_handle *handle)
{
	if (unlikely(handle->pid != task_tgid(current)))
		handle_change_pid(handle);
	/* The win and the pid first; pairs with handle_disown() and handle_describe(). */
	smp_store_release(&handle->object->holder, handle);
}

/* True for one caller per win of @handle. Fully ordered then; pairs with handle_own(). */
static __always_inline bool handle_disown(struct tas_handle *handle)
{
	struct tas_handle *expected = handle;

	return try_cmpxchg(&handle->object->holder, &expected, NULL);
}

/* For the caller that has disowned @handle. */
static __always_inline void handle_clear(struct tas_handle *handle, bool abandoned)
{
	struct tas_object *object = handle->object;

	WRITE_ONCE(object->abandoned, abandoned);
	/*
	 * The reset before we look at the queues. Pairs with the barriers in
	 * handle_sleep() and handle_poll():
	 *
	 *	us			waiter
	 *	bit = 0			joins a queue
	 *	smp_mb()		smp_mb()
	 *	queue is empty		bit is 1	<- not both
	 */
	tas_reset_mb(handle->tas);
	if (unlikely(waitqueue_active(&object->sleepers)))	/* fenced above */
		wake_up(&object->sleepers);
	if (unlikely(waitqueue_active(&object->pollers)))	/* likewise */
		wake_up_poll(&object->pollers, READABLE);
}

static __always_inline long handle_test_and_set(struct tas_handle *handle)
{
	if (tas_test_and_set_resched(handle->tas))
		return 1;
	handle_own(handle);
	return 0;
}

static __always_inline long handle_reset(struct tas_handle *handle)
{
	if (unlikely(handle->tas->one_shot))
		return -EOPNOTSUPP;
	if (unlikely(!handle_disown(handle)))
		return -EPERM;
	handle_clear(handle, false);
	return 0;
}

/* From the caller's time namespace to the host's. KTIME_MAX is never. */
static ktime_t host_deadline(u64 ns)
{
	struct timespec64 offset = {};
	ktime_t deadline;

	/* timens_ktime_to_host() is not exported. */
	timens_add_monotonic(&offset);
	if (ns >= KTIME_MAX || check_sub_overflow((s64)ns, timespec64_to_ns(&offset), &deadline))
		return KTIME_MAX;
	return deadline;
}

/*
 * Sleep until the bit may be clear, or until @deadline. A reset wakes only one
 * sleeper, so whoever leaves the queue must try again or pass the wake-up on.
 */
static int handle_sleep(struct tas_handle *handle, ktime_t deadline)
{
	wait_queue_head_t *sleepers = &handle->object->sleepers;
	DEFINE_WAIT(wait);

	/* Joins the queue before we read the bit; pairs with handle_clear(). */
	prepare_to_wait_exclusive(sleepers, &wait, TASK_INTERRUPTIBLE);
	if (tas_read(handle->tas))
		schedule_hrtimeout_range(deadline == KTIME_MAX ? NULL : &deadline,
					 current->timer_slack_ns, HRTIMER_MODE_ABS);
	finish_wait(sleepers, &wait);

	if (!signal_pending(current))
		return 0;
	/* Do not try: a task that is being killed would win only to abandon. */
	if (!tas_read(handle->tas))
		wake_up(sleepers);
	return -ERESTARTSYS;
}

static long handle_acquire(struct tas_handle *handle, const struct tas_acquire_args __user *uargs)
{
	struct tas_acquire_args args;
	ktime_t deadline;
	long ret;

	if (copy_from_user(&args, uargs, sizeof(args)))
		return -EFAULT;
	if (args.flags || memchr_inv(args.reserved, 0, sizeof(args.reserved)))
		return -EINVAL;
	if (handle->tas->one_shot)
		return -EOPNOTSUPP;

	deadline = host_deadline(args.deadline_ns);
	while (tas_test_and_set_resched(handle->tas)) {
		if (deadline != KTIME_MAX && !ktime_before(ktime_get(), deadline))
			return -ETIMEDOUT;
		ret = handle_sleep(handle, deadline);
		if (ret)
			return ret;
	}

	/* Once the handle is the holder, another thread may reset it. */
	ret = handle->object->abandoned ? TAS_ABANDONED : 0;
	handle_own(handle);
	return ret;
}

static __poll_t handle_poll(struct file *file, poll_table *wait)
{
	struct tas_handle *handle = file->private_data;

	poll_wait(file, &handle->object->pollers, wait);
	/* Joins the queue before we read the bit; pairs with handle_clear(). */
	smp_mb();
	return tas_read(handle->tas) ? 0 : READABLE;
}

static void handle_describe(struct tas_handle *handle, struct pid_namespace *ns,
			    struct tas_info *info)
{
	struct tas_object *object = handle->object;
	struct tas_handle *holder;

	memset(info, 0, sizeof(*info));
	tas_object_describe(object, info);

	raw_spin_lock(&object->pid_lock);
	/* The holder before its pid; pairs with handle_own(). */
	holder = smp_load_acquire(&object->holder);
	/* A handle can outlive the process that won, whose number is then reused. */
	if (holder && pid_has_task(holder->pid, PIDTYPE_TGID))
		info->holder_pid = pid_nr_ns(holder->pid, ns);
	raw_spin_unlock(&object->pid_lock);

	if (holder == handle)
		info->state |= TAS_STATE_HOLDER;
	if (tas_read(handle->tas))
		info->state |= TAS_STATE_SET;
	if (READ_ONCE(object->abandoned))
		info->state |= TAS_STATE_ABANDONED;
}

static noinline_for_stack long handle_info(struct tas_handle *handle, struct tas_info __user *uinfo)
{
	struct tas_info info;

	handle_describe(handle, task_active_pid_ns(current), &info);
	return copy_to_user(uinfo, &info, sizeof(info)) ? -EFAULT : 0;
}

static void handle_show_fdinfo(struct seq_file *m, struct file *file)
{
	struct tas_info info;

	handle_describe(file->private_data, proc_pid_ns(file_inode(m->file)->i_sb), &info);

	seq_printf(m, "tas-id:\t%llu\ntas-name:\t", info.id);
	seq_escape_str(m, info.name, ESCAPE_OCTAL | ESCAPE_NAP | ESCAPE_APPEND, " \\");
	seq_printf(m, "\ntas-kind:\t%s\n", info.flags & TAS_ONE_SHOT ? "one-shot" : "long-lived");
	seq_printf(m, "tas-algorithm:\t%s\n", tas_algorithm_name(info.algorithm));
	seq_printf(m, "tas-set:\t%d\n", !!(info.state & TAS_STATE_SET));
	seq_printf(m, "tas-holder:\t%d\n", !!(info.state & TAS_STATE_HOLDER));
	seq_printf(m, "tas-holder-pid:\t%d\n", info.holder_pid);
}

static long handle_clone(struct tas_handle *handle)
{
	int fd;
	struct file *file = tas_handle_prepare(&fd);

	if (IS_ERR(file))
		return PTR_ERR(file);
	refcount_inc(&handle->object->ref);
	tas_handle_install(file, fd, handle->object);
	return fd;
}

/* Out of line, or the fast commands would pay to zero and guard these buffers. */
static noinline long handle_slow_ioctl(struct tas_handle *handle, unsigned int cmd,
				       void __user *argp)
{
	switch (cmd) {
	case TAS_IOC_ACQUIRE:
		return handle_acquire(handle, argp);
	case TAS_IOC_READ:
		return tas_read(handle->tas);
	case TAS_IOC_CLONE:
		return handle_clone(handle);
	case TAS_IOC_INFO:
		return handle_info(handle, argp);
	default:
		return -ENOTTY;
	}
}

static long handle_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct tas_handle *handle = file->private_data;

	if (cmd == TAS_IOC_TEST_AND_SET)
		return handle_test_and_set(handle);
	if (cmd == TAS_IOC_RESET)
		return handle_reset(handle);
	return handle_slow_ioctl(handle, cmd, (void __user *)arg);
}

static int handle_release(struct inode *inode, struct file *file)
{
	struct tas_handle *handle = file->private_data;
	struct tas_object *object = handle->object;
	bool held;

	if (object) {
		/* The lock waits out a handle_describe() that saw us as the holder. */
		raw_spin_lock(&object->pid_lock);
		held = handle_disown(handle);
		raw_spin_unlock(&object->pid_lock);

		if (held && !handle->tas->one_shot)
			handle_clear(handle, true);
		tas_object_put(object);
	}
	put_pid(handle->pid);
	kfree(handle);
	return 0;
}

static const struct file_operations handle_fops = {
	.owner		= THIS_MODULE,
	.release	= handle_release,
	.unlocked_ioctl	= handle_ioctl,
	.compat_ioctl	= compat_ptr_ioctl,
	.poll		= handle_poll,
	.show_fdinfo	= handle_show_fdinfo,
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

/* Takes over the caller's reference to @object. */
void tas_handle_install(struct file *file, int fd, struct tas_object *object)
{
	struct tas_handle *handle = file->private_data;

	handle->object = object;
	handle->tas = object->tas;
	fd_install(fd, file);
}
