/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SIFTER_H
#define _TAS_SIFTER_H

#include <tas/snapshot.h>

bool tas_sifter_compete(struct tas_snapshot *snap);
unsigned int tas_sifters_solo_steps(const struct tas_shape *shape);
bool tas_sifters_elect(struct tas_snapshot *snap);

#endif /* _TAS_SIFTER_H */
