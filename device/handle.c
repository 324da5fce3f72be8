// SPDX-License-Identifier: GPL-2.0
/* Handles: the files through which tasks use an object. ioctl.c has their commands. */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/gfp.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "handle.h"
#include "wait.h"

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
	.mmap		= tas_handle_mmap,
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
