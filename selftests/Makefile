# SPDX-License-Identifier: GPL-2.0
# The kselftests that are safe on any machine. They skip what they cannot do there.

# The driver is above us, unless this was copied to tools/testing/selftests/tas.
TAS ?= $(if $(wildcard ../tas_core.c),..,../../../../drivers/misc/tas)

# lib.mk and the harness come with the kernel's source. Outside one, Debian's is fetched.
ifndef KSELFTEST
KSELFTEST := $(firstword $(dir $(wildcard ../lib.mk ../../../../tools/testing/selftests/lib.mk)))
KSELFTEST := $(or $(KSELFTEST),$(shell vm/fetch.sh source)/tools/testing/selftests)
endif
ifeq ($(wildcard $(KSELFTEST)/lib.mk),)
$(error Set KSELFTEST to tools/testing/selftests in the source of Linux 6.12 or later)
endif

CFLAGS += -std=gnu11 -O2 -Wall -Wno-psabi -pthread -I$(TAS)/include/uapi -iquote $(TAS)/include \
	-isystem $(KSELFTEST)
LOCAL_HDRS += $(wildcard *.h) $(TAS)/include/uapi/linux/tas.h

TEST_GEN_PROGS := $(basename $(wildcard *_test.c))
TEST_GEN_PROGS += $(if $(CC32),abi_test32 lease_test32 race_test32 several_test32 \
	slots_test32 wait_test32)
TEST_GEN_PROGS_EXTENDED := tasctl
TEST_PROGS := $(wildcard *_test.sh)
TEST_FILES := tap.sh tasctl_lib.sh

OUTPUT ?= $(CURDIR)
include $(KSELFTEST)/lib.mk

# Give CC32, such as "gcc -m32", to test 32-bit callers too.
$(OUTPUT)/%_test32: %_test.c $(LOCAL_HDRS)
	$(call msg,CC,32,$@)
	$(Q)$(CC32) $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) -o $@

LIBTAS_TESTS := $(addprefix $(OUTPUT)/,libtas_test $(foreach test,lease several,$(test)_test $(test)_test32))
$(LIBTAS_TESTS): $(wildcard $(TAS)/tools/libtas/*.c)
$(LIBTAS_TESTS): CFLAGS += -I$(TAS)/tools/libtas

$(OUTPUT)/tasctl: $(wildcard $(TAS)/tools/cli/*.[ch] $(TAS)/tools/libtas/*.[ch])
	$(Q)$(MAKE) -s -C $(TAS)/tools CC='$(CC)' CFLAGS='-O2 $(USERCFLAGS)' LDFLAGS='$(LDFLAGS)' \
		OUT=$(abspath $@) $(abspath $@)

# What goes into a guest, in ../build/bin-amd64.
tests torture bench tasctl:
	$(MAKE) -C vm $@

.PHONY: tests torture bench tasctl
