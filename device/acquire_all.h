/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_ACQUIRE_ALL_H
#define _TAS_ACQUIRE_ALL_H

#include <linux/ktime.h>

#include "contender.h"

/**
 * struct tas_entry - one handle of a TAS_IOC_ACQUIRE_ALL
 * @contender: the handle's
 * @waiter: stands for it in the queue, and keeps its win until all have one
 * @file: the handle, on which the call holds a reference
 * @fd: by which the caller named it
 */
struct tas_entry {
	struct tas_contender *contender;
	struct tas_waiter waiter;
	struct file *file;
	int fd;
};

int tas_acquire_all(struct tas_entry *entries, unsigned int count, ktime_t deadline);

#endif /* _TAS_ACQUIRE_ALL_H */
