/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_PATH_H
#define _TAS_PATH_H

#include <linux/dcache.h>
#include <linux/path.h>

#include "record.h"

int tas_path_get(int fd, struct path *path);
int tas_path_identify(const struct path *path, struct tas_key *key);
const char *tas_path_text(const struct path *path, char *buffer);

/* Whether the file goes when the caller puts @path: it has no link, and nobody has it open. */
static inline bool tas_path_is_last(const struct path *path)
{
	return !READ_ONCE(d_inode(path->dentry)->i_nlink) && d_count(path->dentry) == 1;
}

#endif /* _TAS_PATH_H */
