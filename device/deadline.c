// SPDX-License-Identifier: GPL-2.0
/* From the deadline that a caller gives to one that a timer takes. */
#include <linux/overflow.h>
#include <linux/time_namespace.h>
#include <linux/uaccess.h>
#include <uapi/linux/tas.h>

#include "deadline.h"

/* For TAS_RELATIVE. The caller's struct changes too, so a restarted call keeps its deadline. */
int tas_deadline_make_absolute(u64 *ns, u64 __user *uns, u32 flags, u32 __user *uflags)
{
	struct timespec64 now;

	if (!(flags & TAS_RELATIVE))
		return 0;
	ktime_get_ts64(&now);
	timens_add_monotonic(&now);
	if (check_add_overflow(*ns, (u64)timespec64_to_ns(&now), ns))
		*ns = TAS_NO_DEADLINE;
	if (put_user(*ns, uns) || put_user(flags & ~TAS_RELATIVE, uflags))
		return -EFAULT;
	return 0;
}

/* Convert from the caller's time namespace. KTIME_MAX is never. */
ktime_t tas_deadline_on_host(u64 ns)
{
	struct timespec64 offset = {};
	ktime_t deadline;

	/* timens_ktime_to_host() is not exported, and 5.10's timespec64_to_ns() loses a sign. */
	timens_add_monotonic(&offset);
	if (ns >= KTIME_MAX || check_sub_overflow((s64)ns, timespec64_to_ktime(offset), &deadline))
		return KTIME_MAX;
	/* A timer would take a time before 0 for never. */
	return max_t(ktime_t, deadline, 0);
}
