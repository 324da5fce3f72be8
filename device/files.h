/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_FILES_H
#define _TAS_FILES_H

#include "search.h"
#include "watch.h"

/* What a share costs beside its object. Any may become the payer, with a watch and a path. */
#define TAS_SHARE_BYTES	(sizeof(struct tas_share) + sizeof(struct tas_watch) + TAS_NAME_MAX)

int tas_file_begin(struct tas_search *search);
int tas_file_find(struct tas_search *search);
void tas_file_end(struct tas_search *search);
void tas_file_get(const struct tas_ref *ref);
void tas_file_put(const struct tas_ref *ref);
int tas_file_persist(const struct tas_ref *ref);
struct tas_object *tas_file_next_kept(u64 id, char *path);
void tas_file_put_object(struct tas_object *object);
int tas_file_forget(u64 id);
void tas_files_exit(void);

#endif /* _TAS_FILES_H */
