/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BENCH_RELEASED_H
#define BENCH_RELEASED_H

/* The code of version 1.0.0, if the Makefile found it. Its structs are opaque here. */
#define WEAK	__attribute__((weak))
WEAK unsigned int released_tas_chain_nr_levels(unsigned int n);
WEAK void released_tas_shape_init_short(void *shape, unsigned int algorithm, unsigned int n,
					unsigned int levels);
WEAK size_t released_tas_longlived_size(const void *shape);
WEAK void released_tas_longlived_init(void *ll, const void *shape, void *zeroed);
WEAK bool released_tas_longlived_test_and_set(void *ll, unsigned int id);
WEAK void released_tas_longlived_reset(void *ll);

#endif
