# SPDX-License-Identifier: GPL-2.0
"""Follow a caller of a whole object.

An access in a piece goes through two models: the piece's own, and then the object's, which says
where the piece is. Both must agree with the C.
"""
from __future__ import annotations

from typing import Any, Optional, cast

from follow_election import ElectionCaller
from language import Access
from layout import BLOCK_BYTES, COMPONENTS, NARROW, RANDOMIZED, THROTTLED, WIDE
from models import front, longlived
from models.front import FRONT, Front
from models.longlived import LongLived
from models.oneshot import OneShot
from models.pool import Pool
from models.snapshot import READ_S, Snapshot
from replay import IDLE_STRETCH, Departure, Replay, Steps
from terms import Int

# Where the arrays of each piece begin, and the size of an element: include/tas/block.h.
FIELDS = {"Y": (0, NARROW), "X": (4, NARROW), "port": (8, NARROW), "group": (16, NARROW),
          "component": (0, WIDE), "S": (COMPONENTS * WIDE, WIDE)}


class RoundIsOver(Exception):
    """To the pieces, a caller that leaves for this reason has stopped for ever."""


class ObjectCaller(ElectionCaller):
    object: Front
    pauses = 0  # in this call

    def constants(self) -> tuple[Any, ...]:
        sizes = self.trace.lists["bytes"]
        return (self.trace["n"], self.trace["algorithm"] == RANDOMIZED, len(sizes),
                lambda k: sizes[k] // NARROW if k >= 0 else 0)

    def locate(self, access: Access) -> tuple[Int, int]:
        if access.register not in FIELDS:
            return self.locate_own(access)
        start, size = FIELDS[access.register]
        is_array = access.register in ("port", "group", "component")
        word = (start + size * (access.place[-1] if is_array else 0)) // NARROW
        model, t, is_read = self.object, self.who, access.verb == "reads"
        if model.pc[t] == front.ELECTING:
            outer = (self.access_of(model.read_level, t, word) if is_read else
                     self.access_of(model.write_level, t, word, access.value))
        elif is_read:
            outer = self.access_of(model.read_port, t)
        else:
            write = model.claim if model.pc[t] == front.CLAIM else model.write_port
            outer = self.access_of(write, t, access.value)
        assert (outer.place[-1], outer.value) == (word, access.value)
        return self.locate_own(outer)[0], size

    def locate_own(self, access: Access) -> tuple[Int, int]:
        raise NotImplementedError

    def get_inside(self) -> Steps[None]:
        """Whatever the object does before a caller may touch its piece."""
        yield from ()

    def offer_cpu(self) -> Steps[bool]:
        """Returns True if it was taken."""
        if not (yield from self.take("offers")).value:
            return False
        self.do(self.object.be_preempted, self.who)
        cpu = (yield from self.take("runs")).value
        self.do(self.object.resume, self.who, cpu)
        self.reach("is preempted on its way to CPU", cpu)
        return True

    def carry_on(self) -> Steps[None]:
        """tas_carry_on()"""
        yield from self.offer_cpu()

    def enter_level(self, level: Int) -> Steps[None]:
        self.do(self.object.enter_level, self.who, level)
        yield from self.offer_cpu()
        yield from self.get_inside()
        self.reach("enters level", level)

    def before_scan(self, has_failed: bool) -> Steps[None]:
        self.spins = 0
        yield from self.carry_on()
        if has_failed and self.trace["pauses"] and not self.throttle:
            while self.peek().verb == "offers":
                yield from self.carry_on()
            if self.spins.bit_length() > min(6 + self.pauses, 16):
                raise Departure("the model's pause is shorter")
            self.pauses += 1
            self.reach("pauses for a time of", self.spins.bit_length(), "bits")

    def before_step(self) -> Steps[None]:
        """throttle_step()"""
        throttle = self.throttle
        if not throttle:
            return
        while throttle.steps_left <= 0:
            self.do(throttle.toss, (yield from self.toss(self.trace["n"])))
            while not throttle.is_real and throttle.steps_left > 0:
                for _ in range(min(cast(int, throttle.steps_left), IDLE_STRETCH)):
                    self.do(throttle.dummy_read)
                    event = yield from self.take("reads")
                    self.match(event, Access("reads", "S", (), event.value))
                yield from self.carry_on()
            if not throttle.is_real:
                self.reach("idles for a phase")
        self.do(throttle.real_step)

    def contend(self) -> Steps[None]:
        """From the first look at the door to the decision."""
        model, t = self.object, self.who
        actions = {front.WRITE_X: model.write_x, front.READ_DOOR: model.read_door,
                   front.SHUT_DOOR: model.shut_door, front.READ_PASSED: model.read_passed,
                   front.SET_PASSED: model.set_passed, front.READ_CLAIM: model.read_claim}
        self.round, self.throttle, self.pauses = model.round[t], None, 0

        while model.pc[t] != front.IDLE:
            yield from self.get_inside()
            pc: Any = model.pc[t]
            if pc in actions:
                yield from self.step(actions[pc], t)
            elif pc == front.READ_X:
                event = yield from self.take("reads")
                if self.trace["spoil"]:
                    self.access_of(model.spoil_x)
                self.match(event, self.access_of(model.read_x, t))
            elif pc == front.ELECTING:
                algorithm = self.trace["algorithm"]
                result = yield from (self.chain() if algorithm == RANDOMIZED else
                                     self.row(algorithm == THROTTLED))
                self.report(result, self.id, model.win_election, model.lose_election, t)
            else:
                yield from self.last_duel()

    def last_duel(self) -> Steps[None]:
        model, t, duel = self.object, self.who, self.duel_model(FRONT)
        port = model.port[t]
        if model.pc[t] == front.CLAIM or port == front.FROM_CHAIN:
            self.do(duel.begin, port)
        if model.pc[t] == front.CLAIM:
            yield from self.step(duel.say, port)
        else:
            result = yield from self.settle(duel, port)
            self.report(result, port, model.win_duel, model.lose_duel, t)


class OneShotCaller(ObjectCaller):
    object: OneShot

    def __init__(self, replay: Replay, who: int) -> None:
        super().__init__(replay, who)
        self.object = replay.model(None, OneShot, *self.constants())

    def locate(self, access: Access) -> tuple[Int, int]:
        if access.register != "S":
            return super().locate(access)
        if access.verb == "writes":
            self.replay.shared_s = access.value
        return self.trace["s"], WIDE

    def locate_own(self, access: Access) -> tuple[Int, int]:
        if access.register == "x":
            return self.trace["x"], NARROW
        piece: Any = access.place[0]
        start = (self.trace["front"] if piece == FRONT else
                 self.trace["packed"] + self.trace.lists["offsets"][piece])
        return start + NARROW * access.place[1], NARROW

    def snapshot_step(self, snapshot: Snapshot, action: Any, *arguments: Int) -> Steps[None]:
        """A snapshot hears of other sifters' writes to S only when that could matter."""
        yield from self.before_step()
        event = yield from self.take("reads", "writes")
        if snapshot.pc[self.id] == READ_S and snapshot.s[()] != self.replay.shared_s:
            self.access_of(snapshot.use_another_snapshot, self.replay.shared_s)
        self.match(event, self.access_of(action, self.id, *arguments))

    def call(self, letter: str, cpu: int) -> Steps[Optional[Int]]:
        if letter == "r":
            yield from self.step(self.object.look, self.who)
            return self.object.bit()
        self.id = cpu
        self.do(self.object.begin, self.who, cpu)
        if self.object.pc[self.who] == front.PEEK:
            yield from self.step(self.object.peek, self.who)
        yield from self.contend()
        return not self.object.has_won[self.who]


class LongLivedCaller(ObjectCaller):
    object: LongLived

    def __init__(self, replay: Replay, who: int) -> None:
        super().__init__(replay, who)
        self.object = model = replay.model(None, LongLived, *self.constants(),
                                           self.trace["count"], self.trace["stride"])
        self.pool = replay.model(None, Pool, model.n, model.pins.in_use)

    def phase_steps(self, sifters: int) -> int:
        """It takes three steps to enter a level, and up to two to stay there before each scan."""
        return super().phase_steps(sifters) + 3 * sifters + 2 * (1 + 6 * sifters)

    def locate_own(self, access: Access) -> tuple[Int, int]:
        start, place = self.trace[access.register], access.place
        if access.register == "mem":
            return start + BLOCK_BYTES * place[0] + NARROW * place[1], NARROW
        return start + NARROW * sum(place), WIDE if access.register == "cur" else NARROW

    def round_step(self, action: Any) -> Steps[None]:
        if self.throttle:
            self.do(self.throttle.stay_in_round)
        yield from self.step(action, self.who)
        if self.object.pc[self.who] == front.IDLE:
            self.reach("is left behind by", self.object.count - self.object.count_seen[self.who],
                       "rounds")
            raise RoundIsOver

    def get_inside(self) -> Steps[None]:
        model = self.object
        actions: dict[Any, Any] = {
            longlived.READ_AT: model.read_at, longlived.ANNOUNCE: model.write_announcement,
            longlived.VALIDATE: model.validate}
        while model.entry[self.who] in actions:
            yield from self.round_step(actions[model.entry[self.who]])

    def is_real_read(self, ahead: int) -> bool:
        return self.peek(ahead).place != self.trace["cur"]

    def carry_on(self) -> Steps[None]:
        was_away = yield from self.offer_cpu()
        yield from self.get_inside() if was_away else self.round_step(self.object.carry_on)

    def wide_step(self, action: Any) -> Steps[None]:
        """The winner's, which takes two words at once."""
        event = yield from self.take("reads", "writes")
        self.match(event._replace(size=event.size // 2), self.access_of(action))

    def replace(self) -> Steps[None]:
        """One block. The pool's model chooses, and the object's is told."""
        model, pool = self.object, self.pool
        while model.winner == longlived.REPLACE:
            event = yield from self.take("reads")
            cpu = pool.pins.next_cpu()
            is_stop, announced = pool.pins.is_stop(cpu), model.announce[cpu]
            self.do(pool.replace if is_stop else pool.pass_cpu, model.old, announced)
            is_pinned = int(bool(pool.pins.seen[cpu] == announced))
            self.match(event, self.access_of(model.replace, is_pinned, pool.pins.fresh) if is_stop
                       else self.access_of(model.pass_cpu, is_pinned))
        while model.zeroed < model.words(model.replaced):
            yield from self.wide_step(model.zero)
        yield from self.step(model.install)
        self.reach("begins round", model.count)
        self.reach("links a free block of", cast(int, pool.next_free[model.fresh]).bit_length(),
                   "bits")

    def sweep(self) -> Steps[None]:
        model = self.object
        yield from self.step(model.end_round)
        while model.winner != longlived.HELD:
            yield from self.step(model.find_level)
            if model.replaced < len(self.trace.lists["groups"]):
                yield from self.step(model.read_mark)
            else:
                yield from self.wide_step(model.read_mark)
            yield from self.replace()

    def call(self, letter: str, cpu: int) -> Steps[Optional[Int]]:
        model, t = self.object, self.who
        if letter == "r":
            yield from self.step(model.begin_look, t)
            door = self.peek().value
            yield from self.step(model.look, t, door)
            return door != 0
        if letter in "xX":
            yield from self.step(model.begin_reset)
            yield from self.replace()
            return None

        self.id = cpu
        yield from self.step(model.begin, t, cpu)
        self.round = model.round[t]
        yield from self.step(model.peek, t, self.peek().value)
        try:
            yield from self.contend()
        except RoundIsOver:
            return True
        if not model.has_won[t]:
            return True
        if model.winner == longlived.END_ROUND:
            yield from self.sweep()
        return False
