/* SPDX-License-Identifier: GPL-2.0 */
/* The names of TAS_ALG_*, for the driver, the tools and the tests alike. */
#ifndef _TAS_ALGORITHMS_H
#define _TAS_ALGORITHMS_H

#define TAS_NR_ALGORITHMS	3

static inline const char *tas_algorithm_name(unsigned int algorithm)
{
	static const char *const names[TAS_NR_ALGORITHMS] = {
		"randomized", "deterministic", "throttled",
	};

	return algorithm < TAS_NR_ALGORITHMS ? names[algorithm] : "unknown";
}

#endif /* _TAS_ALGORITHMS_H */
