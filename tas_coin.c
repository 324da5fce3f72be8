// SPDX-License-Identifier: GPL-2.0
/*
 * Coins, from a generator per CPU. get_random_u32() will not do: it takes a
 * lock that sleeps on PREEMPT_RT. A poor toss costs steps, never safety, so an
 * interrupt may share the state of the task that it interrupts.
 */
#include <linux/math.h>
#include <linux/percpu.h>
#include <linux/prandom.h>

#include <tas/coin.h>

static DEFINE_PER_CPU(struct rnd_state, coin_state);

void tas_coin_init(void)
{
	prandom_seed_full_state(&coin_state);
}

bool tas_coin(unsigned int n)
{
	return !reciprocal_scale(prandom_u32_state(raw_cpu_ptr(&coin_state)), n);
}
