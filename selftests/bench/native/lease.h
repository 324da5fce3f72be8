/* SPDX-License-Identifier: GPL-2.0 */
/* libtas's lease. <libtas.h> cannot be included beside the kernel's <linux/tas.h>. */
#ifndef BENCH_LEASE_H
#define BENCH_LEASE_H

struct tas_lease *granted_lease(void);
int tas_lease_lock(struct tas_lease *lease, int64_t timeout_ms);
int tas_lease_unlock(struct tas_lease *lease);

#endif
