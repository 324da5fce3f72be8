# SPDX-License-Identifier: GPL-2.0
"""Corollary 4: tas_longlived.c and tas_caller.c.

The memory is mem[block, word]. The main result is that it behaves as front.py's reg[], which is
only a ghost here: each round seems to have blank registers of its own.

The C counts a sweep as a new round too. Here that number is called count, and a round ends only at
a reset. The count does not wrap. In the C it starts at 0 and its stride is 1, but tests choose
others, to reach large values.
"""
from __future__ import annotations

from contracts import Pins
from language import (CLIENT, NOBODY, Condition, Instances, Map, Registers, access, action, check,
                      invariant, need, test)
from models.front import (DOOR, ELECTING, FRONT, IDLE, LOOK, MARK, PASSED, PEEK, PORTS,
                          READ_DOOR, WON_ALONE, WRITE_X, Front)
from terms import And, Below, Bool, Function, If, Implies, In, Int, Not, Or

# How far a caller is in entering its piece.
OUTSIDE, READ_AT, ANNOUNCE, VALIDATE, INSIDE = range(5)
# What the winner does next. It replaces a level in its sweep, and the front in its reset.
FREE, END_ROUND, FIND_LEVEL, READ_MARK, HELD, REPLACE, ZERO = range(7)


class LongLived(Front):
    CONSTANTS = (*Front.CONSTANTS, "stride")

    def __init__(self, n: Int, randomized: Bool, levels: Int, level_words: Function,
                 count: Int, stride: Int) -> None:
        """tas_longlived_init(). Only the blocks in use are zeroed."""
        super().__init__(n, randomized, levels, level_words)
        self.pins = Pins(CLIENT, n, 1 + levels)
        self.count, self.stride = count, stride  # count and front make up the register cur
        self.front: Int = 0
        self.announce = Registers("announce", lambda c: 0)
        self.at = Registers("at", lambda k: k + 1)
        self.mem = Map(lambda b, w: If(b <= levels, 0, -1))
        self.entry, self.block = Map(lambda t: OUTSIDE), Map(lambda t: 0)
        self.count_seen, self.front_seen = Map(lambda t: 0), Map(lambda t: 0)

        # The winner's locals. It replaces a piece, whose block is old, with the block fresh.
        self.winner: Int = FREE
        self.old_count: Int = 0
        self.replaced: Int = FRONT
        self.old: Int = 0
        self.deeper: Bool = False
        self.fresh: Int = 0
        self.zeroed: Int = 0

        # Ghosts
        self.swept: Bool = False  # the count has gone up in this round
        self.depth: Int = 0  # how many levels callers have entered in this round
        self.home = Map(lambda r, piece: 0)  # the block of a piece, once it has been entered
        self.role, self.user = Map(lambda b: b - 1), Map(lambda b: 0)  # its last piece and round
        self.retired_by = Map(lambda b: 0)

    def given(self) -> list[Condition]:
        return [*super().given(), self.stride >= 1]

    def cur(self) -> Int:
        return self.count * 0x10000 + self.front

    def block_of(self, piece: Int) -> Int:
        return If(piece == FRONT, self.front, self.at[piece])

    def is_inside(self, t: Int) -> Bool:
        return self.entry[t] == INSIDE

    def enter(self, t: Int, piece: Int) -> None:
        self.piece[t], self.block[t] = piece, self.front_seen[t]
        self.entry[t] = If(piece == FRONT, ANNOUNCE, READ_AT)

    def load(self, t: Int, w: Int) -> Int:
        value = access("reads", "mem", (self.block[t], w), self.mem[self.block[t], w])
        check("a caller reads what its own round last wrote there, or else zero",
              value == self.reg[self.round[t], self.piece[t], w])
        return value

    def store(self, t: Int, w: Int, value: Int) -> None:
        self.mem[self.block[t], w] = access("writes", "mem", (self.block[t], w), value)

    def put_cpu(self, t: Int) -> None:
        """Another task may now use the CPU's announcement."""
        super().put_cpu(t)
        self.entry[t] = If(self.entry[t] == READ_AT, READ_AT, ANNOUNCE)

    def win(self, t: Int, outcome: int) -> None:
        super().win(t, outcome)
        self.winner = HELD if outcome == WON_ALONE else END_ROUND
        self.old_count, self.old = self.count_seen[t], self.front_seen[t]

    # The start of a call

    def read_cur(self, t: Int, pc: int) -> None:
        need(t >= 0, self.pc[t] == IDLE)
        access("reads", "cur", (), self.cur())
        self.count_seen[t], self.front_seen[t], self.round[t] = self.count, self.front, self.now
        self.pc[t], self.piece[t], self.entry[t] = pc, FRONT, OUTSIDE

    def read_door_unannounced(self, t: Int, noise: Int) -> Bool:
        """After a reset the block may hold anything, even half of a wider register.

        Ghosts decide that here, which is sound because noise may be the word that is there.
        """
        door = If(self.round[t] == self.now, self.mem[self.front_seen[t], DOOR], noise)
        return access("reads", "mem", (self.front_seen[t], DOOR), door) != 0

    @action
    def begin_look(self, t: Int) -> None:
        """tas_longlived_read()"""
        self.read_cur(t, LOOK)

    @action
    def look(self, t: Int, noise: Int) -> None:
        """tas_longlived_read()"""
        need(self.pc[t] == LOOK)
        check("a read returns the bit, or overlaps a reset, so that either answer is right",
              Or(self.read_door_unannounced(t, noise) == self.bit(), self.round[t] < self.now))
        self.pc[t] = IDLE

    @action
    def begin(self, t: Int, c: Int) -> None:
        """tas_longlived_test_and_set()"""
        self.take_cpu(t, c)
        self.read_cur(t, PEEK)

    @action
    def peek(self, t: Int, noise: Int) -> None:
        """tas_longlived_test_and_set()"""
        need(self.pc[t] == PEEK)
        if test(self.read_door_unannounced(t, noise)):
            self.lose(t)
        else:
            self.pc[t] = WRITE_X

    # Entering a piece, and staying there

    def entry_step(self, t: Int, entry: int) -> None:
        need(self.pc[t] >= READ_DOOR, self.cpu[t] != NOBODY, self.entry[t] == entry)

    def is_over(self, t: Int) -> bool:
        access("reads", "cur", (), self.cur())
        return test(Or(self.count_seen[t] != self.count, self.front_seen[t] != self.front))

    @action
    def read_at(self, t: Int) -> None:
        """tas_enter_level()"""
        self.entry_step(t, READ_AT)
        self.block[t], self.entry[t] = self.at.read(self.piece[t]), ANNOUNCE

    @action
    def write_announcement(self, t: Int) -> None:
        """tas_announce()"""
        self.entry_step(t, ANNOUNCE)
        self.announce.write(self.cpu[t], value=self.block[t])
        self.entry[t] = VALIDATE

    @action
    def validate(self, t: Int) -> None:
        """tas_announce()"""
        self.entry_step(t, VALIDATE)
        if self.is_over(t):
            self.lose(t)
        else:
            self.entry[t] = INSIDE
            self.home[self.now, self.piece[t]], self.user[self.block[t]] = self.block[t], self.now
            self.depth = If(self.piece[t] < self.depth, self.depth, self.piece[t] + 1)

    @action
    def carry_on(self, t: Int) -> None:
        """tas_carry_on()"""
        self.step(t, ELECTING)
        if self.is_over(t):
            self.lose(t)

    # The winner

    def write_cur(self, front: Int) -> None:
        self.count, self.front = self.old_count + self.stride, front
        access("writes", "cur", (), self.cur())

    def sweep_from(self, k: Int, deeper: Bool) -> None:
        self.replaced, self.winner = k, If(And(deeper, k < self.levels), FIND_LEVEL, HELD)

    @action
    def end_round(self) -> None:
        """sweep()"""
        need(self.winner == END_ROUND)
        self.write_cur(self.old)
        self.swept = True
        self.sweep_from(0, True)

    @action
    def find_level(self) -> None:
        """sweep()"""
        need(self.winner == FIND_LEVEL)
        self.old, self.winner = self.at.read(self.replaced), READ_MARK

    @action
    def read_mark(self) -> None:
        """was_passed()"""
        need(self.winner == READ_MARK)
        self.deeper = access("reads", "mem", (self.old, MARK), self.mem[self.old, MARK]) != 0
        self.winner = REPLACE

    @action
    def begin_reset(self) -> None:
        """reset()"""
        need(self.winner == HELD)
        access("reads", "cur", (), self.cur())
        self.old_count, self.old = self.count, self.front
        self.replaced, self.winner = FRONT, REPLACE

    def see(self, is_pinned: Int) -> None:
        need(self.winner == REPLACE)
        announced = self.announce.read(self.pins.next_cpu())
        self.pins.call(self.old, announced)
        self.pins.see(announced, is_pinned != 0)

    @action
    def pass_cpu(self, is_pinned: Int) -> None:
        """tas_pool_replace(), between the cursor's stops"""
        need(Not(self.pins.is_stop(self.pins.next_cpu())))
        self.see(is_pinned)

    @action
    def replace(self, is_pinned: Int, fresh: Int) -> None:
        """tas_pool_replace(), at a stop"""
        need(self.pins.is_stop(self.pins.next_cpu()))
        self.see(is_pinned)
        self.pins.replace(self.old, fresh)
        check("no block is reused while a caller is in it",
              lambda t: Implies(self.is_in_block(t), self.block[t] != fresh))
        self.retired_by[self.old], self.role[fresh] = self.pins.cursor, self.replaced
        self.fresh, self.zeroed, self.winner = fresh, 0, ZERO

    @action
    def zero(self) -> None:
        """replace(), which writes two words at once"""
        need(self.winner == ZERO, self.zeroed < self.words(self.replaced))
        access("writes", "mem", (self.fresh, self.zeroed), 0)
        self.mem[self.fresh, self.zeroed] = self.mem[self.fresh, self.zeroed + 1] = 0
        self.zeroed += 2

    @action
    def install(self) -> None:
        """The last write for a level in sweep(), or that of reset()"""
        need(self.winner == ZERO, self.zeroed >= self.words(self.replaced))
        if test(self.replaced != FRONT):
            self.at.write(self.replaced, value=self.fresh)
            self.sweep_from(self.replaced + 1, self.deeper)
            return
        was_set = self.bit()
        self.write_cur(self.fresh)
        self.now += 1
        self.home[self.now, FRONT], self.user[self.front] = self.front, self.now
        self.winner, self.swept, self.depth = FREE, False, 0
        check("a reset clears a bit that was set", And(was_set, Not(self.bit())))

    # The invariants

    def is_in_block(self, t: Int) -> Bool:
        return And(self.pc[t] != IDLE, self.is_inside(t))

    def is_sweeping(self) -> Bool:
        return And(In(self.winner, FIND_LEVEL, READ_MARK, REPLACE, ZERO), self.replaced != FRONT)

    def is_current(self, piece: Int) -> Bool:
        """The piece has been entered in this round, and its block has not been replaced."""
        is_unswept = Or(self.winner <= END_ROUND, And(self.is_sweeping(), piece >= self.replaced))
        return Or(piece == FRONT, And(piece < self.depth, is_unswept))

    def turn(self, c: Int) -> Int:
        """How many announcements are read before that of CPU c."""
        return self.pins.cursor - 1 - c + If(c < self.pins.cursor, 0, self.n)

    @invariant
    def the_winner(self) -> Bool:
        """There is a winner once the round is won. It sweeps unless it won alone, at the front."""
        winner, alone = self.winner, self.outcome[self.now] == WON_ALONE
        return And(Below(winner, 7), (winner == FREE) == self.is_open(self.now),
                   self.swept == And(winner > END_ROUND, Not(alone)),
                   Implies(alone, self.depth == 0, winner >= HELD, Not(self.is_sweeping())),
                   Implies(In(winner, FIND_LEVEL, READ_MARK), self.is_sweeping()),
                   Implies(self.is_sweeping(), Below(self.replaced, self.levels)),
                   Below(self.pins.cursor, self.n))

    @invariant
    def the_winners_copies(self) -> Bool:
        """Only the winner writes cur and at[], so what it has read of them is still there."""
        is_replacing = In(self.winner, READ_MARK, REPLACE, ZERO)
        return And(Implies(self.winner == END_ROUND, self.old == self.front),
                   Implies(is_replacing, self.old == self.block_of(self.replaced)),
                   Implies(Or(self.winner == END_ROUND, And(is_replacing, self.replaced == FRONT)),
                           self.old_count == self.count))

    @invariant
    def counts(self, t: Int) -> Bool:
        """A caller's count is the present one until a sweep or a reset. After a sweep, the door is
        shut to new callers."""
        is_now, same_count = self.round[t] == self.now, self.count_seen[t] == self.count
        return Implies(self.pc[t] != IDLE, self.count_seen[t] <= self.count,
                       Implies(same_count, is_now, Implies(self.pc[t] > PEEK, Not(self.swept))),
                       Implies(is_now, self.front_seen[t] == self.front,
                               Or(same_count, self.swept)))

    @invariant
    def entries(self, t: Int) -> Bool:
        """A caller enters the block of its piece, and has announced it by the time it checks."""
        entry, piece, b = self.entry[t], self.piece[t], self.block[t]
        return Implies(
            self.pc[t] != IDLE, Below(entry, 5), (entry == OUTSIDE) == (self.pc[t] < READ_DOOR),
            Implies(entry == READ_AT, piece != FRONT), self.pins.was_used[self.front_seen[t]],
            Implies(entry >= ANNOUNCE, self.pins.was_used[b],
                    Implies(self.count_seen[t] == self.count, b == self.block_of(piece))),
            Implies(entry >= VALIDATE, self.cpu[t] != NOBODY, self.announce[self.cpu[t]] == b))

    @invariant
    def levels_are_entered_in_order(self, t: Int) -> Bool:
        """A caller is at most one level beyond those entered, and the one before it is marked."""
        k = self.piece[t]
        return Implies(And(self.pc[t] != IDLE, self.round[t] == self.now), k <= self.depth,
                       Implies(k > 0, self.reg[self.now, k - 1, MARK] != 0))

    @invariant
    def marks_lead_to_the_deepest(self, piece: Int) -> Bool:
        """Each level that has been entered is marked, but for the deepest. A sweep stops there."""
        return And(Below(self.depth, self.levels + 1),
                   Implies(And(self.depth > 0, self.randomized), self.is_set(self.now, PASSED)),
                   Implies(Below(piece, self.depth - 1), self.reg[self.now, piece, MARK] != 0),
                   Implies(And(self.is_sweeping(), self.winner >= REPLACE, Not(self.deeper)),
                           self.depth <= self.replaced + 1))

    @invariant
    def blocks_in_use(self, piece: Int) -> Bool:
        """Each piece has a block of its own, which is in use until the winner retires it."""
        b, is_zeroing = self.block_of(piece), self.winner == ZERO
        is_retired = And(self.retired_by[b] == self.pins.cursor,
                         self.pins.is_stop(self.pins.cursor),
                         self.pins.retired[self.pins.cursor] == b)
        return Implies(Below(piece + 1, self.levels + 1),
                       self.role[b] == piece, self.pins.was_used[b],
                       If(And(is_zeroing, piece == self.replaced), is_retired, self.pins.used[b]),
                       Implies(is_zeroing, b != self.fresh),
                       Implies(self.is_current(piece), self.user[b] == self.now,
                               self.home[self.now, piece] == b))

    @invariant
    def blocks_hold_the_round(self, piece: Int, w: Int) -> Bool:
        """A piece's block holds what this round wrote, or is blank for the round to come."""
        now = self.reg[self.now, piece, w]
        return Implies(And(Below(piece + 1, self.levels + 1), Below(w, self.words(piece))),
                       self.mem[self.block_of(piece), w] == If(self.is_current(piece), now, 0),
                       Implies(piece >= self.depth, now == 0))

    @invariant
    def lingerers_keep_their_round(self, t: Int, w: Int) -> Bool:
        """A block that a caller is in holds that caller's piece and round, however old."""
        b, r, piece = self.block[t], self.round[t], self.piece[t]
        return Implies(self.is_in_block(t),
                       self.role[b] == piece, self.user[b] == r, self.home[r, piece] == b,
                       Implies(r == self.now, piece < self.depth),
                       Implies(b == self.block_of(piece), r == self.now, self.is_current(piece)),
                       Implies(Below(w, self.words(piece)),
                               self.mem[b, w] == self.reg[r, piece, w]))

    @invariant
    def hazard(self, t: Int) -> Bool:
        """A block that a caller is in is in use, or pinned for the caller's CPU, or stays retired
        until that CPU's announcement has been read."""
        b, c = self.block[t], self.retired_by[self.block[t]]
        is_retired = And(self.pins.is_stop(c), self.pins.retired[c] == b,
                         self.turn(self.cpu[t]) <= self.turn(c))
        return Implies(self.is_in_block(t), Implies(self.winner == ZERO, b != self.fresh),
                       Or(self.pins.used[b], self.pins.seen[self.cpu[t]] == b, is_retired))

    @invariant
    def announcements(self, c: Int) -> Bool:
        """An announcement names a block that has been used."""
        return self.pins.was_used[self.announce[c]]

    @invariant
    def the_fresh_block(self, w: Int) -> Bool:
        """The block that the pool gave is in use, and blank as far as the winner has come."""
        b = self.fresh
        return Implies(self.winner == ZERO, self.pins.used[b], self.pins.was_used[b],
                       self.role[b] == self.replaced,
                       Implies(Below(w, self.zeroed), self.mem[b, w] == 0))

    def instances(self, arg: Function, goal: Function) -> Instances:
        hints = super().instances(arg, goal)
        t, u = arg("t"), goal("t")
        hints["c"] += [self.pins.next_cpu(), self.pins.cursor, self.retired_by[self.block[u]]]
        hints["piece"] += [self.piece[t], self.piece[u], self.replaced, arg("k") - 1]
        return {**hints, "w": [*hints["w"], PORTS + 1], "k": [self.replaced]}
