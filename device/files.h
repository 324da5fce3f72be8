/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_FILES_H
#define _TAS_FILES_H

#include "search.h"

/* What a share costs beside its object. */
#define TAS_SHARE_BYTES	(sizeof(struct tas_share) + TAS_MARK_BYTES)

int tas_file_begin(struct tas_search *search);
int tas_file_find(struct tas_search *search);
void tas_file_end(struct tas_search *search);
void tas_file_get(const struct tas_ref *ref);
void tas_file_put(const struct tas_ref *ref);

#endif /* _TAS_FILES_H */
