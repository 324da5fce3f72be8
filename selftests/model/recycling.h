/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_RECYCLING_H
#define MODEL_RECYCLING_H

#include <tas/longlived.h>

#include "machine.h"

size_t recycling_size(void);
void recycling_init(void *memory, struct tas_longlived *ll);
int block_at(const void *address);
bool owns_pool(unsigned int who);
void recycling_access(unsigned int who, const struct access *access, bool write);
void recycling_stored(const struct access *access);
void recycling_plain(unsigned int who, const struct access *access, bool write);
void recycling_end(unsigned int who, bool won);
void recycling_report(void);

#endif
