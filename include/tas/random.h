/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_RANDOM_H
#define _TAS_RANDOM_H

#include <tas/caller.h>

bool tas_chain_elect(struct tas_caller *me);

#endif /* _TAS_RANDOM_H */
