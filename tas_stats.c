// SPDX-License-Identifier: GPL-2.0
/*
 * For tests, in debugfs. tas/max_steps has the most steps that any call took
 * without offering its CPU, and tas/events says how often the rare paths ran.
 */
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include <tas/algorithms.h>
#include <tas/stats.h>

DEFINE_PER_CPU(struct tas_counts, tas_counts);
static DEFINE_PER_CPU(unsigned long, lap_start);

static atomic_long_t max_steps[TAS_NR_ALGORITHMS];
static struct dentry *stats_dir;

static unsigned long steps_on_this_cpu(void)
{
	return this_cpu_read(tas_counts.reads) + this_cpu_read(tas_counts.writes);
}

/* With preemption off. An interrupt that makes a call of its own cuts the lap short. */
void tas_stats_start(void)
{
	this_cpu_write(lap_start, steps_on_this_cpu());
}

void tas_stats_lap(unsigned int algorithm)
{
	long steps = steps_on_this_cpu(), most = atomic_long_read(&max_steps[algorithm]);

	steps -= this_cpu_xchg(lap_start, steps);
	while (steps > most && !atomic_long_try_cmpxchg(&max_steps[algorithm], &most, steps))
		;
}

static int max_steps_show(struct seq_file *m, void *unused)
{
	unsigned int i;

	for (i = 0; i < TAS_NR_ALGORITHMS; i++)
		seq_printf(m, "%s %ld\n", tas_algorithm_name(i), atomic_long_read(&max_steps[i]));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(max_steps);

static int events_show(struct seq_file *m, void *unused)
{
	unsigned long sweeps = 0, preemptions = 0, hand_overs = 0, leases = 0, recalls = 0;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		/* A count that is going up just now may be one short. */
		struct tas_counts counts = data_race(per_cpu(tas_counts, cpu));

		sweeps += counts.sweeps;
		preemptions += counts.preemptions;
		hand_overs += counts.hand_overs;
		leases += counts.leases;
		recalls += counts.recalls;
	}
	seq_printf(m, "sweeps %lu\npreemptions %lu\nhand-overs %lu\n", sweeps, preemptions,
		   hand_overs);
	seq_printf(m, "leases %lu\nrecalls %lu\n", leases, recalls);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(events);

void tas_stats_init(void)
{
	stats_dir = debugfs_create_dir("tas", NULL);
	debugfs_create_file("max_steps", 0400, stats_dir, NULL, &max_steps_fops);
	debugfs_create_file("events", 0400, stats_dir, NULL, &events_fops);
}

void tas_stats_exit(void)
{
	debugfs_remove(stats_dir);
}
