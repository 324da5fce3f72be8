/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_HISTORY_H
#define MODEL_HISTORY_H

#include "machine.h"

/* The letters of a script. */
enum { TRY = 't', LOOK = 'r', RESET = 'x', RESET_MB = 'X' };

static inline bool is_reset(char call)
{
	return call == RESET || call == RESET_MB;
}

size_t history_size(void);
void history_init(void *memory);
void history_begin(unsigned int who, char call);
void history_bit_is(bool bit);
void history_end(unsigned int who, char call, bool result);

#endif
