# SPDX-License-Identifier: GPL-2.0

OUT := ../../../build/native

all: $(OUT)/native

include ../../shim/shim.mk

# The fence writes just below the stack pointer, as the kernel's does.
CFLAGS += -mno-red-zone -Dcpu_relax=__builtin_ia32_pause

# Version 1.0.0 runs beside today's code, where there is a git history to take it from.
BASELINE := 283421e
RELEASED := $(shell git cat-file -e $(BASELINE) 2>/dev/null && echo $(OUT)/released.o)

$(OUT)/native: $(ALGORITHMS) $(RELEASED) $(OUT)/native.o
	$(CC) -pthread -o $@ $^

$(OUT)/released.o: $(HEADERS)
	mkdir -p $(OUT)/released
	git -C $(SRC) archive $(BASELINE) | tar -C $(OUT)/released -x
	$(CC) -I$(OUT)/released/include $(CFLAGS) -r -o $@ \
		$(patsubst %,$(OUT)/released/tas_%.c,snapshot sifter random core longlived)
	nm -gj --defined-only $@ | sed 's/.*/& released_&/' >$@.names
	objcopy --redefine-syms=$@.names $@

.PHONY: all
