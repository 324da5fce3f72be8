// SPDX-License-Identifier: GPL-2.0
/*
 * Tromp and Vitanyi's election for two. Each duellist says who should win, "me"
 * or "he". While both say the same they disagree, and each chooses again: to
 * suit the other if that has chosen, and by a coin if it is choosing too.
 */
#include <tas/duel.h>
#include <tas/election.h>

/* For a caller that has claimed @port. Returns true to the winner. */
bool tas_duel_settle(struct tas_duel *duel, unsigned int port)
{
	struct tas_reg *mine = &duel->port[port], *theirs = &duel->port[!port];
	unsigned int said = TAS_DUEL_ME, seen;

	while (reg_read(theirs) == said) {
		reg_write(mine, TAS_DUEL_CHOOSE);
		/* Our retreat before we look for theirs; pairs with the rival's. */
		reg_fence();
		seen = reg_read(theirs);
		if (seen == TAS_DUEL_HE || (seen == TAS_DUEL_CHOOSE && tas_coin(2)))
			said = TAS_DUEL_ME;
		else
			said = TAS_DUEL_HE;
		reg_write(mine, said);
		/* Our choice before we look for theirs; pairs with the rival's. */
		reg_fence();
	}
	return said == TAS_DUEL_ME;
}
