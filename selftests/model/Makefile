# SPDX-License-Identifier: GPL-2.0

OUT := ../../build/model

all: $(OUT)/model

# The measurements need no watch on plain memory, which would make each pause far slower.
paper:
	$(MAKE) OUT=$(OUT)-paper WATCH= $(OUT)-paper/paper

include ../shim/shim.mk

# A caller's state is its stack, so nothing that varies by chance may lie there.
CFLAGS += -fno-stack-protector -fcf-protection=none
# For plain.c.
WATCH := -fsanitize=thread --param=tsan-instrument-func-entry-exit=0
$(ALGORITHMS): CFLAGS += $(WATCH)
LDLIBS := -lm -Wl,--wrap=tas_snapshot_update,--wrap=tas_snapshot_scan
COMMON := $(ALGORITHMS) $(patsubst %,$(OUT)/%.o,machine plain sifter history recycling object)

$(OUT)/model: $(COMMON) $(patsubst %,$(OUT)/%.o,snapshot schedule set explore walk main)
$(OUT)/paper: $(COMMON) $(OUT)/paper.o

$(OUT)/model $(OUT)/paper:
	$(CC) $(ALGORITHM_FLAGS) -o $@ $^ $(LDLIBS)

.PHONY: all paper
