/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_SAMPLE_H
#define BENCH_SAMPLE_H

#include <stdio.h>
#include <stdlib.h>

static inline int ascending(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

/* Sorts @sample. */
static inline double percentile(double *sample, size_t count, unsigned int percent)
{
	qsort(sample, count, sizeof(*sample), ascending);
	return sample[(count - 1) * percent / 100];
}

static inline void print_heading(void)
{
	printf("%-18s %-18s %12s %12s %12s\n", "# measure", "lock", "median", "least", "most");
}

static inline void print_row(const char *measure, const char *lock, double *sample, size_t count)
{
	double median = percentile(sample, count, 50);

	printf("%-18s %-18s %12.3f %12.3f %12.3f\n", measure, lock, median, sample[0],
	       sample[count - 1]);
	fflush(stdout);
}

#endif
