// SPDX-License-Identifier: GPL-2.0
/* From a descriptor to a file that the caller may lock: its path, identity and text. */
#include <linux/cred.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <linux/slab.h>

#include "path.h"

static bool can_be_locked(const struct inode *inode)
{
	/* Newer kernels call the inode that every eventfd shares a regular file. */
#ifdef IS_ANON_FILE
	if (IS_ANON_FILE(inode))
		return false;
#endif
	/* A pidfd's inode can be a regular file too, and anyone can open it. */
#ifdef PID_FS_MAGIC
	if (inode->i_sb->s_magic == PID_FS_MAGIC)
		return false;
#endif
	return (S_ISREG(inode->i_mode) || S_ISDIR(inode->i_mode)) &&
	       inode->i_sb->s_magic != ANON_INODE_FS_MAGIC;
}

/*
 * O_PATH needs no permission on the file, so open it for reading, with the checks of
 * open(2). Unlike close(2), our fput() does not drop the caller's fcntl() locks on it.
 */
static int may_read(const struct path *path)
{
	struct file *file;
	int err;

	/* open(2) would have mounted another directory here. */
	if (READ_ONCE(path->dentry->d_flags) & DCACHE_NEED_AUTOMOUNT)
		return -EBADF;
	err = path_permission(path, MAY_READ | MAY_OPEN);
	if (!err) {
		file = dentry_open(path, O_RDONLY | O_LARGEFILE, current_cred());
		err = PTR_ERR_OR_ZERO(file);
		if (!err)
			fput(file);
	}
	/* open(2) would have looked the path up again. */
	return err == -ESTALE || err == -EOPENSTALE ? -EBADF : err;
}

static int may_lock(const struct file *file)
{
	/* Access mode 3 gets past security modules, which see neither a read nor a write. */
	if (!(file->f_mode & (FMODE_READ | FMODE_WRITE | FMODE_PATH)))
		return -EBADF;
	if (!can_be_locked(d_inode(file->f_path.dentry)))
		return -EINVAL;
	if (file->f_mode & FMODE_PATH)
		return may_read(&file->f_path);
	return 0;
}

/* On success, *@path is the caller's to put. */
int tas_path_get(int fd, struct path *path)
{
	struct file *file = fget_raw(fd);
	int err;

	if (!file)
		return -EBADF;
	err = may_lock(file);
	if (!err) {
		*path = file->f_path;
		path_get(path);
	}
	fput(file);
	return err;
}

/*
 * Fill in what finds the file of @path again, after its inode has left memory. Only stat
 * tells btrfs's subvolumes apart, and the layers of an overlay.
 */
int tas_path_identify(const struct path *path, struct tas_key *key)
{
	const struct inode *real = d_real_inode(path->dentry);
	struct kstat stat;
	int err;

	err = vfs_getattr_nosec(path, &stat, STATX_INO | STATX_BTIME, AT_STATX_DONT_SYNC);
	if (err)
		return err;
	key->dev = stat.dev;
	key->ino = stat.ino;

	/* A copy-up keeps the number, and gives the file or directory a new birth. */
	if (path->dentry->d_sb->s_magic == OVERLAYFS_SUPER_MAGIC &&
	    (real->i_ino != stat.ino || d_is_dir(path->dentry)))
		return 0;
	key->birth = (u64)real->i_generation << 32;
	if (stat.result_mask & STATX_BTIME)
		key->birth ^= timespec64_to_ns(&stat.btime);
	return 0;
}

/* @path as the caller sees it, within the TAS_NAME_MAX bytes of @buffer. It may lose its start. */
const char *tas_path_text(const struct path *path, char *buffer)
{
	char *text = d_path(path, buffer, TAS_NAME_MAX), *whole;

	if (!IS_ERR(text))
		return text;
	whole = kmalloc(PATH_MAX, GFP_KERNEL_ACCOUNT);
	if (!whole)
		return "";
	text = d_path(path, whole, PATH_MAX);
	*buffer = 0;
	if (!IS_ERR(text))
		snprintf(buffer, TAS_NAME_MAX, "...%s",
			 text + max_t(int, strlen(text) - (TAS_NAME_MAX - sizeof("...")), 0));
	kfree(whole);
	return buffer;
}
