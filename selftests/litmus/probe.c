// SPDX-License-Identifier: GPL-2.0
/* Each of register.h's accesses as a function, so that its instructions can be read off. */
#include <tas/register.h>

static __used u32 probe_read32(const struct tas_reg *reg)
{
	return reg_read(reg);
}

static __used u64 probe_read64(const struct tas_wide_reg *reg)
{
	return wide_read(reg);
}

static __used void probe_write32(struct tas_reg *reg, u32 value)
{
	reg_write(reg, value);
}

static __used void probe_write64(struct tas_wide_reg *reg, u64 value)
{
	wide_write(reg, value);
}

static __used void probe_fence(void)
{
	reg_fence();
}
