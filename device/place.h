/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_PLACE_H
#define _TAS_PLACE_H

#include "sem.h"

void tas_place_join(struct tas_sem *sem, struct tas_place *place);
enum tas_wait_state tas_place_collect(struct tas_sem *sem, struct tas_place *place,
				      struct tas_slot **win);
bool tas_place_take_over(struct tas_sem *sem, struct tas_place *place, struct tas_waiter *waiter);
void tas_place_park(struct tas_sem *sem, struct tas_place *place, struct tas_waiter *waiter);
void tas_place_cancel_if_owned(struct tas_sem *sem, struct tas_place *place, const void *owner);
void tas_place_pass_over(struct tas_sem *sem, struct tas_place *place);

#endif /* _TAS_PLACE_H */
