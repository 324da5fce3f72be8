/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_DEADLINE_H
#define _TAS_DEADLINE_H

#include <linux/ktime.h>

int tas_deadline_make_absolute(u64 *ns, u64 __user *uns, u32 flags, u32 __user *uflags);
ktime_t tas_deadline_on_host(u64 ns);

#endif /* _TAS_DEADLINE_H */
