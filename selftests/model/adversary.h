/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_ADVERSARY_H
#define MODEL_ADVERSARY_H

#include "machine.h"

/* The callers that are about to make their first write to one sifter. */
struct crowd {
	unsigned int count;
	unsigned int who[TAS_MAX_N];
};

void adversary_gather(struct crowd *crowd);
void adversary_sift(struct crowd *crowd);

#endif
