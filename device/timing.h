/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_TIMING_H
#define _TAS_TIMING_H

#include "sem.h"

bool tas_spin(ktime_t since, ktime_t deadline);
ktime_t tas_nap_end(ktime_t deadline);

bool tas_turn_has_time_left(const struct tas_sem *sem);
void tas_turn_timer_start(struct tas_sem *sem);
void tas_turn_timer_cancel(struct tas_sem *sem);

void tas_expiry_start(struct tas_place *place);
bool tas_expiry_is_due(struct tas_place *place);
void tas_expiry_cancel(struct tas_place *place);

#endif /* _TAS_TIMING_H */
