/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MODEL_CONFIG_H
#define MODEL_CONFIG_H

#include "machine.h"

/* The parts of a usage message that "model" and "play" share. */
extern const char config_usage[], schedule_usage[];

void refuse(const char *format, ...) __attribute__((format(printf, 1, 2), noreturn));
const char *value_of(const char *argument, const char *key);
bool parse_number(const char *argument, const char *key, u64 least, u64 most, long *number);
void configure(const struct subject *subject, long algorithm, long n, long callers);
bool config_subject(const char *name);
bool config_parse(const char *argument);
void config_check(void);
void config_print(void);

#endif
