/* SPDX-License-Identifier: MIT */
/* What tasctl uses of the library beyond <libtas.h>. The shared library exports none of it. */
#ifndef LIBTAS_PRIVATE_H
#define LIBTAS_PRIVATE_H

#include <stdbool.h>
#include <string.h>

/* The one rule for what is a file, and not a name. */
static inline bool tas_is_path(const char *text)
{
	return *text == '/' || !strncmp(text, "./", 2) || !strncmp(text, "../", 3);
}

/* As tas_open(), but @name is a name even if it looks like a path, as an ioctl's may. */
int __tas_open_name(const char *name, unsigned int flags, unsigned int slots);

/* TAS_IOC_UNLINK */
int __tas_unlink(const char *name);

/* A descriptor for @path, which is created if missing. @how is O_PATH or O_RDONLY. */
int __tas_open_or_create(const char *path, int how);

#endif
