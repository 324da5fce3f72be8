/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SEVERAL_H
#define _TAS_SEVERAL_H

#include "handle.h"

long tas_ioc_acquire_all(struct file *file, struct tas_acquire_all_args __user *uargs);

#endif /* _TAS_SEVERAL_H */
