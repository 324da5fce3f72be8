# SPDX-License-Identifier: GPL-2.0

# $(src) has meant different things in different kernels. This file's path has not.
tas-dir := $(dir $(lastword $(MAKEFILE_LIST)))
ccflags-y := -I$(tas-dir)include

# Outside a kernel tree there is no Kconfig: pass the options to make.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_TAS := m
ccflags-$(CONFIG_TAS_STATS) += -DCONFIG_TAS_STATS=1
endif

# For include/tas/compat.h. Before 5.18 the kernel's default was also -std=gnu89.
tas-lacks = $(shell grep -qsw $(1) $(srctree)/include/linux/$(2) || echo -DTAS_LACKS_$(1))
tas-compat := $(call tas-lacks,kmalloc_size_roundup,slab.h) $(call tas-lacks,rb_find,rbtree.h) \
	$(call tas-lacks,seq_escape_str,seq_file.h) $(call tas-lacks,vma_set_file,mm.h) \
	$(call tas-lacks,vm_flags_clear,mm.h) $(call tas-lacks,path_permission,fs.h) \
	$(call tas-lacks,hrtimer_setup,hrtimer.h)
ccflags-y += $(tas-compat) $(if $(filter -std=gnu89,$(KBUILD_CFLAGS)),-std=gnu11)

obj-$(CONFIG_TAS) += tas.o

# The paper: registers only.
tas-y := tas_shape.o tas_caller.o tas_snapshot.o tas_sifter.o tas_throttle.o
tas-y += tas_duel.o tas_chain.o tas_core.o tas_longlived.o

# The driver around it, from the bottom up. "make lint" checks that a file of device/ uses
# only those that come before it.
tas-y += tas_api.o
tas-y += $(addprefix device/, slot.o timing.o sem.o place.o lease.o signal.o contender.o)
tas-y += $(addprefix device/, ticket.o wait.o acquire_all.o poll.o)
tas-y += $(addprefix device/, quota.o object.o record.o names.o path.o files.o open.o)
tas-y += $(addprefix device/, handle.o lease_page.o describe.o deadline.o several.o ioctl.o)
tas-y += tas_chrdev.o
tas-$(CONFIG_TAS_STATS) += tas_stats.o
tas-$(CONFIG_TAS_KUNIT_TEST) += $(addprefix selftests/kunit/, \
	snapshot_test.o sifter_test.o random_test.o core_test.o longlived_test.o api_test.o)

obj-$(CONFIG_TAS_TEST_MODULES) += $(addprefix selftests/destructive/modules/, \
	tas_client.o tas_busted.o)

# The tests' modules use this, which 5.10 lacks. Without PREEMPT_RT all such work is hard.
ifneq ($(and $(CONFIG_TAS_TEST_MODULES),$(call tas-lacks,IRQ_WORK_INIT_HARD,irq_work.h)),)
ccflags-y += '-DIRQ_WORK_INIT_HARD(f)=((struct irq_work){ .func = f })'
endif
