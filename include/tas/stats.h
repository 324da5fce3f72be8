/* SPDX-License-Identifier: GPL-2.0 */
/* Counts of steps and of rare events. Without CONFIG_TAS_STATS they compile to nothing. */
#ifndef _TAS_STATS_H
#define _TAS_STATS_H

#ifdef CONFIG_TAS_STATS

#include <linux/percpu.h>

struct tas_counts {
	unsigned long reads;
	unsigned long writes;
	unsigned long fences;
	unsigned long sweeps;
	unsigned long preemptions;
	unsigned long hand_overs;
	unsigned long leases;
	unsigned long recalls;
};

DECLARE_PER_CPU(struct tas_counts, tas_counts);

#define tas_count(what)	this_cpu_inc(tas_counts.what)

void tas_stats_start(void);
void tas_stats_lap(unsigned int algorithm);
void tas_stats_init(void);
void tas_stats_exit(void);

#else

#define tas_count(...)	do { } while (0)

static inline void tas_stats_start(void) { }
static inline void tas_stats_lap(unsigned int algorithm) { }
static inline void tas_stats_init(void) { }
static inline void tas_stats_exit(void) { }

#endif

#endif /* _TAS_STATS_H */
