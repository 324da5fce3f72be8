// SPDX-License-Identifier: GPL-2.0
/* The life of a handle: the file through which tasks use an object. */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/slab.h>

#include "files.h"
#include "handle.h"
#include "names.h"
#include "poll.h"
#include "ticket.h"

/*
 * Do all that can fail in making a handle, so that its object need not be
 * touched until then. Follow with tas_handle_install() or tas_handle_abort().
 */
struct file *tas_handle_prepare(const struct file_operations *fops, int *fd)
{
	struct file *file = ERR_PTR(-ENOMEM);
	struct tas_handle *handle;

	*fd = get_unused_fd_flags(O_CLOEXEC);
	if (*fd < 0)
		return ERR_PTR(*fd);

	handle = kzalloc(sizeof(*handle), GFP_KERNEL_ACCOUNT);
	if (handle)
		file = anon_inode_getfile("[tas]", fops, handle, O_RDWR);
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
void tas_handle_install(struct file *file, int fd, const struct tas_ref *ref, unsigned int flags)
{
	struct tas_handle *handle = file->private_data;
	const struct inode *inode = ref->record ? d_inode(ref->path.dentry) : NULL;

	handle->ref = *ref;
	tas_contender_init(&handle->contender, &ref->object->sem, flags);
	trace_tas_open(tas_first_bit(ref->object), ref->object->sem.nr_slots,
		       inode ? inode->i_sb->s_dev : 0, inode ? inode->i_ino : 0);
	fd_install(fd, file);
}

/* TAS_IOC_CLONE */
int tas_handle_clone(struct file *file)
{
	struct tas_handle *handle = file->private_data;
	int fd;
	struct file *clone = tas_handle_prepare(file->f_op, &fd);

	if (IS_ERR(clone))
		return PTR_ERR(clone);
	if (handle->ref.record)
		tas_file_get(&handle->ref);
	else
		refcount_inc(&handle->ref.object->ref);
	tas_handle_install(clone, fd, &handle->ref, handle->contender.flags);
	return fd;
}

int tas_handle_release(struct inode *inode, struct file *file)
{
	struct tas_handle *handle = file->private_data;

	if (handle->ref.object) {
		tas_poll_close(&handle->contender);
		tas_contender_close(&handle->contender);
		tas_tickets_forget(&handle->contender);
		if (handle->page_file)
			fput(handle->page_file);
		if (handle->ref.record)
			tas_file_put(&handle->ref);
		else
			tas_name_put(handle->ref.object);
	}
	kfree(handle);
	return 0;
}
