# SPDX-License-Identifier: GPL-2.0
"""Theorem 7 and the short cut: tas_pass_front(), elect_by_chain() and tas_elect().

This is what the one-shot and the long-lived object share. Any number of tasks call, on n CPUs. The
levels are some election, whose callers may read and write their level as they like.

A round lasts from one reset to the next, and a one-shot object has only round 0. Each round has
registers of its own, which begin as zeroes: reg[round, piece, word]. A piece is a level, or FRONT.
"""
from __future__ import annotations

from contracts import IN, OUT, WON, Election, goes_on, moves, writes_mark, writes_port
from language import (CLIENT, NOBODY, Condition, Instances, Map, Model, Registers, action, check,
                      invariant, need, test)
from terms import And, Below, Bool, Function, If, Implies, In, Int, Not, Or

(IDLE, LOOK, PEEK, WRITE_X, READ_DOOR, SHUT_DOOR, READ_X, SET_PASSED, READ_CLAIM, ELECTING, CLAIM,
 READ_PASSED, DUEL) = range(13)
OPEN, WON_ALONE, WON_DUEL, WON_ELECTION = range(4)  # the outcome of a round
FRONT = -1
PASSED, DOOR, PORTS, FRONT_WORDS = 0, 1, 2, 4  # struct tas_front, in words of 32 bits
MARK = 0  # a level's first word
SKIPPER, FROM_CHAIN = range(2)  # the ports


