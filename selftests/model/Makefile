# SPDX-License-Identifier: GPL-2.0

OUT := ../../build/model

all: $(OUT)/model

# The measurements need no watch on plain memory, which would make each pause far slower.
paper theorems play:
	$(MAKE) OUT=$(OUT)-paper WATCH= $(OUT)-paper/$@

include ../lib/shim/shim.mk

# A caller's state is its stack, so nothing that varies by chance may lie there.
CFLAGS += -fno-stack-protector -fcf-protection=none
# For plain.c.
WATCH := -fsanitize=thread --param=tsan-instrument-func-entry-exit=0
$(ALGORITHMS): CFLAGS += $(WATCH)
LDLIBS := -lm -Wl,--wrap=tas_snapshot_update,--wrap=tas_snapshot_scan
COMMON := $(ALGORITHMS) $(patsubst %,$(OUT)/%.o,machine stack plain config story remarks \
	snapshot sifter history recycling object schedule clock adversary strand)
SEARCH := $(patsubst %,$(OUT)/%.o,set explore)

# The device's files have a <tas/api.h> of their own, which stands for the kernel too.
DEVICE := $(patsubst %,$(OUT)/device/%.o,slot sem place lease contender wait acquire_all poll)
DEVICE_SUBJECT := $(patsubst %,$(OUT)/device/%.o,kernel wins tries leases library calls)
DEVICE_EMPTY := $(patsubst %,$(OUT)/device/linux/%.h,hrtimer jiffies ktime list mutex poll rbtree sched \
	sched/signal spinlock wait workqueue)
$(DEVICE) $(DEVICE_SUBJECT): CFLAGS := -Idevice/include -I$(OUT)/device -iquote $(SRC) $(CFLAGS)
$(DEVICE) $(DEVICE_SUBJECT): $(DEVICE_EMPTY) $(wildcard device/*.h device/include/tas/*.h) \
	$(wildcard $(SRC)/device/*.h)
$(DEVICE): CFLAGS += $(WATCH) -include tas/api.h

# libtas's side of a lease, with its system calls turned to device/library.c.
LIBRARY := $(patsubst %,$(OUT)/tools/libtas/%.o,lock)
$(LIBRARY) $(OUT)/device/library.o: CFLAGS := -I$(SRC)/include/uapi $(CFLAGS)
$(LIBRARY) $(OUT)/device/library.o: $(wildcard $(SRC)/tools/libtas/*.h)
$(LIBRARY): CFLAGS += $(WATCH) -Dioctl=model_ioctl

$(DEVICE_EMPTY):
	mkdir -p $(@D) && touch $@

$(OUT)/model: $(DEVICE) $(DEVICE_SUBJECT) $(LIBRARY)
$(OUT)/model: $(COMMON) $(SEARCH) $(OUT)/walk.o $(OUT)/events.o $(OUT)/main.o
MEASURING := $(OUT)/paper $(OUT)/theorems $(OUT)/play
$(MEASURING): %: %.o $(COMMON) $(OUT)/measure.o
$(OUT)/theorems: $(SEARCH) $(OUT)/verdict.o
$(OUT)/play: $(OUT)/picture.o

$(OUT)/model $(MEASURING):
	$(CC) -o $@ $^ $(LDLIBS)

.PHONY: all paper theorems play
