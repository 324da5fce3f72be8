/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_HANDLE_H
#define _TAS_HANDLE_H

#include "holder.h"
#include "open.h"

struct pid_namespace;
struct seq_file;
struct vm_area_struct;

/**
 * struct tas_handle - an open file on an object
 * @holder: what it holds or waits for
 * @ref: its object is NULL until the file is installed
 */
struct tas_handle {
	struct tas_holder holder;
	struct tas_ref ref;
};

/* describe.c */
void tas_handle_describe(const struct tas_handle *handle, struct pid_namespace *ns,
			 struct tas_info *info);
void tas_show_fdinfo(struct seq_file *m, struct file *file);

/* ioctl.c */
long tas_handle_ioctl(struct file *file, unsigned int cmd, unsigned long arg);

/* page.c */
int tas_handle_mmap(struct file *file, struct vm_area_struct *vma);

/* handle.c */
extern const struct file_operations tas_handle_fops;

struct file *tas_handle_prepare(int *fd);
void tas_handle_abort(struct file *file, int fd);
void tas_handle_install(struct file *file, int fd, const struct tas_ref *ref);

#endif /* _TAS_HANDLE_H */
