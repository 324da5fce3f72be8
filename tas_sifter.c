// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 6, the sifter (section 4, figure 1), and Theorem 1, the election
 * that a row of them makes (section 3).
 *
 * A sifter lets at least one of its callers through, and at most about two
 * thirds. It is a snapshot of two arrays, A and B. A caller wins by filling the
 * three components of A with its own id. One that holds a single component may
 * just have spoilt another's win, and has to fill B before it goes on. That is
 * the knockout.
 *
 *	        +-- holds 2 --+
 *	        v             |
 *	--> write A, scan ----+-- holds 3 -----------------------> win
 *	     ^    |           +-- a rival holds more ------------> lose
 *	filled B  | holds 1
 *	     |    v
 *	    write B, scan ------- A changed, or a rival holds 2 -> lose
 *
 * The names are the figure's. Process p is id + 1, and zero is its "bottom".
 */
#include <linux/build_bug.h>

#include <tas/election.h>

/* Where the two arrays start in the snapshot. */
enum { A = 0, B = 3 };

static unsigned int num(u64 value, const u64 *array)
{
	return (array[0] == value) + (array[1] == value) + (array[2] == value);
}

/* The first index that holds @value, and the first that does not. One must exist. */
static unsigned int index_of(u64 value, const u64 *array)
{
	return array[0] == value ? 0 : array[1] == value ? 1 : 2;
}

static unsigned int index_not_of(u64 value, const u64 *array)
{
	return array[0] != value ? 0 : array[1] != value ? 1 : 2;
}

static u64 signature(const u64 *a)
{
	return (a[0] << TAS_ID_BITS | a[1]) << TAS_ID_BITS | a[2];
}

/*
 * The pair (q, sig). Whoever writes one appears exactly once in sig, so its
 * index there stands for q, and the pair fits a register.
 */
static u64 pair(unsigned int q, u64 sig)
{
	BUILD_BUG_ON(3 * TAS_ID_BITS + 2 > TAS_COMPONENT_BITS);
	return sig << 2 | q;
}

/* Returns true if the caller is knocked out. @p is its index in @sig. */
static bool knockout(struct tas_snapshot *snap, unsigned int p, u64 sig)
{
	const u64 *a = &snap->view[A], *b = &snap->view[B];
	unsigned int index = 0, q;

	for (;;) {
		tas_snapshot_update(snap, B + index, pair(p, sig));
		if (!tas_snapshot_scan(snap))
			return true;
		if (signature(a) != sig)
			return true;
		for (q = 0; q < 3; q++)
			if (q != p && num(pair(q, sig), b) >= 2)
				return true;
		if (num(pair(p, sig), b) == 3)
			return false;
		index = index_not_of(pair(p, sig), b);
	}
}

/* Returns true for "win". Not all callers lose; at most tas_sifter_bound() win. */
bool tas_sifter_compete(struct tas_snapshot *snap)
{
	const u64 *a = &snap->view[A];
	unsigned int p = snap->me->id + 1, pos = 0, i;

	for (;;) {
		tas_snapshot_update(snap, A + pos, p);
		if (!tas_snapshot_scan(snap))
			return false;
		if (num(p, a) == 3)
			return true;
		/* Bottom is not a process. */
		for (i = 0; i < 3; i++)
			if (a[i] && num(p, a) < num(a[i], a))
				return false;
		/* A caller that survives the knockout has seen a[] unchanged. */
		if (num(p, a) == 1 && knockout(snap, index_of(p, a), signature(a)))
			return false;
		for (pos = 0; a[pos] == p || a[(pos + 2) % 3] != p; pos++)
			;
	}
}

/*
 * The paper's b: from any state, a caller that is left alone finishes within
 * this many steps on the sifters. It may waste the scan that it is in. After
 * that, no sifter takes it longer than an untouched one does.
 */
unsigned int tas_sifters_solo_steps(const struct tas_shape *shape)
{
	return (1 + tas_nr_sifters(shape) * TAS_SOLO_SCANS) * (TAS_UPDATE_STEPS + TAS_SCAN_STEPS);
}

/*
 * Of up to n callers at most one wins, and not all lose. A scan collects one
 * sifter's components alone: collecting them all, as section 3 has it, would
 * square the log n in a solo run.
 */
bool tas_sifters_elect(struct tas_snapshot *snap)
{
	const struct tas_shape *shape = snap->me->shape;
	unsigned int level;

	for (level = shape->links; level < shape->levels; level++) {
		struct tas_sifter *sifter = tas_enter_level(snap->me, level);

		if (!sifter)
			return false;
		tas_snapshot_select(snap, sifter);
		if (!tas_sifter_compete(snap))
			return false;
	}
	return true;
}
