# SPDX-License-Identifier: GPL-2.0
# No target loads the module into this machine. "make help" lists them.

KERNELRELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KERNELRELEASE)/build
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
VERSION := $(shell sed -n 's/.*TAS_VERSION "\(.*\)"/\1/p' include/tas/version.h)
MODULE_DIR = $(DESTDIR)/lib/modules/$(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(KDIR)/include/generated/utsrelease.h 2>/dev/null | grep . || echo $(KERNELRELEASE))/extra
DEPMOD = $(if $(DESTDIR),:,depmod -a $(notdir $(MODULE_DIR:/extra=)))
LDCONFIG = $(if $(DESTDIR),:,scripts/ldconfig.sh)
# The kernel's own tools, unless the user has chosen some.
TOOLCHAIN = $(if $(LLVM)$(findstring command,$(origin CC)),,$(shell scripts/toolchain.sh $(KDIR)))
SETUP := scripts/setup.sh cc

MAKEFLAGS += --no-print-directory

all: modules tools		## tas.ko, for the running kernel or KDIR; libtas; tasctl

modules:
	@test -e $(KDIR)/Makefile || { \
		echo "There are no kernel headers in $(KDIR). Install them:"; \
		echo "  Debian, Ubuntu:  sudo apt-get install linux-headers-$(KERNELRELEASE)"; \
		echo "  Fedora:          sudo dnf install kernel-devel-$(KERNELRELEASE)"; \
		echo "or pass KDIR=/path/to/a/built/kernel. 'make demo' needs neither."; \
		exit 1; } >&2
	$(MAKE) -C $(KDIR) M=$(CURDIR) $(TOOLCHAIN) modules

# These run kbuild, which would only say "No rule to make target".
modules demo shell check check-all check-install lint planted litmus bench compile_commands.json: usable-path

usable-path:
	@case $$(pwd -P) in *[[:space:]:]*) \
		echo "The kernel's build system cannot work in a path with a space or a colon:"; \
		echo "  $$(pwd -P)"; \
		echo "Move or rename the directory. A symbolic link to it is not enough."; \
		exit 1;; \
	esac >&2

tools:				## libtas and tasctl alone; needs no kernel headers
	$(MAKE) -C tools

install: install-module install-tools	## into DESTDIR and PREFIX

install-module: modules
	install -Dm644 tas.ko $(MODULE_DIR)/tas.ko
	$(DEPMOD)

# Each is SOURCE:DESTINATION.
DATA = include/uapi/linux/tas.h:$(PREFIX)/include/linux/tas.h \
	tools/libtas/libtas.h:$(PREFIX)/include/libtas.h \
	tools/libtas/libtas.hpp:$(PREFIX)/include/libtas.hpp \
	tools/libtas/libtas.a:$(LIBDIR)/libtas.a \
	tools/libtas/libtas.so.1:$(LIBDIR)/libtas.so.1 \
	tools/cli/tasctl.bash:$(PREFIX)/share/bash-completion/completions/tasctl \
	Documentation/man/tasctl.1:$(PREFIX)/share/man/man1/tasctl.1 \
	Documentation/man/libtas.3:$(PREFIX)/share/man/man3/libtas.3 \
	Documentation/man/tas.4:$(PREFIX)/share/man/man4/tas.4 \
	Documentation/ioctl.rst:$(PREFIX)/share/doc/tas/ioctl.rst \
	NEWS:$(PREFIX)/share/doc/tas/NEWS

FUNCTIONS = $(shell sed -n 's/^\t\(tas_.*\);/\1/p' tools/libtas/libtas.map)
MAN3 = $(DESTDIR)$(PREFIX)/share/man/man3

