# SPDX-License-Identifier: GPL-2.0
# No target loads the module into this machine. "make help" lists them.

KERNELRELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KERNELRELEASE)/build
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
VERSION := $(shell sed -n 's/.*TAS_VERSION "\(.*\)"/\1/p' include/tas/version.h)
RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(KDIR)/include/generated/utsrelease.h 2>/dev/null | grep . || echo $(KERNELRELEASE))
MODULE_DIR = $(DESTDIR)/lib/modules/$(RELEASE)
DEPMOD = $(if $(DESTDIR),:,PATH="$$PATH:/usr/sbin:/sbin" depmod -a $(RELEASE))
LDCONFIG = $(if $(DESTDIR),:,scripts/ldconfig.sh)
# The kernel's own tools, unless the user has chosen some.
TOOLCHAIN = $(if $(LLVM)$(findstring command,$(origin CC)),,$(shell scripts/toolchain.sh $(KDIR)))

# Only bash expands the ~ in an argument such as PREFIX=~/.local.
expand-tilde = $(subst ^$2,$(shell echo $2),^$1)
$(foreach name,PREFIX LIBDIR DESTDIR KDIR KSRC IMAGE TAS_CACHE, \
	$(if $(filter ~%,$(firstword $(value $(name)))), \
		$(eval export override $(name) := $$(call expand-tilde,$$($(name)),$(firstword $(subst /, ,$($(name))))))))

MAKEFLAGS += --no-print-directory
# For scripts/setup.sh.
export TAS_TARGET = $@
export TAS_CC = $(if $(findstring command,$(origin CC)),$(CC))

all: modules tools		## tas.ko, for the running kernel or KDIR; libtas; tasctl

modules:
	@test -e '$(KDIR)/Makefile' || { \
		echo "There are no kernel headers in $(KDIR). Install them:"; \
		echo "  Debian, Ubuntu:  sudo apt-get install linux-headers-$(KERNELRELEASE)"; \
		echo "  Fedora:          sudo dnf install kernel-devel-$(KERNELRELEASE)"; \
		echo "or pass KDIR=/path/to/a/built/kernel. 'make demo' needs neither."; \
		exit 1; } >&2
	$(MAKE) -C $(KDIR) M=$(CURDIR) $(TOOLCHAIN) modules

modules demo shell check check-all check-install lint mutants planted litmus bench \
	compile_commands.json: usable-path

usable-path:
	@scripts/usable-path.sh "$$(pwd -P)" 'Move or rename the directory.'

tools:				## libtas and tasctl alone; needs no kernel headers
	$(MAKE) -C tools

install: install-module install-tools	## into DESTDIR and PREFIX

install-module: modules
	install -Dm644 tas.ko '$(MODULE_DIR)/extra/tas.ko'
	scripts/kernel-api.sh copy . '$(MODULE_DIR)/tas-api'
	$(DEPMOD)

# Each is SOURCE:DESTINATION, below PREFIX.
DATA = include/uapi/linux/tas.h:include/linux/tas.h \
	tools/libtas/libtas.h:include/libtas.h \
	tools/libtas/libtas.hpp:include/libtas.hpp \
	tools/cli/tasctl.bash:share/bash-completion/completions/tasctl \
	Documentation/man/tasctl.1:share/man/man1/tasctl.1 \
	Documentation/man/libtas.3:share/man/man3/libtas.3 \
	Documentation/man/tas.4:share/man/man4/tas.4 \
	Documentation/ioctl.rst:share/doc/tas/ioctl.rst \
	NEWS:share/doc/tas/NEWS

FUNCTIONS = $(shell sed -n 's/^\t\(tas_.*\);/\1/p' tools/libtas/libtas.map)
TO = '$(DESTDIR)$(PREFIX)'
TO_LIB = '$(DESTDIR)$(LIBDIR)'

