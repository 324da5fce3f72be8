// SPDX-License-Identifier: GPL-2.0
/* TAS_IOC_ACQUIRE_ALL: from a list of descriptors to the sorted entries of acquire_all.c. */
#include <linux/file.h>
#include <linux/sort.h>
#include <linux/uaccess.h>

#include "acquire_all.h"
#include "deadline.h"
#include "several.h"

#define NR_ON_STACK	4

/* The order in which every caller takes its objects. A handle's duplicates end up together. */
static int by_object(const void *first, const void *second)
{
	const struct tas_entry *x = first, *y = second;
	const struct tas_contender *a = x->contender, *b = y->contender;

	/* Only newer kernels have sort_nonatomic(). */
	cond_resched();
	if (a->sem != b->sem)
		return a->sem->slots->tas->id < b->sem->slots->tas->id ? -1 : 1;
	return (a > b) - (a < b);
}

/* The waiters are not set up yet, so they need not move. */
static void swap_entries(void *first, void *second, int size)
{
	struct tas_entry *a = first, *b = second;

	swap(a->contender, b->contender);
	swap(a->file, b->file);
	swap(a->fd, b->fd);
}

/* Fill in @entry, with a reference to its file, if *@ufd is a file of the kind of @handle. */
static int get_entry(struct tas_entry *entry, const s32 __user *ufd, const struct file *handle)
{
	if (get_user(entry->fd, ufd))
		return -EFAULT;
	entry->file = fget(entry->fd);
	if (!entry->file)
		return -EBADF;
	if (entry->file->f_op != handle->f_op) {
		fput(entry->file);
		return -ENOTTY;
	}
	entry->contender = tas_contender_of(entry->file);
	return 0;
}

/* If another thread closed the descriptor during the call, that came too early for its waiter. */
static void unpark_if_closed(const struct tas_entry *entry)
{
	struct tas_contender *me = entry->contender;
	struct file *now = fget(entry->fd);

	if (now != entry->file)
		tas_place_cancel_if_owned(me->sem, &me->place, current->files);
	if (now)
		fput(now);
}

static int acquire_entries(struct file *file, const struct tas_acquire_all_args *args,
			   struct tas_entry *entries)
{
	const s32 __user *ufds = u64_to_user_ptr(args->fds);
	unsigned int i;
	int ret;

	for (i = 0; i < args->count; i++) {
		ret = get_entry(&entries[i], &ufds[i], file);
		if (ret)
			goto put;
		cond_resched();
	}
	sort(entries, args->count, sizeof(*entries), by_object, swap_entries);
	ret = tas_acquire_all(entries, args->count, tas_deadline_on_host(args->deadline_ns));
put:
	while (i--) {
		if (ret == -EINTR)
			unpark_if_closed(&entries[i]);
		fput(entries[i].file);
		cond_resched();
	}
	return ret;
}

long tas_ioc_acquire_all(struct file *file, struct tas_acquire_all_args __user *uargs)
{
	struct tas_entry few[NR_ON_STACK], *entries;
	struct tas_acquire_all_args args;
	int ret;

	if (copy_from_user(&args, uargs, sizeof(args)))
		return -EFAULT;
	if (!args.count || args.flags & ~TAS_RELATIVE || args.reserved[0] || args.reserved[1])
		return -EINVAL;
	if (args.count > TAS_MAX_LOCKS)
		return -E2BIG;
	ret = tas_deadline_make_absolute(&args.deadline_ns, &uargs->deadline_ns, args.flags,
					 &uargs->flags);
	if (ret)
		return ret;
	if (args.count <= NR_ON_STACK)
		return acquire_entries(file, &args, few);

	entries = kvmalloc_array(args.count, sizeof(*entries), GFP_KERNEL_ACCOUNT);
	if (!entries)
		return -ENOMEM;
	ret = acquire_entries(file, &args, entries);
	kvfree(entries);
	return ret;
}
