# SPDX-License-Identifier: GPL-2.0
"""Run the models' own actions on known values, in step with a run of the C.

The models keep their own registers. So each event of the C must be the access that an action
makes, at the same address and with the same value. What a model assumes is evaluated
too, unless that is about all values of something.
"""
from __future__ import annotations

from typing import Any, Callable, Generator, Optional, TypeVar

import language
from events import Event, Trace
from fences import EXCEPTIONS
from language import Access, Condition, Model
from terms import Bool, Int

Result = TypeVar("Result")
Kind = TypeVar("Kind", bound=Model)
# A part of a call. It yields to wait until its caller's next event is due.
Steps = Generator[None, None, Result]
# The name of a model, an action, and the way that each of its tests went.
Path = tuple[str, str, tuple[bool, ...]]
# What a run has shown: a Path, one of fences.py's exceptions, or a fact of reach.py's.
Fact = tuple[object, ...]

MAX_N, IDLE_STRETCH = 8192, 32
END = Event(0, "stops", 0, 0, 0)


class Departure(Exception):
    """The C has done what its model cannot."""


class Replay:
    """One run."""

    def __init__(self, trace: Trace, used: set[Fact]) -> None:
        self.trace, self.used = trace, used
        self.models: dict[object, Any] = {}
        self.turns: tuple[bool, ...] = ()
        self.made: Optional[Access] = None
        self.shared_s: Int = 0  # of a one-shot object
        language.mode = self

    def need(self, condition: Condition) -> None:
        self.check("the model can take this step", condition)

    def test(self, condition: Bool) -> bool:
        self.turns += (bool(condition),)
        return bool(condition)

    def check(self, sentence: str, condition: Condition) -> None:
        # One for all values would take n steps, and follows from the proofs.
        if not callable(condition) and not condition:
            raise Departure(f"it is false that {sentence}")

    assume = check

    def access(self, access: Access) -> None:
        self.made = access

    def model(self, key: object, kind: type[Kind], *constants: object) -> Kind:
        """The one for that key, which is made when a caller first comes to it."""
        if (kind, key) not in self.models:
            self.models[kind, key] = kind(*constants)
            for condition in self.models[kind, key].given():
                self.check(f"the constants suit {kind.__name__}", condition)
        model: Kind = self.models[kind, key]
        return model

    def perform(self, action: Any, *arguments: Int) -> Optional[Access]:
        assert getattr(action, "role", None) == "action", "the proof does not cover this"
        self.turns, self.made = (), None
        action(*arguments)
        self.used.add((type(action.__self__).__name__, action.__name__, self.turns))
        return self.made

    def play(self, make_caller: Callable[[Replay, int], Caller]) -> None:
        callers: dict[int, Caller] = {}
        for event in self.trace.events:
            if event.who not in callers:
                callers[event.who] = make_caller(self, event.who)
            if event.verb not in ("fences", "spins"):
                callers[event.who].events.append(event)
        lives = {who: caller.live() for who, caller in callers.items()}
        for life in lives.values():
            next(life)
        for number, event in enumerate(self.trace.events, 1):
            try:
                if event.verb == "fences":
                    callers[event.who].unfenced.clear()
                elif event.verb == "spins":
                    callers[event.who].spin(event.value)
                else:
                    next(lives[event.who])
            except Departure as error:
                raise Departure(f"at event {number}, {event}: {error}") from None


class Caller:
    """Follows one caller of the C. The models' pcs say which action comes next."""

    def __init__(self, replay: Replay, who: int) -> None:
        self.replay, self.trace, self.who = replay, replay.trace, who
        self.events: list[Event] = []
        self.position = 0
        self.id = 0
        self.action = ""  # the name of the last
        self.unfenced: set[str] = set()  # the actions that have written since the last fence
        self.spins = 0  # since the last scan began

    def call(self, letter: str, cpu: int) -> Steps[Optional[Int]]:
        """Returns what the C must return, if anything."""
        raise NotImplementedError

    def locate(self, access: Access) -> tuple[Int, int]:
        """The C's address and size for an access."""
        raise NotImplementedError

    def live(self) -> Steps[None]:
        while True:
            cpu = (yield from self.take("runs")).value if self.peek().verb == "runs" else None
            event = yield from self.take("calls")
            result = yield from self.call(chr(event.value), event.place if cpu is None else cpu)
            if (yield from self.take("returns")).value != result and result is not None:
                raise Departure(f"the model returns {result}")

    def peek(self, ahead: int = 0) -> Event:
        at = self.position + ahead
        return self.events[at] if at < len(self.events) else END

    def take(self, *verbs: str) -> Steps[Event]:
        yield
        event = self.events[self.position]
        self.position += 1
        if event.verb not in verbs:
            raise Departure(f"the model's caller {' or '.join(verbs)}")
        return event

    def toss(self, odds: Int) -> Steps[int]:
        event = yield from self.take("tosses")
        if event.size != odds:
            raise Departure(f"the model's coin has a chance of 1 in {odds}")
        return event.value

    def spin(self, spins: int) -> None:
        if spins > IDLE_STRETCH:
            raise Departure("the model's caller offers its CPU sooner")
        self.spins += spins

    def reach(self, *fact: object) -> None:
        if self.trace["n"] == MAX_N:
            self.replay.used.add((self.trace.subject, *fact))

    def do(self, action: Any, *arguments: Int) -> None:
        """An action that makes no access. It happens as soon as it can, as in the C."""
        access = self.replay.perform(action, *arguments)
        assert access is None
        self.action = action.__name__

    def access_of(self, action: Any, *arguments: Int) -> Access:
        access = self.replay.perform(action, *arguments)
        assert access
        self.action = action.__name__
        return access

    def mind_fences(self, verb: str) -> None:
        if verb == "writes":
            return self.unfenced.add(self.action)
        for write in self.unfenced:
            if (write, self.action) not in EXCEPTIONS:
                raise Departure(f"no fence separates {write}() from {self.action}()")
            self.replay.used.add((write, self.action))

    def match(self, event: Event, access: Access) -> None:
        self.mind_fences(access.verb)
        self.reach(access.verb, access.register, "=", access.value)
        self.reach(access.verb, access.register, "at", *access.place[:1])
        if event[1:] != (access.verb, *self.locate(access), access.value):
            raise Departure(f"the model {access.verb} {access.register}{list(access.place)}"
                            f" = {access.value}")

    def step(self, action: Any, *arguments: Int) -> Steps[None]:
        event = yield from self.take("reads", "writes")
        self.match(event, self.access_of(action, *arguments))
