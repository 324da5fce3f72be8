# SPDX-License-Identifier: GPL-2.0
"""Read the runs that the model checker prints with events=1.

A run begins with "run SUBJECT KEY=VALUE...", which says where the registers are. Then each event
is a line "WHO VERB PLACE SIZE VALUE":

    calls     the value is the letter of the call. The place is the id, unless CPUs are shared.
    reads     the place is an offset in bytes
    writes
    acts      a scan of an atomic snapshot
    tosses    the value is 1 for heads, whose chance is 1 in the size
    offers    its CPU. The value is 1 if it is preempted.
    spins     the value is how often, since its last offer
    fences
    runs      the value is the CPU that it now has
    returns
"""
from __future__ import annotations

from typing import Iterable, Iterator, NamedTuple

# Faulty code can run for ever. The longest of our runs has half as many events.
MAX_EVENTS = 2_000_000


class Event(NamedTuple):
    who: int
    verb: str
    place: int
    size: int
    value: int


class Trace:
    def __init__(self, header: str) -> None:
        _, self.subject, *pairs = header.split()
        self.lists = {key: [int(number) for number in numbers.split(",") if number]
                      for key, numbers in (pair.split("=") for pair in pairs)}
        self.events: list[Event] = []

    def __getitem__(self, key: str) -> int:
        return self.lists[key][0]


def traces(lines: Iterable[str]) -> Iterator[Trace]:
    """A run that is too long is cut short, and is the last."""
    trace = None
    for line in lines:
        if line.startswith("run "):
            if trace:
                yield trace
            trace = Trace(line)
        elif trace and line[0].isdigit():
            who, verb, place, size, value = line.split()
            trace.events.append(Event(int(who), verb, int(place), int(size), int(value)))
            if len(trace.events) == MAX_EVENTS:
                break
    if trace:
        yield trace
