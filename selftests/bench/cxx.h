/* SPDX-License-Identifier: GPL-2.0 */
/* The classes of <libtas.hpp>, for a struct lock. A token is a mutex's descriptor. */
#ifndef BENCH_CXX_H
#define BENCH_CXX_H

int cxx_open(const char *name, bool leased);
int cxx_try(int token);
int cxx_wait(int token);
int cxx_release(int token);
void cxx_destroy(int token);

#endif
