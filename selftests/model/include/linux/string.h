/* SPDX-License-Identifier: GPL-2.0 */
/* The compiler does not report a memset() to plain.c. */
#ifndef MODEL_STRING_H
#define MODEL_STRING_H

void *model_memset(void *address, int byte, size_t size);

#define memset	model_memset

#endif
