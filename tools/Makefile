# SPDX-License-Identifier: GPL-2.0
# libtas and tasctl. tasctl has the library built in, so that it runs from here.

CFLAGS ?= -O2 -g
OUT ?= tasctl
SHARED ?= libtas/libtas.so.1
COMPILE = $(CC) -std=gnu11 -Wall -D_GNU_SOURCE -I../include/uapi -Ilibtas $(CPPFLAGS) $(CFLAGS)
SOURCES := $(wildcard libtas/*.c)
HEADERS := $(wildcard libtas/*.h) ../include/uapi/linux/tas.h

all: $(OUT) libtas/libtas.a libtas/libtas.so

$(OUT): $(wildcard cli/*.[ch]) $(SOURCES) $(HEADERS) ../include/tas/version.h \
		../include/tas/algorithms.h
	$(COMPILE) -pthread $(LDFLAGS) -o $@ $(filter %.c,$^) -lrt

libtas/%.o: libtas/%.c $(HEADERS)
	$(COMPILE) -fPIC -c -o $@ $<

libtas/libtas.a: $(SOURCES:.c=.o)
	$(AR) rcs $@ $^

$(SHARED): $(SOURCES) $(HEADERS) libtas/libtas.map
	$(COMPILE) $(filter-out -static,$(LDFLAGS)) -fPIC -fno-plt -shared -o $@ $(SOURCES) \
		-Wl,-soname,libtas.so.1,--version-script=libtas/libtas.map

libtas/libtas.so: libtas/libtas.so.1
	ln -sf $(<F) $@

.PHONY: all
