// SPDX-License-Identifier: GPL-2.0
/* The most steps that any call took, in debugfs as tas/max_steps. */
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include <tas/api.h>
#include <tas/stats.h>

DEFINE_PER_CPU(struct tas_counts, tas_counts);

static atomic_long_t max_steps[TAS_NR_ALGORITHMS];
static struct dentry *stats_dir;

/* This CPU's steps so far, with those of any interrupt that it took. */
unsigned long tas_stats_steps(void)
{
	return this_cpu_read(tas_counts.reads) + this_cpu_read(tas_counts.writes);
}

void tas_stats_record(unsigned int algorithm, unsigned long steps)
{
	long most = atomic_long_read(&max_steps[algorithm]);

	while (steps > most && !atomic_long_try_cmpxchg(&max_steps[algorithm], &most, steps))
		;
}

static int max_steps_show(struct seq_file *m, void *unused)
{
	unsigned int i;

	for (i = 0; i < TAS_NR_ALGORITHMS; i++)
		seq_printf(m, "%s %ld\n", tas_algorithm_names[i], atomic_long_read(&max_steps[i]));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(max_steps);

void tas_stats_init(void)
{
	stats_dir = debugfs_create_dir("tas", NULL);
	debugfs_create_file("max_steps", 0400, stats_dir, NULL, &max_steps_fops);
}

void tas_stats_exit(void)
{
	debugfs_remove(stats_dir);
}