install-tools: tools		## libtas, tasctl and their manuals; needs no kernel headers
	install -Dm755 tools/tasctl $(DESTDIR)$(PREFIX)/bin/tasctl
	for pair in $(DATA); do install -Dm644 $${pair%%:*} $(DESTDIR)$${pair#*:} || exit; done
	for name in $(FUNCTIONS); do ln -sf libtas.3 $(MAN3)/$$name.3 || exit; done
	ln -sf libtas.so.1 $(DESTDIR)$(LIBDIR)/libtas.so
	sed '/^#/d; s|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
		tools/libtas/libtas.pc.in | install -Dm644 /dev/stdin $(DESTDIR)$(LIBDIR)/pkgconfig/libtas.pc
	@$(LDCONFIG) $(LIBDIR)

uninstall:			## undo those
	rm -f $(FUNCTIONS:%=$(MAN3)/%.3)
	for pair in $(DATA); do rm -f $(DESTDIR)$${pair#*:}; done
	rm -f $(addprefix $(DESTDIR),$(PREFIX)/bin/tasctl $(LIBDIR)/libtas.so $(LIBDIR)/pkgconfig/libtas.pc)
	$(LDCONFIG)
	if [ -e $(MODULE_DIR)/tas.ko ]; then rm $(MODULE_DIR)/tas.ko && $(DEPMOD); fi

install-dkms:			## the module, rebuilt by DKMS for each new kernel
	@DESTDIR='$(DESTDIR)' scripts/dkms.sh install '$(VERSION)' '$(KERNELRELEASE)'

uninstall-dkms:			## undo that, for every version
	@DESTDIR='$(DESTDIR)' scripts/dkms.sh uninstall

deb:				## Debian packages, in build/deb
	@$(SETUP) deb
	@scripts/deb.sh

# Both take KERNEL=6.12, or IMAGE= and KDIR= for any kernel.
demo:				## race processes, and kill a holder, in a throwaway guest
	@$(SETUP) guest
	@selftests/vm/try.sh demo

shell:				## a prompt in such a guest, with the module loaded
	@$(SETUP) guest </dev/null
	@selftests/vm/try.sh shell

check:				## the tests
	@$(SETUP) guest source i386 c++ python lint docs
	@scripts/check.sh quick

check-all:			## tests and torture on debug kernels, and on the newest
	@$(SETUP) guest source i386 arm64 clang sandbox
	@scripts/check.sh all

check-install:			## install as a new user would, in scratch Debian roots
	@$(SETUP) guest source i386 python wheel deb root sandbox clang llvm
	@scripts/check.sh install

kunit:				## the KUnit suites alone; the first run builds a kernel
	@$(SETUP) guest source
	@selftests/kunit/kunit.sh

lint:				## the static checks alone
	@$(SETUP) guest source lint docs
	@scripts/check.sh lint

model:				## check the algorithms and the queue under every schedule
	@$(SETUP)
	@scripts/check.sh model

mutants:			## show that the checker catches faults
	@$(SETUP)
	@scripts/check.sh mutants

planted:			## show that the tests in a guest catch faults
	@$(SETUP) guest source i386 c++ python root
	@scripts/check.sh planted

litmus:				## check the fences on weak memory, and other architectures' code
	@$(SETUP) guest source cross sandbox
	@scripts/check.sh litmus

theorems:			## run each of the paper's results, and check its bound
	@$(SETUP)
	@$(MAKE) -s -C selftests/model -j$$(nproc) theorems
	@build/model-paper/theorems

paper:				## measure the paper's quantities, into Documentation/
	@$(SETUP) plot
	@selftests/model/paper.sh

bench:				## measure against other locks, into Documentation/
	@$(SETUP) guest bench python plot
	@selftests/bench/bench.sh

docs:				## the manual, in build/html
	@scripts/setup.sh docs
	@scripts/lint.sh sphinx

compile_commands.json:		## for editors
	@$(SETUP) guest source bench editor
	@scripts/compile-commands.sh

clean:				## remove what was built, except the cache of kernels
	rm -rf build tools/tasctl tools/libtas/*.[ao] tools/libtas/*.so* *.o *.ko *.mod *.mod.c .*.cmd .*.o \
		Module.symvers modules.order compile_commands.json device/*.o device/.*.cmd \
		selftests/bin

help:
	@sed -n 's/^\([a-z_.-]*\):.*## /\1:/p' Makefile | awk -F: '{ printf "  %-22s %s\n", $$1, $$2 }'

.PHONY: all modules tools install install-module install-tools uninstall deb demo shell check \
	install-dkms uninstall-dkms check-all check-install kunit lint model mutants planted litmus theorems paper bench docs clean help \
	compile_commands.json usable-path
