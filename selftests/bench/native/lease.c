// SPDX-License-Identifier: GPL-2.0
/* A lease as the module leaves it after a grant. From then on the module takes no part. */
#include "internal.h"
#include "lease.h"

struct tas_lease *granted_lease(void)
{
	static uint32_t word __aligned(64) = TAS_LEASE_FREE;
	static uintptr_t distance;
	static struct tas_lease lease = { &distance, -1 };

	distance = (uintptr_t)&word - (uintptr_t)&distance;
	return &lease;
}
