# SPDX-License-Identifier: GPL-2.0
# The programs that go into a guest's /bin. Most are static: a guest has only busybox.

ARCH := amd64
TOP := $(abspath ../..)
OUT := $(TOP)/build/bin-$(ARCH)
CROSS_COMPILE := $(if $(filter arm64,$(ARCH)),aarch64-linux-gnu-)
CC := $(CROSS_COMPILE)gcc
CC32 := $(if $(filter amd64,$(ARCH)),i686-linux-gnu-gcc)
FLAGS := -std=gnu11 -O2 -Wall -Wno-psabi -static -s -pthread -D_GNU_SOURCE= \
	-I$(TOP)/include/uapi -I$(TOP)/tools/libtas -iquote $(TOP)/include
HEADERS := $(wildcard ../lib/*.h ../destructive/*.h ../counted/*.h ../tasctl/*.h) $(TOP)/include/uapi/linux/tas.h

KSELFTEST = $(shell ./fetch.sh source)/tools/testing/selftests
KSELFTESTS = $(MAKE) -s -C .. OUTPUT=$(TOP)/build BIN=$(notdir $(OUT)) KSELFTEST=$(KSELFTEST) CC32=$(CC32) \
	CROSS_COMPILE=$(CROSS_COMPILE) USERLDFLAGS='-static -s'

SCRIPTS := $(wildcard ../lib/*.sh ../destructive/*.sh ../destructive/torture/*.sh) \
	guest/run-tests guest/demo
programs-in = $(notdir $(patsubst %.c,%,$(wildcard ../$1/*_test.c ../$1/*_test.sh)))
# check.sh runs these two itself: one needs Python, and the other is slow.
DESTRUCTIVE := $(filter-out languages_test.sh,$(call programs-in,destructive))
COUNTED := $(filter-out scale_test,$(call programs-in,counted))
EXAMPLES := $(addprefix example-,raw client lock.py crash.sh transcript lease poll elect cron.sh \
	backup.service limit.sh gpus.sh rw.sh ioctl)
DOCS := $(TOP)/README.md $(addprefix $(TOP)/Documentation/,guide.rst cxx.rst man/tas.4)
LIBTAS := $(TOP)/tools/libtas
LIBTAS_SOURCES := $(wildcard $(LIBTAS)/*.c)
DYNAMIC = $(filter-out -static,$(FLAGS)) -Wl,-rpath,'$$ORIGIN'

all: tests torture $(if $(CC32),cxx)

tests: scripts examples $(addprefix $(OUT)/,safe.list $(filter-out %.sh,$(DESTRUCTIVE)) $(COUNTED))
	+$(KSELFTESTS) all
	printf '%s\n' $(DESTRUCTIVE) >$(OUT)/destructive.list
	printf '%s\n' $(COUNTED) >$(OUT)/counted.list

examples: $(addprefix $(OUT)/,$(EXAMPLES) crash_at_output)
torture: scripts $(OUT)/torture $(if $(CC32),$(OUT)/torture32) $(OUT)/scale_test
bench: $(OUT)/bench
cxx: $(addprefix $(OUT)/,cxx_test cxx_times_test example-guard holder)

# One of the programs of ../Makefile. kselftest/tasctl is one too.
kselftest/%: | $(OUT)
	+$(KSELFTESTS) $(OUT)/$*

tasctl: kselftest/tasctl

# make's own messages can get in between, whatever its options.
$(OUT)/safe.list: FORCE | $(OUT)
	+$(KSELFTESTS) emit_tests | sed -n 's/^[^ ]*:\([^ ]*\)$$/\1/p' >$@

scripts: | $(OUT)
	cp $(SCRIPTS) $(OUT)

vpath %_test.c ../destructive ../counted
$(OUT)/%_test: %_test.c $(HEADERS) | $(OUT)
	$(CC) $(FLAGS) -isystem $(KSELFTEST) -o $@ $(filter %.c,$^)

$(OUT)/crash_at_output: ../destructive/crash_at_output.c $(HEADERS) | $(OUT)
	$(CC) $(FLAGS) -o $@ $<

$(addprefix $(OUT)/,clock_test opening_test torture torture32 times_test turns_test delays_test): $(wildcard $(LIBTAS)/*.[ch])

$(OUT)/torture $(OUT)/torture32: $(wildcard ../destructive/torture/*.[ch]) $(HEADERS) | $(OUT)
	$(if $(filter %32,$@),$(CC32),$(CC)) $(FLAGS) -o $@ $(filter %.c,$^)

$(OUT)/bench: $(wildcard ../bench/*.[ch]) $(OUT)/bench-cxx.o $(HEADERS) $(OUT)/libtas.so.1
	$(CC) $(DYNAMIC) -o $@ $(filter-out %.h,$^) -lm -lstdc++

$(OUT)/bench-cxx.o: ../bench/cxx.cpp ../bench/cxx.h $(LIBTAS)/libtas.hpp | $(OUT)
	$(CXX_BUILD) -c $<

$(OUT)/libtas.so.1: $(wildcard $(LIBTAS)/*.[ch]) $(LIBTAS)/libtas.map $(HEADERS) | $(OUT)
	$(MAKE) -s -C $(TOP)/tools CC=$(CC) SHARED=$@ $@

CXX_FLAGS = -std=c++17 -Wextra $(filter-out -std=% -D_GNU%,$(DYNAMIC))
CXX_BUILD = g++ $(CXX_FLAGS) -o $@

vpath %_test.cpp ../cxx ../counted
$(OUT)/%_test: %_test.cpp ../cxx/cases.hpp $(LIBTAS)/libtas.hpp $(OUT)/libtas.so.1
	$(CXX_BUILD) $< $(OUT)/libtas.so.1

$(OUT)/holder: ../cxx/holder.cpp $(LIBTAS)/libtas.hpp $(OUT)/libtas.so.1
	$(CXX_BUILD) $< $(OUT)/libtas.so.1

$(OUT)/example-guard: $(DOCS) $(LIBTAS)/libtas.hpp $(OUT)/libtas.so.1
	$(TOP)/scripts/example.sh guard.cpp $(DOCS) | $(CXX_BUILD) -x c++ - -x none $(OUT)/libtas.so.1

# The examples are cut out of the documentation, so that it is they that run.
$(OUT)/example-%.sh: $(DOCS) | $(OUT)
	$(TOP)/scripts/example.sh $*.sh $(DOCS) >$@

$(OUT)/example-transcript: $(DOCS) | $(OUT)
	sed -n '/code-block:: console/,/^[^ .]/s/^   //p' $(DOCS) >$@

$(OUT)/example-%.service: $(DOCS) | $(OUT)
	$(TOP)/scripts/example.sh $*.service $(DOCS) >$@

$(OUT)/example-%.py: $(DOCS) | $(OUT)
	$(TOP)/scripts/example.sh $*.py $(DOCS) >$@

$(OUT)/example-%: $(DOCS) $(HEADERS) $(LIBTAS_SOURCES) | $(OUT)
	$(TOP)/scripts/example.sh $*.c $(DOCS) | \
		$(CC) $(FLAGS) -x c -o $@ - $(LIBTAS_SOURCES)

$(OUT):
	mkdir -p $@

.DELETE_ON_ERROR:
.PHONY: all tests examples torture bench cxx tasctl scripts FORCE
