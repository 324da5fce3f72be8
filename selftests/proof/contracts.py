# SPDX-License-Identifier: GPL-2.0
"""All that one model assumes of another.

The model that provides a contract and the model that uses it run the same lines of this file. The
provider proves each promise and assumes each demand. The client does the reverse.

A client may use many objects of one kind, such as a duel at each link. A key tells them apart.
"""
from __future__ import annotations

from language import NOBODY, Map, Side, State
from terms import And, Below, Bool, Function, If, Implies, In, Int, Not, Or

OUT, IN, WON, LOST = range(4)


class Contest(State):
    """Each of n ids may call once, and wins or loses."""

    CONSTANTS = ("side", "n")

    def __init__(self, side: Side, n: Int) -> None:
        self.side, self.n = side, n
        self.stage = Map(lambda key, t: OUT)
        self.heir: Int = NOBODY  # of the last loser, for a replay to hand to the client

    def enter(self, key: Int, t: Int) -> None:
        self.side.demand("each id is below n, and calls once",
                         And(Below(t, self.n), self.stage[key, t] == OUT))
        self.stage[key, t] = IN

    def leave(self, key: Int, t: Int, result: int) -> None:
        self.side.promise("each call returns once", self.stage[key, t] == IN)
        self.stage[key, t] = result

    def lose(self, key: Int, t: Int, heir: Int) -> None:
        self.leave(key, t, LOST)
        self.heir = heir
        self.side.promise("not all lose", And(Below(heir, self.n),
                                              In(self.stage[key, heir], IN, WON)))


class Election(Contest):
    """A duel is an election with n = 2, whose ids are its ports."""

    def __init__(self, side: Side, n: Int) -> None:
        super().__init__(side, n)
        self.decided = Map(lambda key: False)

    def win(self, key: Int, t: Int) -> None:
        self.side.promise("at most one caller wins", Not(self.decided[key]))
        self.leave(key, t, WON)
        self.decided[key] = True


def sifter_bound(k: Int) -> Int:
    """tas_sifter_bound()"""
    return If(k > 1, 2 * k // 3, k)


class Sifting(Contest):
    def __init__(self, side: Side, n: Int) -> None:
        super().__init__(side, n)
        self.callers, self.wins = Map(lambda key: 0), Map(lambda key: 0)

    def enter(self, key: Int, t: Int) -> None:
        super().enter(key, t)
        self.callers[key] += 1

    def win(self, key: Int, t: Int) -> None:
        self.leave(key, t, WON)
        self.wins[key] += 1
        self.side.promise("of k > 1 callers, at most floor(2k / 3) win",
                          self.wins[key] <= sifter_bound(self.callers[key]))


class AtomicArray(State):
    """A snapshot: each update and each scan happens at one instant."""

    CONSTANTS = ("side", "length", "decode")

    def __init__(self, side: Side, length: Int, decode: Function) -> None:
        self.side, self.length, self.decode = side, length, decode
        self.value, self.seen = Map(lambda i: 0), Map(lambda t, i: 0)

    def writer(self, i: Int, value: Int) -> Int:
        return If(value == 0, NOBODY, self.decode(i, value))

    def update(self, t: Int, i: Int, value: Int) -> None:
        self.side.demand("a value in a component tells who wrote it",
                         And(Below(i, self.length), self.writer(i, value) == t))
        self.value[i] = value

    def scan(self, t: Int) -> None:
        self.seen.fill(t, self.length, self.value)

    def scan_returns(self, t: Int, view: Function) -> None:
        self.side.promise("a scan returns what the components held at one instant in it",
                          lambda i: Implies(Below(i, self.length), view(i) == self.seen[t, i]))


class Pins(State):
    """The pool: which blocks are in use, and which each CPU keeps from reuse.

    The cursor moves by one CPU for each announcement. A replacement ends where it stops.
    """

    CONSTANTS = ("side", "n", "in_use")

    def __init__(self, side: Side, n: Int, in_use: Int) -> None:
        self.side, self.n, self.in_use = side, n, in_use
        self.used, self.was_used = Map(lambda b: Below(b, in_use)), Map(lambda b: Below(b, in_use))
        self.seen, self.retired = Map(lambda c: 0), Map(lambda c: 0)
        self.cursor: Int = 0
        self.fresh: Int = 0  # the last, for a replay to hand to the client

    def next_cpu(self) -> Int:
        return If(self.cursor == 0, self.n, self.cursor) - 1

    def stop(self, i: Int) -> Int:
        """The CPU at the i-th stop: tas_pool_reads()."""
        return If(self.n > 8, 4 * i, i)

    def stops_before(self, c: Int) -> Int:
        return If(self.n > 8, (c + 3) // 4, c)

    def is_stop(self, c: Int) -> Bool:
        return And(Below(c, self.n), self.stop(self.stops_before(c)) == c)

    def spares(self) -> Int:
        return self.n + self.stops_before(self.n)

    def is_free(self, b: Int, c: Int) -> Bool:
        """As far as CPU c has a say."""
        return And(Not(self.used[b]), Implies(Below(c, self.n), self.seen[c] != b),
                   Implies(self.is_stop(c), self.retired[c] != b))

    def call(self, old: Int, announced: Int) -> None:
        self.side.demand("the old block is in use, and the announced one has been",
                         And(self.used[old], self.was_used[announced]))

    def see(self, announced: Int, is_pinned: Bool) -> None:
        self.side.promise("an announced block is pinned, unless it is free",
                          lambda c: Or(is_pinned, self.is_free(announced, c)))
        cpu = self.cursor = self.next_cpu()
        self.seen[cpu] = If(is_pinned, announced, self.seen[cpu])

    def replace(self, old: Int, fresh: Int) -> None:
        self.retired[self.cursor], self.used[old] = old, False
        self.side.promise("no block is handed out while it is in use or pinned",
                          lambda c: self.is_free(fresh, c))
        self.side.promise("n + ceil(n / 4) spare blocks are enough, or 2n up to n = 8",
                          Below(fresh, self.in_use + self.spares()))
        self.used[fresh] = self.was_used[fresh] = True
        self.fresh = fresh


# The sweep finds the used levels by the first word of each, which is its mark.

def moves(side: Side, here: Int, there: Int) -> None:
    side.promise("a caller skips no level on its way in", there <= here + 1)


def goes_on(side: Side, mark: Int) -> None:
    side.promise("a caller goes on only from a level that is marked", mark != 0)


def writes_mark(side: Side, value: Int) -> None:
    side.promise("nobody clears a level's mark", value != 0)


def writes_port(side: Side, value: Int) -> None:
    """The front looks at a port of its duel."""
    side.promise("nobody clears a port", value != 0)
