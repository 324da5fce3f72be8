# SPDX-License-Identifier: GPL-2.0
# No target loads the module into this machine. "make help" lists them.

KERNELRELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KERNELRELEASE)/build
PREFIX ?= /usr/local
MODULE_DIR = $(DESTDIR)/lib/modules/$(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(KDIR)/include/generated/utsrelease.h 2>/dev/null | grep . || echo $(KERNELRELEASE))/extra
DEPMOD = $(if $(DESTDIR),:,depmod -a $(notdir $(MODULE_DIR:/extra=)))
SETUP := scripts/setup.sh cc

MAKEFLAGS += --no-print-directory

all: modules tools		## tas.ko, for the running kernel or KDIR, and tasctl

modules:
	@test -e $(KDIR)/Makefile || { \
		echo "There are no kernel headers in $(KDIR). Install them:"; \
		echo "  Debian, Ubuntu:  sudo apt-get install linux-headers-$(KERNELRELEASE)"; \
		echo "  Fedora:          sudo dnf install kernel-devel-$(KERNELRELEASE)"; \
		echo "or pass KDIR=/path/to/a/built/kernel. 'make demo' needs neither."; \
		exit 1; } >&2
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

tools:
	$(MAKE) -C tools

install: install-module install-tools	## into DESTDIR and PREFIX

install-module: modules
	install -Dm644 tas.ko $(MODULE_DIR)/tas.ko
	$(DEPMOD)

install-tools: tools
	install -Dm755 tools/tasctl $(DESTDIR)$(PREFIX)/bin/tasctl
	install -Dm644 include/uapi/linux/tas.h $(DESTDIR)$(PREFIX)/include/linux/tas.h
	install -Dm644 Documentation/man/tasctl.1 $(DESTDIR)$(PREFIX)/share/man/man1/tasctl.1
	install -Dm644 Documentation/man/tas.4 $(DESTDIR)$(PREFIX)/share/man/man4/tas.4

uninstall:			## undo that
	rm -f $(addprefix $(DESTDIR)$(PREFIX)/,bin/tasctl include/linux/tas.h \
		share/man/man1/tasctl.1 share/man/man4/tas.4)
	if [ -e $(MODULE_DIR)/tas.ko ]; then rm $(MODULE_DIR)/tas.ko && $(DEPMOD); fi

deb:				## Debian packages, in build/deb
	@$(SETUP) deb
	@scripts/deb.sh

# Both take KERNEL=6.12, or IMAGE= and KDIR= for any kernel.
demo:				## race processes in a throwaway guest
	@$(SETUP) guest
	@scripts/try.sh demo

shell:				## a prompt in such a guest, with the module loaded
	@$(SETUP) guest </dev/null
	@scripts/try.sh shell

check:				## the tests; minutes
	@$(SETUP) guest source i386 lint docs
	@scripts/check.sh quick

check-all:			## tests and torture on debug kernels; an hour
	@$(SETUP) guest source i386 arm64 clang
	@scripts/check.sh all

check-install:			## install as a new user would, in scratch Debian roots
	@$(SETUP) guest deb root
	@scripts/check.sh install

kunit:				## the KUnit suites alone
	@$(SETUP) guest source
	@scripts/kunit.sh

lint:				## the static checks alone
	@$(SETUP) guest source lint docs
	@scripts/check.sh lint

model:				## check the algorithms under every schedule
	@$(SETUP)
	@scripts/check.sh model

mutants:			## show that the checker catches faults
	@$(SETUP)
	@scripts/check.sh mutants

paper:				## measure the paper's quantities, into Documentation/
	@$(SETUP) plot
	@scripts/paper.sh

bench:				## measure against other locks, into Documentation/
	@$(SETUP) guest bench plot
	@scripts/bench.sh

docs:				## the manual, in build/html
	@scripts/setup.sh docs
	@scripts/lint.sh sphinx

compile_commands.json:		## for editors
	@$(SETUP) guest source bench editor
	@scripts/compile-commands.sh

clean:				## but for the cache of kernels
	rm -rf build tools/tasctl *.o *.ko *.mod *.mod.c .*.cmd .*.o Module.symvers modules.order \
		compile_commands.json selftests/tasctl selftests/*_test selftests/*_test32

help:
	@sed -n 's/^\([a-z_.-]*\):.*## /\1:/p' Makefile | awk -F: '{ printf "  %-22s %s\n", $$1, $$2 }'

.PHONY: all modules tools install install-module install-tools uninstall deb demo shell check \
	check-all check-install kunit lint model mutants paper bench docs clean help \
	compile_commands.json
