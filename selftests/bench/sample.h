/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_SAMPLE_H
#define BENCH_SAMPLE_H

#include <math.h>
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
	printf("%-20s %-18s %12s %12s %12s %12s\n", "# measure", "lock", "median", "95% from", "to",
	       "most");
}

/*
 * The interval is the 95% confidence interval for the median, by ranks, which assumes
 * nothing of the distribution. With under 9 samples it is their whole range.
 */
static inline void print_row(const char *measure, const char *lock, double *sample, size_t count)
{
	double median = percentile(sample, count, 50), rank = (count - 1.96 * sqrt(count)) / 2;
	size_t left_out = rank < 1 ? 0 : (size_t)rank - 1;

	printf("%-20s %-18s %12.3f %12.3f %12.3f %12.3f\n", measure, lock, median, sample[left_out],
	       sample[count - 1 - left_out], sample[count - 1]);
	fflush(stdout);
}

#endif
