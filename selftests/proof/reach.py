# SPDX-License-Identifier: GPL-2.0
"""How far the replays must go at the largest n, since a fault may show only at a large value."""
from __future__ import annotations

from typing import Iterator, cast

from contracts import Pins
from language import CLIENT
from layout import group_sizes, nr_sifters
from replay import MAX_N, Fact

LAST = MAX_N - 1
GROUPS = group_sizes(MAX_N)
LEVELS = len(GROUPS) + nr_sifters(MAX_N)
# The CPU that does the resets can pin no block that is not also retired.
LAST_BLOCK = cast(int, LEVELS + Pins(CLIENT, MAX_N, 0).spares() - 1)


def in_either_object() -> Iterator[Fact]:
    yield from [("writes", register, "=", LAST) for register in ("x", "X", "S")]
    yield from [("enters level", level) for level in range(LEVELS)]
    for link, size in enumerate(GROUPS):
        yield from [("draws", size - 1, "at link", link), ("duels at link", link, "on port", 0),
                    ("duels at link", link, "on port", 1)]
    yield from [("is preempted on its way to CPU", LAST), ("idles for a phase",)]


def in_a_long_lived_object() -> Iterator[Fact]:
    yield from [(verb, "announce", "at", LAST) for verb in ("reads", "writes")]
    yield from [("writes", "at", "at", level) for level in range(LEVELS)]
    yield from [("writes", "mem", "at", LAST_BLOCK), ("writes", "announce", "=", LAST_BLOCK),
                ("links a free block of", LAST_BLOCK.bit_length(), "bits"),
                ("begins round", 2 ** 48 - 1), ("is left behind by", 2 ** 47, "rounds")]


WANTED: list[Fact] = [
    *[("sifter", "signs with", LAST, "in place", i) for i in range(3)],
    ("one-shot", "pauses for a time of", 16, "bits"),
    *[(subject, *fact) for subject in ("one-shot", "long-lived") for fact in in_either_object()],
    *[("long-lived", *fact) for fact in in_a_long_lived_object()],
]
