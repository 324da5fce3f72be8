/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pause is one more way to be slow, and a search tries them all. It offers the
 * CPU and looks at the round, but so does the scan after it. So it counts
 * only in clock.c, whose schedules have a clock, and with pauses=1.
 */
#ifndef MODEL_PAUSE_H
#define MODEL_PAUSE_H

extern bool model_has_pauses;
extern u64 model_idle;

#define cpu_relax()	(model_idle++)

#include_next <tas/pause.h>

#define tas_pause(me, pauses)	(!model_has_pauses || tas_pause(me, pauses))

#endif
