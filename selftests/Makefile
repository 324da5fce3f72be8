# SPDX-License-Identifier: GPL-2.0
# The kselftests that are safe on any machine. They skip what they cannot do there.

# The driver is above us, unless this was copied to tools/testing/selftests/tas.
TAS := $(if $(wildcard ../tas_core.c),..,../../../../drivers/misc/tas)

# lib.mk and the harness come with the kernel's source. Outside one, KSRC names it, or
# Debian's is fetched.
ifndef KSELFTEST
KSELFTEST := $(firstword $(dir $(wildcard ../lib.mk ../../../../tools/testing/selftests/lib.mk)))
KSELFTEST := $(or $(KSELFTEST),$(shell KSRC=$(KSRC) vm/fetch.sh source)/tools/testing/selftests)
endif
ifeq ($(wildcard $(KSELFTEST)/lib.mk),)
$(error Set KSRC to the source of Linux 6.12 or later)
endif

CFLAGS += -std=gnu11 -O2 -Wall -Wno-psabi -pthread -I$(TAS)/include/uapi -I$(TAS)/tools/libtas \
	-iquote $(TAS)/include -isystem $(KSELFTEST)
LOCAL_HDRS += $(wildcard lib/*.h tasctl/*.h) $(TAS)/include/uapi/linux/tas.h $(TAS)/tools/libtas/libtas.h

# The tests are sorted by what they test. They run from one directory, as they do when installed.
DIRS := device libtas tasctl
BIN := bin
vpath %.c $(DIRS)
vpath %.sh $(DIRS) lib

PROGRAMS := $(notdir $(basename $(wildcard $(DIRS:%=%/*_test.c))))
# Give CC32, such as "gcc -m32", to test 32-bit callers too.
PROGRAMS += $(if $(CC32),$(addsuffix _test32,abi lease lock_all race slots wait))
TEST_GEN_PROGS := $(addprefix $(BIN)/,$(PROGRAMS) $(notdir $(wildcard $(DIRS:%=%/*_test.sh))))
TEST_GEN_PROGS_EXTENDED := $(BIN)/tasctl
TEST_GEN_FILES := $(addprefix $(BIN)/,$(notdir $(wildcard lib/*.sh)))

OUTPUT ?= $(CURDIR)
OVERRIDE_TARGETS := 1
include $(KSELFTEST)/lib.mk

OUT := $(OUTPUT)/$(BIN)

$(OUT)/%_test: %_test.c $(LOCAL_HDRS) | $(OUT)
	$(call msg,CC,,$@)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) -o $@

$(OUT)/%_test32: %_test.c $(LOCAL_HDRS) | $(OUT)
	$(call msg,CC,32,$@)
	$(Q)$(CC32) $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) -o $@

$(OUT)/%.sh: %.sh | $(OUT)
	$(Q)cp $< $@

LIBTAS_TESTS := $(foreach test,$(basename $(notdir $(wildcard libtas/*_test.c))), \
	$(OUT)/$(test) $(OUT)/$(test)32)
$(LIBTAS_TESTS): $(wildcard $(TAS)/tools/libtas/*.[ch])

$(OUT)/tasctl: $(wildcard $(TAS)/tools/cli/*.[ch] $(TAS)/tools/libtas/*.[ch] $(TAS)/include/tas/*.h) | $(OUT)
	$(Q)$(MAKE) -s -C $(TAS)/tools CC='$(CC)' CFLAGS='-O2 $(USERCFLAGS)' LDFLAGS='$(LDFLAGS)' \
		OUT=$(abspath $@) $(abspath $@)

$(OUT):
	$(Q)mkdir -p $@

# What goes into a guest, in ../build/bin-amd64.
tests torture bench tasctl:
	$(MAKE) -C vm $@

.PHONY: tests torture bench tasctl
