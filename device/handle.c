// SPDX-License-Identifier: GPL-2.0
/* Handles: the files through which tasks use an object. ioctl.c has their commands. */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>

#include <asm/shmparam.h>

#include "handle.h"
#include "wait.h"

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
	/* With caches that alias, the kernel and a program could see different words. */
	if (SHMLBA > PAGE_SIZE)
		return -ENODEV;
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

const struct file_operations tas_handle_fops = {
	.owner		= THIS_MODULE,
	.release	= handle_release,
	.unlocked_ioctl	= tas_handle_ioctl,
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
	file = handle ? anon_inode_getfile("[tas]", &tas_handle_fops, handle, O_RDWR) :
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
