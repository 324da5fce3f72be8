/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_COIN_H
#define _TAS_COIN_H

#include <linux/types.h>

void tas_coin_init(void);

/* True once in @n tosses. */
bool tas_coin(unsigned int n);

#endif /* _TAS_COIN_H */
