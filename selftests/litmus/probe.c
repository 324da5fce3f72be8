// SPDX-License-Identifier: GPL-2.0
/* Each of register.h's accesses as a function, so that its instructions can be read off. */
#include <tas/register.h>

#define PROBE(type, name, ...)	type probe_##name(__VA_ARGS__); type probe_##name(__VA_ARGS__)

PROBE(u32, read32, const struct tas_reg *reg)
{
	return reg_read(reg);
}

PROBE(u64, read64, const struct tas_wide_reg *reg)
{
	return wide_read(reg);
}

PROBE(void, write32, struct tas_reg *reg, u32 value)
{
	reg_write(reg, value);
}

PROBE(void, write64, struct tas_wide_reg *reg, u64 value)
{
	wide_write(reg, value);
}

PROBE(void, fence, void)
{
	reg_fence();
}
