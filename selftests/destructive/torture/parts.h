/* SPDX-License-Identifier: GPL-2.0 */
/* torture.c starts these. They know only the board. */
#ifndef TORTURE_PARTS_H
#define TORTURE_PARTS_H

void mix(void);
void receive(void);
void hog(void);
void fuzz(void);
void fail_each_allocation(void);

#endif
