/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_OPEN_H
#define _TAS_OPEN_H

#include "search.h"

int tas_object_open(struct tas_ref *ref, struct tas_object_args *args, bool may_create);

#endif /* _TAS_OPEN_H */