install-tools: export INSTALLING := 1
install-tools: tools		## libtas, tasctl and their manuals; needs no kernel headers
	install -Dm755 tools/tasctl $(TO)/bin/tasctl
	for pair in $(DATA); do install -Dm644 $${pair%:*} $(TO)/$${pair#*:} || exit; done
	for name in $(FUNCTIONS); do ln -sf libtas.3 $(TO)/share/man/man3/$$name.3 || exit; done
	for name in libtas.a libtas.so.1; do install -Dm644 tools/libtas/$$name $(TO_LIB)/$$name || exit; done
	ln -sf libtas.so.1 $(TO_LIB)/libtas.so
	sed '/^#/d; s|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|; /^\w*=/s/ /\\ /g' \
		tools/libtas/libtas.pc.in | install -Dm644 /dev/stdin $(TO_LIB)/pkgconfig/libtas.pc
	@$(LDCONFIG) '$(LIBDIR)'

uninstall:			## undo those
	for name in $(FUNCTIONS); do rm -f $(TO)/share/man/man3/$$name.3; done
	for pair in $(DATA); do rm -f $(TO)/$${pair#*:}; done
	for name in libtas.a libtas.so.1 libtas.so pkgconfig/libtas.pc; do rm -f $(TO_LIB)/$$name; done
	rm -f $(TO)/bin/tasctl
	$(LDCONFIG)
	if [ -e '$(MODULE_DIR)/extra/tas.ko' ]; then rm '$(MODULE_DIR)/extra/tas.ko' && \
		scripts/kernel-api.sh remove '$(MODULE_DIR)/tas-api' && $(DEPMOD); fi

install-dkms:			## the module, rebuilt by DKMS for each new kernel
	@DESTDIR='$(DESTDIR)' scripts/dkms.sh install '$(VERSION)' '$(KERNELRELEASE)'

uninstall-dkms:			## undo that, for every version
	@DESTDIR='$(DESTDIR)' scripts/dkms.sh uninstall

deb:				## Debian packages, in build/deb
	@scripts/deb.sh

# Both take KERNEL=6.12, or IMAGE= and KDIR= for any kernel. Headers alone in the shell's KDIR
# are meant for "make modules".
TRY = $(if $(IMAGE)$(findstring command,$(origin KDIR))$(wildcard $(KDIR)/arch/x86/boot/bzImage),,KDIR=) \
	selftests/vm/try.sh
demo:				## race processes, and kill a holder, in a throwaway guest
	@$(TRY) demo

shell:				## a prompt in such a guest, with the module loaded
	@$(TRY) shell

# A variable with so short a name may be in the user's shell for another reason.
check: export ONE_TEST = $(if $(findstring command,$(origin T)),$(value T))
check:				## the tests; T=PROGRAM[:CASE] runs one
	@scripts/check.sh $(if $(findstring command,$(origin T)),one "$$ONE_TEST",quick)

check-all:			### tests and torture on debug kernels, and on the newest
	@scripts/check.sh all

check-install:			### install as a new user would, in scratch Debian roots
	@scripts/check.sh install

kunit:				## the KUnit suites alone; KSRC= names your own kernel source
	@selftests/kunit/kunit.sh

lint:				### the static checks; a warning is an error
	@scripts/check.sh lint

model:				### check the algorithms and the queue under every schedule of a few callers
	@scripts/check.sh model

mutants:			### show that the checker and the proofs catch faults
	@scripts/check.sh mutants

planted:			### show that the tests in a guest catch faults
	@scripts/check.sh planted

litmus:				### check the fences on weak memory, and other architectures' code
	@scripts/check.sh litmus

theorems:			## simulate each of the paper's results, and measure its bound
	@selftests/model/theorems.sh

proof:				## prove safety for every n, of models; replay the C through them
	@selftests/proof/proof.sh

paper:				### measure the paper's quantities, into Documentation/
	@selftests/model/paper.sh

bench:				### measure against other locks, into Documentation/
	@selftests/bench/bench.sh

docs:				## the manual, in build/html
	@scripts/check.sh docs

compile_commands.json:		### for editors
	@scripts/compile-commands.sh

clean:				## remove what was built, except the cache of kernels
	rm -rf build tools/tasctl tools/.compiler tools/libtas/*.[ao] tools/libtas/*.so* *.o *.ko *.mod *.mod.c .*.cmd .*.o \
		Module.symvers modules.order compile_commands.json device/*.o device/.*.cmd \
		selftests/bin

list-targets = awk -F '\t$1 ' 'NF == 2 { sub(/:.*/, "", $$1); printf "  %-22s %s\n", $$1, $$2 }' Makefile

help:
	@echo 'For users:'; $(call list-targets,##)
	@echo 'For maintainers:'; $(call list-targets,###)

# Two targets would install packages at once. What each of them builds is still parallel.
.NOTPARALLEL:
.PHONY: all modules tools install install-module install-tools uninstall deb demo shell check \
	install-dkms uninstall-dkms check-all check-install kunit lint model mutants planted litmus theorems proof paper bench docs clean help \
	compile_commands.json usable-path
