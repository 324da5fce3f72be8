# SPDX-License-Identifier: GPL-2.0

CFLAGS ?= -O2 -g
OUT ?= tasctl

$(OUT): $(wildcard *.c *.h) ../include/uapi/linux/tas.h ../include/tas/version.h
	$(CC) -std=gnu11 -Wall -D_GNU_SOURCE -I../include/uapi $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) \
		-o $@ $(filter %.c,$^)