class Front(Model):
    CONSTANTS: tuple[str, ...] = ("n", "randomized", "levels", "level_words")

    def __init__(self, n: Int, randomized: Bool, levels: Int, level_words: Function) -> None:
        self.n, self.randomized, self.levels, self.level_words = n, randomized, levels, level_words
        self.x, self.reg = Registers("x", lambda: 0), Map(lambda r, piece, w: 0)
        self.election, self.duel = Election(CLIENT, n), Election(CLIENT, 2)  # by round
        self.pc, self.piece = Map(lambda t: IDLE), Map(lambda t: FRONT)
        self.id, self.port = Map(lambda t: 0), Map(lambda t: SKIPPER)
        self.cpu, self.running = Map(lambda t: NOBODY), Map(lambda c: NOBODY)
        self.has_won = Map(lambda t: False)  # in its last call

        # Ghosts
        self.now: Int = 0
        self.round, self.outcome = Map(lambda t: 0), Map(lambda r: OPEN)
        self.candidate, self.duellist = Map(lambda r, c: NOBODY), Map(lambda r, c: NOBODY)
        self.hope: Int = NOBODY
        self.was_clear_in = Map(lambda t: -1)  # a round in which the bit was clear during this call

    def given(self) -> list[Condition]:
        return [self.n >= 1, self.levels >= 0, lambda k: self.level_words(k) >= 1]

    # What each kind of object supplies

    def is_inside(self, t: Int) -> Bool:
        """Whether t may touch its piece."""
        raise NotImplementedError

    def enter(self, t: Int, piece: Int) -> None:
        raise NotImplementedError

    def load(self, t: Int, w: Int) -> Int:
        raise NotImplementedError

    def store(self, t: Int, w: Int, value: Int) -> None:
        raise NotImplementedError

    # Helpers

    def words(self, piece: Int) -> Int:
        return If(piece == FRONT, FRONT_WORDS, self.level_words(piece))

    def is_set(self, r: Int, w: Int) -> Bool:
        return self.reg[r, FRONT, w] != 0

    def bit(self) -> Bool:
        """The value of the object."""
        return self.is_set(self.now, DOOR)

    def step(self, t: Int, pc: int) -> Int:
        need(self.pc[t] == pc, self.cpu[t] != NOBODY, self.is_inside(t))
        return self.round[t]

    def write(self, t: Int, w: Int, value: Int) -> None:
        was_set = self.bit()
        self.store(t, w, value)
        self.reg[self.round[t], self.piece[t], w] = value
        check("only a reset clears the bit", Implies(was_set, self.bit()))

    def take_cpu(self, t: Int, c: Int) -> None:
        need(t >= 0, self.cpu[t] == NOBODY, Below(c, self.n), self.running[c] == NOBODY)
        self.cpu[t], self.running[c] = c, t

    def put_cpu(self, t: Int) -> None:
        self.running[self.cpu[t]] = NOBODY
        self.cpu[t] = NOBODY

    def end_call(self, t: Int, has_won: bool) -> None:
        self.put_cpu(t)
        self.pc[t], self.has_won[t], self.was_clear_in[t] = IDLE, has_won, -1

    def lose(self, t: Int) -> None:
        # A reset comes only while the bit is set.
        check("the bit is set at some time during a call that loses",
              Or(self.bit(), self.round[t] < self.now))
        self.end_call(t, False)
        check("while the bit is set, a caller has won or still can", self.hope_lives())

    def win(self, t: Int, outcome: int) -> None:
        check("the bit rises during a call that wins, and no other call wins until a reset",
              And(self.was_clear_in[t] == self.now, self.bit(), self.is_open(self.now)))
        self.outcome[self.now] = outcome
        self.end_call(t, True)

    def become_hope(self, t: Int, condition: Bool) -> None:
        self.hope = If(And(self.round[t] == self.now, condition), t, self.hope)

    # The door and the short cut

    @action
    def write_x(self, t: Int) -> None:
        """tas_oneshot_test_and_set() and tas_longlived_test_and_set()"""
        need(self.pc[t] == WRITE_X)
        self.x.write(value=self.cpu[t])
        self.pc[t] = READ_DOOR
        self.enter(t, FRONT)

    @action
    def spoil_x(self) -> None:
        """Not in the C. Tests do this to bring callers into the chain."""
        self.x.write(value=self.n)

    @action
    def read_door(self, t: Int) -> None:
        """tas_pass_front()"""
        self.step(t, READ_DOOR)
        self.was_clear_in[t] = If(self.bit(), -1, self.now)
        if test(self.load(t, DOOR) != 0):
            self.lose(t)
        else:
            self.pc[t] = SHUT_DOOR

    @action
    def shut_door(self, t: Int) -> None:
        """tas_pass_front()"""
        self.step(t, SHUT_DOOR)
        self.become_hope(t, Not(self.bit()))
        self.write(t, DOOR, 1)
        if test(self.randomized):
            self.pc[t] = READ_X
        else:
            self.stand_for_election(t)

    @action
    def read_x(self, t: Int) -> None:
        """tas_pass_front()"""
        self.step(t, READ_X)
        if test(self.x.read() == self.cpu[t]):
            self.begin_duel(t, SKIPPER)
            self.pc[t] = CLAIM
        else:
            self.pc[t] = SET_PASSED

    @action
    def claim(self, t: Int, value: Int) -> None:
        """tas_pass_front(): the first step of the duel"""
        self.step(t, CLAIM)
        self.say(t, value)
        self.become_hope(t, True)
        self.pc[t] = READ_PASSED

    @action
    def read_passed(self, t: Int) -> None:
        """tas_pass_front()"""
        self.step(t, READ_PASSED)
        if test(self.load(t, PASSED) == 0):
            self.win(t, WON_ALONE)
        else:
            self.pc[t] = DUEL

    @action
    def set_passed(self, t: Int) -> None:
        """elect_by_chain()"""
        self.step(t, SET_PASSED)
        self.write(t, PASSED, 1)
        self.pc[t] = READ_CLAIM

    @action
    def read_claim(self, t: Int) -> None:
        """elect_by_chain()"""
        self.step(t, READ_CLAIM)
        if test(self.load(t, PORTS + SKIPPER) != 0):
            self.lose(t)
        else:
            self.stand_for_election(t)

    # The election: the chain, or the row of sifters

    def stand_for_election(self, t: Int) -> None:
        self.id[t], self.candidate[self.round[t], self.cpu[t]] = self.cpu[t], t
        self.election.enter(self.round[t], self.id[t])
        self.pc[t] = ELECTING

    @action
    def enter_level(self, t: Int, k: Int) -> None:
        """tas_enter_level()"""
        r, here = self.step(t, ELECTING), self.piece[t]
        need(Below(k, self.levels))
        moves(CLIENT, here, k)
        if test(And(here != FRONT, k > here)):
            goes_on(CLIENT, self.reg[r, here, MARK])
        self.enter(t, k)

    def step_in_level(self, t: Int, w: Int) -> None:
        self.step(t, ELECTING)
        need(self.piece[t] != FRONT, Below(w, self.words(self.piece[t])))

    @action
    def read_level(self, t: Int, w: Int) -> None:
        """Any read in a link or a sifter"""
        self.step_in_level(t, w)
        self.load(t, w)

    @action
    def write_level(self, t: Int, w: Int, value: Int) -> None:
        """Any write in a link or a sifter"""
        self.step_in_level(t, w)
        if test(w == MARK):
            writes_mark(CLIENT, value)
        self.write(t, w, value)

    @action
    def be_preempted(self, t: Int) -> None:
        """offer_cpu()"""
        need(self.pc[t] == ELECTING, self.cpu[t] != NOBODY)
        self.put_cpu(t)

    @action
    def resume(self, t: Int, c: Int) -> None:
        """offer_cpu()"""
        need(self.pc[t] == ELECTING)
        self.take_cpu(t, c)

    @action
    def lose_election(self, t: Int, heir: Int) -> None:
        """tas_elect()"""
        r = self.step(t, ELECTING)
        self.election.lose(r, self.id[t], heir)
        self.hope = If(self.hope == t, self.candidate[r, heir], self.hope)
        self.lose(t)

    @action
    def win_election(self, t: Int) -> None:
        """tas_elect()"""
        self.election.win(self.step(t, ELECTING), self.id[t])
        if test(self.randomized):
            self.begin_duel(t, FROM_CHAIN)
            self.become_hope(t, True)
            self.enter(t, FRONT)
        else:
            self.win(t, WON_ELECTION)

    # The last duel

    def begin_duel(self, t: Int, port: int) -> None:
        self.duel.enter(self.round[t], port)
        self.pc[t], self.port[t], self.duellist[self.round[t], port] = DUEL, port, t

    def say(self, t: Int, value: Int) -> None:
        writes_port(CLIENT, value)
        self.write(t, PORTS + self.port[t], value)

    @action
    def write_port(self, t: Int, value: Int) -> None:
        """Any write in the duel"""
        self.step(t, DUEL)
        self.say(t, value)

    @action
    def read_port(self, t: Int) -> None:
        """Any read in the duel"""
        self.step(t, DUEL)
        self.load(t, PORTS + 1 - self.port[t])

    @action
    def lose_duel(self, t: Int, heir: Int) -> None:
        """tas_duel_settle() returns"""
        r = self.step(t, DUEL)
        self.duel.lose(r, self.port[t], heir)
        self.hope = If(self.hope == t, self.duellist[r, heir], self.hope)
        self.lose(t)

    @action
    def win_duel(self, t: Int) -> None:
        """tas_duel_settle() returns"""
        self.duel.win(self.step(t, DUEL), self.port[t])
        self.win(t, WON_DUEL)

    # The invariants

    def is_open(self, r: Int) -> Bool:
        return self.outcome[r] == OPEN

    @invariant
    def callers(self, t: Int) -> Bool:
        """The locals are in range, and only the randomized algorithm has a short cut."""
        pc = self.pc[t]
        return And(Below(pc, 13), Below(self.port[t], 2), Implies(
            pc != IDLE, t >= 0, Below(self.round[t], self.now + 1),
            Below(self.piece[t] + 1, self.levels + 1),
            Implies(pc != ELECTING, self.piece[t] == FRONT),
            Implies(And(pc > SHUT_DOOR, pc != ELECTING), self.randomized)))

    @invariant
    def cpus(self, t: Int) -> Bool:
        """A CPU runs one task. A caller keeps its CPU until it is in the election."""
        c = self.cpu[t]
        return If(c == NOBODY, In(self.pc[t], IDLE, LOOK, ELECTING),
                  And(self.pc[t] > LOOK, Below(c, self.n), self.running[c] == t))

    @invariant
    def rounds(self, r: Int) -> Bool:
        """Each earlier round has been won, and no later one."""
        return And(self.now >= 0, Below(self.outcome[r], 4),
                   Implies(Below(r, self.now), Not(self.is_open(r))),
                   Implies(r > self.now, self.is_open(r)))

    @invariant
    def later_rounds_are_blank(self, r: Int, piece: Int, w: Int) -> Bool:
        """Nobody has written the registers of a round that has not begun."""
        return Implies(r > self.now, self.reg[r, piece, w] == 0)

    @invariant
    def outcomes(self, r: Int) -> Bool:
        """What each way to win has left behind."""
        outcome, elected = self.outcome[r], self.election.decided[r]
        return And(Implies(Or(outcome != OPEN, elected), self.is_set(r, DOOR)),
                   Implies(outcome == WON_ALONE, self.is_set(r, PORTS + SKIPPER), self.randomized),
                   (outcome == WON_DUEL) == self.duel.decided[r],
                   Implies(outcome == WON_DUEL, self.is_set(r, PASSED), self.randomized),
                   (outcome == WON_ELECTION) == And(elected, Not(self.randomized)),
                   Implies(self.duel.stage[r, FROM_CHAIN] != OUT, elected),
                   Implies(self.is_set(r, PORTS + SKIPPER), self.duel.stage[r, SKIPPER] != OUT),
                   Implies(self.duel.stage[r, SKIPPER] != OUT, self.is_set(r, DOOR)))

    @invariant
    def the_door_was_open(self, t: Int) -> Bool:
        """Whoever is past the door came while the bit was clear."""
        return Implies(self.pc[t] > READ_DOOR, self.was_clear_in[t] == self.round[t])

    @invariant
    def ids_are_unique(self, t: Int) -> Bool:
        """A caller that found the door open, and has kept its CPU, has an id of its own."""
        pc, r = self.pc[t], self.round[t]
        return And(Implies(pc > SHUT_DOOR, self.is_set(r, DOOR)),
                   Implies(And(pc >= SHUT_DOOR, pc < ELECTING),
                           self.election.stage[r, self.cpu[t]] == OUT))

    @invariant
    def one_skips(self, t: Int) -> Bool:
        """If X still names a caller that found the door open, nobody has skipped the chain."""
        return Implies(And(In(self.pc[t], SHUT_DOOR, READ_X), self.x[()] == self.cpu[t]),
                       self.duel.stage[self.round[t], SKIPPER] == OUT)

    @invariant
    def alone_means_alone(self, t: Int) -> Bool:
        """Whoever goes beyond the short cut has set or seen "passed", so nobody has won alone."""
        pc, r = self.pc[t], self.round[t]
        return And(Implies(And(self.randomized, In(pc, READ_CLAIM, ELECTING, DUEL)),
                           self.is_set(r, PASSED)),
                   Implies(pc >= ELECTING, self.outcome[r] != WON_ALONE),
                   Implies(In(pc, CLAIM, READ_PASSED), self.port[t] == SKIPPER),
                   Implies(And(pc > CLAIM, self.port[t] == SKIPPER),
                           self.is_set(r, PORTS + SKIPPER)))

    @invariant
    def contracts_know_callers(self, t: Int) -> Bool:
        """A caller that is in the election or the duel by its locals is so by the contract."""
        r, c, port = self.round[t], self.id[t], self.port[t]
        return And(Implies(self.pc[t] == ELECTING, self.election.stage[r, c] == IN,
                           self.candidate[r, c] == t),
                   Implies(self.pc[t] >= CLAIM, self.duel.stage[r, port] == IN,
                           self.duellist[r, port] == t))

    @invariant
    def callers_honour_contracts(self, r: Int, c: Int) -> Bool:
        """And the reverse, until the round is won. Here c is an id or a port."""
        stage, t = self.election.stage[r, c], self.candidate[r, c]
        in_duel, u = self.duel.stage[r, c], self.duellist[r, c]
        return And(Implies(stage != OUT, self.is_set(r, DOOR)),
                   Implies(stage == WON, self.election.decided[r]),
                   Implies(in_duel == WON, self.duel.decided[r]),
                   Implies(And(self.is_open(r), stage == IN), self.pc[t] == ELECTING,
                           self.round[t] == r, self.id[t] == c),
                   Implies(And(self.is_open(r), in_duel == IN), self.pc[u] >= CLAIM,
                           self.round[u] == r, self.port[u] == c))

    @invariant
    def hope_lives(self) -> Bool:
        """Until the round is won, hope is past the door. If there is a finalist, hope is one."""
        pc, now = self.pc[self.hope], self.now
        has_final = Or(self.is_set(now, PORTS + SKIPPER), self.election.decided[now])
        return Implies(And(self.bit(), self.is_open(now)), self.round[self.hope] == now,
                       pc > SHUT_DOOR, Implies(has_final, pc >= CLAIM))

    def instances(self, arg: Function, goal: Function) -> Instances:
        t, u, r = arg("t"), goal("t"), self.round[arg("t")]
        return {"t": [self.hope, self.candidate[r, arg("heir")], self.duellist[r, arg("heir")]],
                "r": [r, self.round[u], self.now, self.now + 1],
                "c": [self.cpu[t], self.cpu[u], arg("heir")],
                "piece": [FRONT], "w": [PASSED, DOOR, PORTS]}
