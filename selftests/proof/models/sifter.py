# SPDX-License-Identifier: GPL-2.0
"""Theorem 6 and figure 1, tas_sifter_compete() and knockout().

Not all lose, because a ghost called hope always names a caller that has not lost.

Few win, because losers pay for the wins, as in Lemma 25. A caller pays once when it can no longer
win, and once more if it then writes B. Between two wins, someone pays. So with k callers and w
wins, w - 1 <= 2 (k - w), which is the paper's w <= (2k + 1) / 3. But a second win needs two callers
to overwrite the first, and one payment of theirs is left over. That gives our bound, w <= 2k / 3.

An update or a scan is one action here. That of a scan happens at the instant whose values the real
scan will return, and takes the caller's next decision with it, which no other caller can see.
"""
from __future__ import annotations

import contracts
from contracts import IN, AtomicArray, Sifting, goes_on
from language import (CLIENT, NOBODY, PROVIDER, Condition, Instances, Map, Model, action, check,
                      invariant, need, test)
from tally import Tally
from terms import And, Below, Bool, Count, Function, If, Implies, In, Int, Not, Or

OUT, WRITE_A, SCAN_A, WRITE_B, SCAN_B, LOST, WON = range(7)
THREE = range(3)
B = 3  # where that array starts in the snapshot
SOLO_SCANS = 6


def first(condition: Function) -> Int:
    return If(condition(0), 0, If(condition(1), 1, 2))


def twice_in(array: Function) -> Int:
    """Who is there twice, if anyone is."""
    return If(array(1) == array(2), array(1), array(0))


