/* SPDX-License-Identifier: GPL-2.0 */
/* What the device knows of a struct tas beyond <linux/tas.h>. */
#ifndef _TAS_API_H
#define _TAS_API_H

#include <linux/tas.h>

#include <tas/longlived.h>

#define TAS_NR_ALGORITHMS	3

/* A lone throttled call expects n * b steps, with preemption off. */
#define TAS_THROTTLED_MAX_N	256

/* The registers follow this in the same allocation. */
struct tas {
	u64 id;
	bool one_shot;
	union {
		struct tas_shape shape;		/* both begin with it */
		struct tas_oneshot oneshot;
		struct tas_longlived longlived;
	};
};

extern const char *const tas_algorithm_names[TAS_NR_ALGORITHMS];

ssize_t tas_bytes(unsigned int flags, unsigned int algorithm);
unsigned int tas_nr_registers(const struct tas *tas);

#endif /* _TAS_API_H */
