# SPDX-License-Identifier: GPL-2.0
# libtas and tasctl. tasctl has the library built in, so that it runs from here.

CFLAGS ?= -O2 -g
OUT ?= tasctl
COMPILE = $(CC) -std=gnu11 -Wall -D_GNU_SOURCE -I../include/uapi -Ilibtas $(CPPFLAGS) $(CFLAGS)
LIBRARY := libtas/libtas.c libtas/libtas.h ../include/uapi/linux/tas.h

all: $(OUT) libtas/libtas.a libtas/libtas.so

$(OUT): $(wildcard cli/*.[ch]) $(LIBRARY) ../include/tas/version.h ../include/tas/algorithms.h
	$(COMPILE) $(LDFLAGS) -o $@ $(filter %.c,$^) -lrt

libtas/libtas.o: $(LIBRARY)
	$(COMPILE) -fPIC -c -o $@ $<

libtas/libtas.a: libtas/libtas.o
	$(AR) rcs $@ $<

libtas/libtas.so.1: libtas/libtas.o libtas/libtas.map
	$(CC) $(CFLAGS) $(filter-out -static,$(LDFLAGS)) -shared -o $@ $< \
		-Wl,-soname,$(@F),--version-script=libtas/libtas.map

libtas/libtas.so: libtas/libtas.so.1
	ln -sf $(<F) $@

.PHONY: all
