# SPDX-License-Identifier: GPL-2.0

OUT := ../../build/native

all: $(OUT)/native

include ../shim/shim.mk

# The fence writes just below the stack pointer, as the kernel's does.
CFLAGS += -mno-red-zone -Dcpu_relax=__builtin_ia32_pause

$(OUT)/native: $(ALGORITHMS) $(OUT)/native.o
	$(CC) -pthread -o $@ $^

.PHONY: all