class Sifter(Model):
    """An entry of B is a pair (id, signature). How pair() packs it does not matter here."""

    CONSTANTS = ("n", "sig_of")

    def __init__(self, n: Int, id_of: Function, sig_of: Function) -> None:
        self.n, self.sig_of = n, sig_of
        self.sifting = Sifting(PROVIDER, n)
        self.array = AtomicArray(CLIENT, 6, lambda i, value: If(i < B, value - 1, id_of(value)))
        self.pc, self.pos = Map(lambda t: OUT), Map(lambda t: 0)
        self.sig = Map(lambda t, i: NOBODY)

        # Ghosts. Time is the number of writes to A.
        self.now: Int = 0
        self.in_knockout = Map(lambda t: False)  # or lost there
        self.sig_time = Map(lambda t: 0)
        self.entry_time = Map(lambda m: -1)  # the sig_time of the writer of B[m]
        self.was_late = Map(lambda m: False)  # A had already changed when B[m] was written
        self.victim = Map(lambda m: 0)  # otherwise, the component of A that changed first
        self.hope: Int = NOBODY
        self.paid = Map(lambda t: 0)
        self.purses = Tally(n, lambda row, t: 0)  # what each caller can still pay
        self.owed: Bool = False  # nobody has paid since the last win
        self.opener: Int = NOBODY  # the first two callers to write A since the last win
        self.second: Int = NOBODY

    def given(self) -> list[Condition]:
        return [self.n >= 1]

    # The paper's notation

    def a(self, i: Int) -> Int:
        return self.array.value[i] - 1

    def b_id(self, m: Int) -> Int:
        return self.array.writer(B + m, self.array.value[B + m])

    def b_sig(self, m: Int, i: Int) -> Int:
        value = self.array.value[B + m]
        return If(value == 0, NOBODY, self.sig_of(value, i))

    def num(self, t: Int) -> Int:
        return Count(*[self.a(i) == t for i in THREE])

    def sig_is_a(self, t: Int) -> Bool:
        return And(*[self.sig[t, i] == self.a(i) for i in THREE])

    def holds_b(self, t: Int, m: Int) -> Bool:
        """B[m] is the pair (t, A)."""
        return And(self.b_id(m) == t, *[self.b_sig(m, i) == self.a(i) for i in THREE])

    def num_b(self, t: Int) -> Int:
        return Count(*[self.holds_b(t, m) for m in THREE])

    # The algorithm

    @action
    def begin(self, t: Int) -> None:
        """tas_sifter_compete()"""
        self.sifting.enter(0, t)
        self.purses.add(0, t, 2)
        self.pc[t], self.pos[t] = WRITE_A, 0

    @action
    def write_a(self, t: Int) -> None:
        """tas_sifter_compete()"""
        scans = self.step(t, WRITE_A)
        rivals = [self.a(i) for i in THREE]
        self.array.update(t, self.pos[t], t + 1)
        for q in rivals:
            is_doomed = Or(self.is_at_b(q), And(self.pc[q] == SCAN_A, self.num(q) == 0))
            self.pay(q, And(q != NOBODY, self.paid[q] == 0, is_doomed))
        for m in THREE:
            self.victim[m] = If(self.entry_time[m] == self.now, self.pos[t], self.victim[m])
        self.now += 1
        is_second = And(self.second == NOBODY, Not(In(self.opener, NOBODY, t)))
        self.second = If(is_second, t, self.second)
        self.opener = If(self.opener == NOBODY, t, self.opener)
        self.hope, self.pc[t] = t, SCAN_A
        self.make_progress(t, scans)

    @action
    def scan_a(self, t: Int) -> None:
        """tas_sifter_compete()"""
        scans = self.step(t, SCAN_A)
        self.array.scan(t)
        num = self.num(t)
        if test(num == 3):
            self.purses.add(0, t, -2)
            self.owed, self.pc[t] = True, WON
            self.opener = self.second = NOBODY
            self.sifting.win(0, t)
            goes_on(PROVIDER, self.array.value[0])
        elif test(Or(*[And(self.a(i) != NOBODY, num < self.num(self.a(i))) for i in THREE])):
            self.lose(t, heir=twice_in(self.a))
        elif test(num == 1):
            for i in THREE:
                self.sig[t, i] = self.a(i)
            self.in_knockout[t], self.sig_time[t] = True, self.now
            self.pc[t], self.pos[t] = WRITE_B, 0
        else:
            self.choose_in_a(t)
        self.make_progress(t, scans - 1)

    @action
    def write_b(self, t: Int, pair: Int) -> None:
        """knockout()"""
        scans, m = self.step(t, WRITE_B), self.pos[t]
        need(self.array.writer(B, pair) == t,
             *[self.sig_of(pair, i) == self.sig[t, i] for i in THREE])
        self.array.update(t, B + m, pair)
        self.entry_time[m], self.was_late[m] = self.sig_time[t], self.sig_time[t] < self.now
        self.pay(t, self.paid[t] > 0)
        self.pc[t] = SCAN_B
        self.make_progress(t, scans)

    @action
    def scan_b(self, t: Int) -> None:
        """knockout()"""
        scans = self.step(t, SCAN_B)
        self.array.scan(t)
        if test(Not(self.sig_is_a(t))):
            self.lose(t, heir=t)
        elif test(Or(*[And(self.a(i) != t, self.num_b(self.a(i)) >= 2) for i in THREE])):
            self.lose(t, heir=twice_in(self.b_id))
        elif test(self.num_b(t) == 3):
            self.choose_in_a(t)
        else:
            self.pc[t], self.pos[t] = WRITE_B, first(lambda m: Not(self.holds_b(t, m)))
        self.make_progress(t, scans - 1)

    def choose_in_a(self, t: Int) -> None:
        self.pos[t] = first(lambda i: And(self.a(i) != t, self.a((i + 2) % 3) == t))
        self.pc[t], self.in_knockout[t] = WRITE_A, False

    def lose(self, t: Int, heir: Int) -> None:
        self.pay(t, self.paid[t] == 0)
        self.hope, self.pc[t] = If(self.hope == t, heir, self.hope), LOST
        self.sifting.lose(0, t, self.hope)

    def pay(self, t: Int, condition: Bool) -> None:
        self.paid[t] += Count(condition)
        self.purses.add(0, t, 0 - Count(condition))
        self.owed = And(self.owed, Not(condition))

    # A lone caller's steps, for Theorem 1

    def scans_left(self, t: Int) -> Int:
        """The most that t still needs if it is left alone."""
        pc = self.pc[t]
        num = self.num(t) + Count(pc == WRITE_A)
        num_b = self.num_b(t) + Count(And(pc == WRITE_B, Not(self.holds_b(t, self.pos[t]))))
        return If(pc >= LOST, 0, If(self.is_at_b(t), If(self.sig_is_a(t), 6 - num_b, 1),
                                    If(num == 1, 6, If(num == 2, 2, 1))))

    def step(self, t: Int, pc: int) -> Int:
        need(self.pc[t] == pc)
        return self.scans_left(t)

    def make_progress(self, t: Int, scans: Int) -> None:
        check("a caller that is left alone ends within 6 updates and scans",
              And(self.scans_left(t) <= scans, Below(scans, SOLO_SCANS + 1)))

    # The invariants

    def is_at_b(self, t: Int) -> Bool:
        return In(self.pc[t], WRITE_B, SCAN_B)

    def is_poised(self, t: Int, i: Int) -> Bool:
        return And(self.pc[t] == WRITE_A, self.pos[t] == i)

    def is_fresh(self, t: Int) -> Bool:
        """Nobody has written A since t took its signature."""
        return self.sig_time[t] == self.now

    @invariant
    def stages(self, t: Int) -> Bool:
        """The locals are in range, and the contract knows how far each caller is."""
        pc = self.pc[t]
        stage = If(pc == OUT, contracts.OUT,
                   If(pc == WON, contracts.WON, If(pc == LOST, contracts.LOST, IN)))
        return And(Below(pc, 7), Below(self.pos[t], 3), self.sifting.stage[0, t] == stage,
                   Implies(pc != OUT, Below(t, self.n)), self.sig_time[t] <= self.now,
                   Implies(self.is_at_b(t), self.in_knockout[t]),
                   Implies(self.in_knockout[t], In(pc, WRITE_B, SCAN_B, LOST)))

    @invariant
    def a_holds_callers(self) -> Bool:
        """A is empty until it is first written, which is at A[0]. It holds only callers."""
        return And(self.now >= 0, (self.now == 0) == (self.num(NOBODY) == 3),
                   (self.now == 0) == (self.a(0) == NOBODY),
                   *[Or(self.a(i) == NOBODY, self.pc[self.a(i)] != OUT) for i in THREE])

    @invariant
    def shares_of_a(self, t: Int) -> Bool:
        """A caller never overwrites itself in A, and holds at most one part of it in a knockout."""
        pc = self.pc[t]
        return And(Implies(pc == WRITE_A, self.a(self.pos[t]) != t),
                   Implies(And(self.now == 0, pc != OUT), self.is_poised(t, 0)),
                   Implies(In(pc, WRITE_B, SCAN_B, LOST), self.num(t) <= 1))

    @invariant
    def signatures(self, t: Int) -> Bool:
        """A signature has its owner once, and no caller twice. It holds only callers."""
        sig = [self.sig[t, i] for i in THREE]
        return Implies(self.in_knockout[t], Count(*[it == t for it in sig]) == 1,
                       *[Implies(sig[i] == sig[i - 1], sig[i] == NOBODY) for i in THREE],
                       *[Or(it == NOBODY, self.pc[it] != OUT) for it in sig])

    @invariant
    def a_never_returns(self, t: Int) -> Bool:
        """Once A has changed, it never again equals the signature of a caller in a knockout.

        While that caller keeps its part of A, the others in the signature are not about to put
        theirs back: each would write the place after its own.
        """
        sig = [self.sig[t, i] for i in THREE]
        return Implies(self.in_knockout[t], self.is_fresh(t) == self.sig_is_a(t), *[
            Implies(And(sig[i] == t, self.a(i) == t), Not(self.is_poised(sig[j], j)),
                    Implies(self.a(j) == sig[j], Not(self.is_poised(sig[k], k))))
            for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1))])

    @invariant
    def knockouts_are_among_equals(self) -> Bool:
        """While a knockout is on for the present A, nobody holds two parts of A."""
        is_on = Or(*[self.entry_time[m] == self.now for m in THREE],
                   *[And(self.in_knockout[self.a(i)], self.is_fresh(self.a(i))) for i in THREE])
        return Implies(is_on, *[Or(self.a(i) == NOBODY, self.num(self.a(i)) == 1) for i in THREE])

    @invariant
    def entries(self, m: Int) -> Bool:
        """An entry of B is empty, or a caller wrote it for the present A or an earlier one."""
        return Implies(Below(m, 3), Below(self.victim[m], 3), self.entry_time[m] <= self.now,
                       If(self.array.value[B + m] == 0, self.entry_time[m] == -1,
                          self.pc[self.b_id(m)] != OUT))

    @invariant
    def present_entries(self, m: Int) -> Bool:
        """The writer of an entry for the present A holds one part of A. With two, it is not out."""
        q = self.b_id(m)
        return Implies(And(Below(m, 3), self.entry_time[m] == self.now),
                       Not(self.was_late[m]), self.holds_b(q, m), self.num(q) == 1,
                       self.pc[q] != SCAN_A, Implies(self.in_knockout[q], self.is_fresh(q)),
                       Implies(self.pc[q] == LOST, self.num_b(q) < 2))

    @invariant
    def old_entries(self, m: Int) -> Bool:
        """An entry for an earlier A never matches A again.

        Either its writer is still in that knockout, or someone in its signature has lost its
        place in A, and is not about to take that place back.
        """
        q, i = self.b_id(m), self.victim[m]
        victim = self.b_sig(m, i)
        is_stuck = And(self.in_knockout[q], Not(self.is_fresh(q)),
                       *[self.b_sig(m, j) == self.sig[q, j] for j in THREE])
        is_displaced = And(self.a(i) != victim, Implies(
            victim != NOBODY, self.pc[victim] != OUT, Not(self.is_poised(victim, i)),
            self.num(victim) <= If(self.pc[victim] == WRITE_A, 0, 1)))
        return Implies(And(Below(m, 3), q != NOBODY, self.entry_time[m] < self.now),
                       If(self.was_late[m], is_stuck, is_displaced))

    @invariant
    def hope_lives(self) -> Bool:
        """Hope holds a part of A, has not lost, and has no change of A to find."""
        t = self.hope
        return Implies(self.now > 0, Not(In(self.pc[t], OUT, LOST)), self.num(t) > 0,
                       Implies(self.is_at_b(t), self.is_fresh(t)))

    @invariant
    def the_doomed_pay(self, t: Int) -> Bool:
        """A caller has paid once its next scan must make it lose. It pays at most twice."""
        pc, paid = self.pc[t], self.paid[t]
        return And(paid >= 0,
                   paid <= If(In(pc, OUT, WRITE_A, WON), 0, If(In(pc, SCAN_A, WRITE_B), 1, 2)),
                   Implies(pc == SCAN_A, (paid > 0) == (self.num(t) == 0)),
                   Implies(self.is_at_b(t), (paid > 0) == Not(self.is_fresh(t))),
                   Implies(Below(t, self.n),
                           self.purses.weight(0, t) == If(In(pc, OUT, WON), 0, 2 - paid)))

    @invariant
    def wins_are_paid_for(self) -> Bool:
        """There has been a payment for each win, except perhaps the last."""
        callers, wins = self.sifting.callers[0], self.sifting.wins[0]
        return wins <= 2 * (callers - wins) - self.purses.total(0) + Count(self.owed)

    @invariant
    def two_overwrite_a_win(self) -> Bool:
        """It takes two callers to overwrite a win. Neither had paid before that win."""
        callers, wins = self.sifting.callers[0], self.sifting.wins[0]
        unspent = 2 * (callers - wins) - self.purses.total(0) - wins + 1
        opener, second, last = self.opener, self.second, twice_in(self.a)
        return And(wins >= 0, Implies(second != NOBODY, opener != NOBODY, opener != second),
                   *[Implies(q != NOBODY, Not(In(self.pc[q], OUT, WON)), self.paid[q] <= unspent)
                     for q in (opener, second)],
                   Implies(And(wins > 0, second == NOBODY), self.pc[last] == WON,
                           self.num(last) == If(opener == NOBODY, 3, 2),
                           Implies(opener != NOBODY, In(self.pc[opener], SCAN_A, LOST))))

    @invariant
    def debts_are_collected(self) -> Bool:
        """Until the last win is paid for, A is the winner's, or someone in A is bound to pay.

        That is so if two callers there are in mid-move, or one is that faces a stronger rival.
        """
        a = [self.a(i) for i in THREE]
        can_pay = [And(In(self.pc[q], SCAN_A, WRITE_B, SCAN_B), self.paid[q] == 0) for q in a]

        def must_yield(i: int, j: int) -> Bool:
            enough_of_b = If(self.pc[a[i]] == SCAN_B, 2, 3)
            return And(can_pay[i], a[j] != a[i],
                       Or(can_pay[j], self.num(a[j]) == 2, self.num_b(a[j]) >= enough_of_b))

        return Implies(self.owed, self.num(NOBODY) == 0,
                       Or(And(self.num(a[0]) == 3, self.pc[a[0]] == WON),
                          *[must_yield(i, j) for i in THREE for j in THREE]))

    def instances(self, arg: Function, goal: Function) -> Instances:
        payers = [self.opener, self.second, *[self.a(i) for i in THREE]]
        bounds = self.purses.bounds(arg("t"), *payers)
        return {"t": [NOBODY, self.hope, *payers, *[self.b_id(m) for m in THREE],
                      self.b_sig(goal("m"), self.victim[goal("m")])],
                "m": [0, 1, 2], "row": [0], "low": bounds, "high": bounds}
