# SPDX-License-Identifier: GPL-2.0
# The programs that go into a guest. They are static: a guest has only busybox.

ARCH := amd64
OUT := ../build/bin-$(ARCH)
CC := $(if $(filter arm64,$(ARCH)),aarch64-linux-gnu-)gcc
CC32 := i686-linux-gnu-gcc
FLAGS := -std=gnu11 -O2 -Wall -Werror -Wno-psabi -static -s -pthread -I../include/uapi
HEADERS := util.h ../include/uapi/linux/tas.h

# kselftest_harness.h comes with the kernel's source.
HARNESS = -D_GNU_SOURCE= -isystem $(shell vm/fetch.sh source)/tools/testing/selftests

TESTS := $(basename $(wildcard *_test.c))
ifeq ($(ARCH),amd64)
TESTS += abi_test32 race_test32 wait_test32
TORTURE32 := $(OUT)/torture32
endif
EXAMPLES := example-client example-epoll example-once.sh example-job.sh
DOCS := ../README.md ../Documentation/guide.rst

tests: tasctl $(addprefix $(OUT)/,$(TESTS) $(EXAMPLES) tasctl_test.sh tap.sh run.sh)
torture: $(OUT)/torture $(TORTURE32) $(OUT)/torture.sh $(OUT)/scale
bench: $(OUT)/bench $(OUT)/scale

tasctl: | $(OUT)
	$(MAKE) -C ../tools CC=$(CC) CFLAGS='-O2 -Werror' LDFLAGS='-static -s' OUT=$(OUT)/tasctl

$(OUT)/%_test: %_test.c $(HEADERS) | $(OUT)
	$(CC) $(FLAGS) $(HARNESS) -o $@ $<

$(OUT)/%_test32: %_test.c $(HEADERS) | $(OUT)
	$(CC32) $(FLAGS) $(HARNESS) -o $@ $<

$(OUT)/torture $(TORTURE32): $(wildcard torture/*.[ch]) $(HEADERS) | $(OUT)
	$(if $(filter %32,$@),$(CC32),$(CC)) $(FLAGS) -D_GNU_SOURCE -o $@ $(filter %.c,$^)

$(OUT)/bench: $(filter-out %/native.c %/scale.c,$(wildcard bench/*.[ch])) $(HEADERS) | $(OUT)
	$(CC) $(FLAGS) -D_GNU_SOURCE -o $@ $(filter %.c,$^)

$(OUT)/scale: bench/scale.c $(HEADERS) | $(OUT)
	$(CC) $(FLAGS) -D_GNU_SOURCE -o $@ $<

# The examples are cut out of the documentation, so that it is they that run.
$(OUT)/example-%.sh: $(DOCS) | $(OUT)
	../scripts/example.sh $*.sh $(DOCS) >$@

$(OUT)/example-%: $(DOCS) $(HEADERS) | $(OUT)
	../scripts/example.sh $*.c $(DOCS) | $(CC) $(FLAGS) -x c -o $@ -

vpath %.sh torture
$(OUT)/%.sh: %.sh | $(OUT)
	cp $< $@

$(OUT):
	mkdir -p $@

.DELETE_ON_ERROR:
.PHONY: tests torture bench tasctl
