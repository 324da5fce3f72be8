/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_THROTTLE_H
#define _TAS_THROTTLE_H

#include <tas/caller.h>

bool tas_throttled_elect(struct tas_caller *me);

#endif /* _TAS_THROTTLE_H */
