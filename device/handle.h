/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_HANDLE_H
#define _TAS_HANDLE_H

#include <linux/fs.h>

#include "contender.h"
#include "search.h"

/**
 * struct tas_handle - an open file on an object
 * @contender: what it holds or waits for
 * @ref: its object is NULL until the file is installed
 * @page_file: holds the page of its leases; NULL until that is mapped
 */
struct tas_handle {
	struct tas_contender contender;
	struct tas_ref ref;
	struct file *page_file;
};

static inline struct tas_contender *tas_contender_of(const struct file *file)
{
	struct tas_handle *handle = file->private_data;

	return &handle->contender;
}

struct file *tas_handle_prepare(const struct file_operations *fops, int *fd);
void tas_handle_abort(struct file *file, int fd);
void tas_handle_install(struct file *file, int fd, const struct tas_ref *ref, unsigned int flags);
int tas_handle_clone(struct file *file);
int tas_handle_release(struct inode *inode, struct file *file);

#endif /* _TAS_HANDLE_H */
