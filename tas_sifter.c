// SPDX-License-Identifier: GPL-2.0
/*
 * Theorem 6, the sifter (section 4, figure 1), and Theorem 1, the election
 * that a chain of them makes (section 3).
 *
 * A caller wins a sifter by sweeping A: filling its three components with its
 * own id. One that holds a single component may just have spoilt another's
 * sweep, and has to sweep B before it goes on. That is the knockout.
 *
 *	        +-- holds 2 --+
 *	        v             |
 *	--> write A, scan ----+-- holds 3 -----------------------> win
 *	     ^    |           +-- a rival holds more ------------> lose
 *	 swept B  | holds 1
 *	     |    v
 *	    write B, scan ------- A changed, or a rival holds 2 -> lose
 *
 * The names are the figure's. Process p is id + 1, and zero is its "bottom".
 */
#include <linux/build_bug.h>

#include <tas/sifter.h>

/* Where the two arrays start in the snapshot. */
enum { A = 0, B = 3 };

/* A lone caller writes and scans this often: once A, thrice B, twice A. */
#define SOLO_ROUNDS	6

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
		tas_snapshot_scan(snap);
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

/* Returns true for "win". Not all callers lose; tas_sifter_bound() may win. */
bool tas_sifter_compete(struct tas_snapshot *snap)
{
	const u64 *a = &snap->view[A];
	unsigned int p = snap->id + 1, pos = 0, i;

	for (;;) {
		tas_snapshot_update(snap, A + pos, p);
		tas_snapshot_scan(snap);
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

static unsigned int nr_sifters(unsigned int n)
{
	unsigned int count = 0;

	for (; n > 1; n = tas_sifter_bound(n))
		count++;
	return count;
}

unsigned int tas_sifters_nr_regs(unsigned int n)
{
	return tas_snapshot_nr_regs(nr_sifters(n));
}

/*
 * The paper's b: from any state, a caller that is left alone finishes within
 * this many steps. It may waste the round that it is in. After that, no sifter
 * takes it longer than an untouched one does.
 */
unsigned int tas_sifters_solo_steps(unsigned int n)
{
	return (1 + nr_sifters(n) * SOLO_ROUNDS) * (TAS_UPDATE_STEPS + TAS_SCAN_STEPS);
}

/*
 * Of up to @n callers at most one wins, and not all lose. The sifters share S,
 * but a scan collects one sifter's components alone: collecting them all, as
 * section 3 has it, would square the log n in a solo run.
 */
bool tas_sifters_elect(struct tas_snapshot *snap, unsigned int n)
{
	unsigned int i;

	for (i = 0; n > 1; i++, n = tas_sifter_bound(n)) {
		tas_snapshot_select(snap, i);
		if (!tas_sifter_compete(snap))
			return false;
	}
	return true;
}
