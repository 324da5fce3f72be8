# SPDX-License-Identifier: GPL-2.0
"""Every shortest way in which up to four CPUs can break sequential consistency.

Such a way is a cycle. Each CPU makes two accesses, to different registers. Its
second conflicts with the first of the next CPU, and comes before it: a write that
is read or overwritten, or a read that misses a write. A CPU with a single write
may stand in between, if that write is then read. Any other cycle has one of these
inside it.
"""
from dataclasses import dataclass
from itertools import product
from typing import Iterator

MAX_CPUS = 4

KNOWN_AS = {
    "WR+WR": "SB", "RR+WW": "MP", "RW+RW": "LB", "WR+WW": "R", "RW+WW": "S", "WW+WW": "2+2W",
    "RR+W+RW": "WRC", "RR+WR+W": "RWC", "RW+RW+W": "WWC", "RR+WW+W": "WRR+2W",
    "RR+W+RR+W": "IRIW", "RR+WW+RW": "ISA2", "RW+WW+W": "WRW+2W", "RW+WR+W": "WRW+WR",
}


@dataclass
class Access:
    """A write of the value, or a read that returns it."""

    is_write: bool
    register: int
    value: int = 0


@dataclass
class Cycle:
    """An outcome: each read's value, and the last value of registers written twice."""

    name: str
    cpus: list[list[Access]]
    final: dict[int, int]
    nr_registers: int


def is_minimal(kinds: tuple[str, ...]) -> bool:
    for i, kind in enumerate(kinds):
        following = kinds[(i + 1) % len(kinds)]
        if kind[-1] == "R" and following[0] == "R":
            return False  # two reads do not conflict
        if kind == "W" and following[0] == "W":
            return False  # the same cycle exists without this CPU
    return sum(len(kind) == 2 for kind in kinds) >= 2


def build(kinds: tuple[str, ...]) -> Cycle:
    """The first CPU has two accesses."""
    nr_registers = sum(len(kind) == 2 for kind in kinds)
    cpus: list[list[Access]] = []
    register = 0
    for kind in kinds:
        cpus.append([Access(kind[0] == "W", register)])
        if len(kind) == 2:
            register = (register + 1) % nr_registers
            cpus[-1].append(Access(kind[1] == "W", register))

    # Along the cycle each register's writes count up, and a read returns the latest.
    accesses = [access for cpu in cpus for access in cpu]
    latest = [0] * nr_registers
    for access in accesses[1:] + accesses[:1]:
        latest[access.register] += access.is_write
        access.value = latest[access.register]

    shape = "+".join(kinds)
    final = {register: value for register, value in enumerate(latest) if value > 1}
    return Cycle(KNOWN_AS.get(shape, shape), cpus, final, nr_registers)


def all_cycles() -> Iterator[Cycle]:
    for count in range(2, MAX_CPUS + 1):
        for kinds in product(("RR", "RW", "WR", "WW", "W"), repeat=count):
            rotations = [kinds[i:] + kinds[:i] for i in range(count) if len(kinds[i]) == 2]
            if is_minimal(kinds) and kinds == min(rotations):
                yield build(kinds)
