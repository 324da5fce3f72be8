/* SPDX-License-Identifier: GPL-2.0 */
/* The tracers. */
#ifndef MODEL_STORY_H
#define MODEL_STORY_H

#include "machine.h"

/* A sifter's caller returns whether it won, and test-and-set the old bit. */
static inline bool is_win(char call, u64 result)
{
	return call == 'c' ? result : call == 't' && !result;
}

/* story.c */
extern const char *story_prefix;
bool is_a(const char *name, const char *kind);
void tell_story(unsigned int who, enum event event, const struct access *access);

static inline bool is_component(const char *name)
{
	return is_a(name, "A[") || is_a(name, "B[") || is_a(name, "component[");
}

/* remarks.c */
bool is_dummy_read(unsigned int who, const char *name);
const char *remark(unsigned int who, enum event event, const struct access *access,
		   const char *name);

/* events.c */
void print_event(unsigned int who, enum event event, const struct access *access);

/* picture.c */
void record_for_picture(unsigned int who, enum event event, const struct access *access);
void draw_picture(void);

#endif
