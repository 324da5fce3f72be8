/* SPDX-License-Identifier: GPL-2.0 */
/* Step counting. Without CONFIG_TAS_STATS it compiles to nothing. */
#ifndef _TAS_STATS_H
#define _TAS_STATS_H

#ifdef CONFIG_TAS_STATS

#include <linux/percpu.h>

struct tas_counts {
	unsigned long reads;
	unsigned long writes;
	unsigned long fences;
};

DECLARE_PER_CPU(struct tas_counts, tas_counts);

#define tas_count(what)	this_cpu_inc(tas_counts.what)

unsigned long tas_stats_steps(void);
void tas_stats_record(unsigned int algorithm, unsigned long steps);
void tas_stats_init(void);
void tas_stats_exit(void);

#else

#define tas_count(...)	do { } while (0)

static inline unsigned long tas_stats_steps(void) { return 0; }
static inline void tas_stats_record(unsigned int algorithm, unsigned long steps) { }
static inline void tas_stats_init(void) { }
static inline void tas_stats_exit(void) { }

#endif

#endif /* _TAS_STATS_H */
