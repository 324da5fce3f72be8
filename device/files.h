/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_FILES_H
#define _TAS_FILES_H

#include "search.h"

int tas_file_begin(struct tas_search *search);
int tas_file_find(struct tas_search *search);
void tas_file_end(struct tas_search *search);
void tas_file_get(const struct tas_ref *ref);
void tas_file_put(const struct tas_ref *ref);

#endif /* _TAS_FILES_H */
