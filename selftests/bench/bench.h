/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of the benchmark. Each prints rows as sample.h does. */
#ifndef BENCH_H
#define BENCH_H

#include "locks.h"
#include "sample.h"

void bench_memory(void);
void bench_alone(void);
void bench_making(void);
void bench_several(void);
void bench_hand_off(void);
void bench_looping(void);
void bench_waits(void);
void bench_latency(void);

#endif
