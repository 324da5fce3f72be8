# SPDX-License-Identifier: GPL-2.0
"""The dimensions that Documentation/algorithms.rst gives an object, against those of the C."""
from __future__ import annotations

from functools import cache

from contracts import Pins, sifter_bound
from events import Trace
from language import CLIENT
from replay import Departure
from terms import Int

RANDOMIZED, DETERMINISTIC, THROTTLED = range(3)
NARROW, WIDE, BLOCK_BYTES, COMPONENTS = 4, 8, 64, 6


@cache
def left_of(n: int, sifters: int) -> Int:
    return sifter_bound(left_of(n, sifters - 1)) if sifters else n


def nr_sifters(n: int) -> int:
    return next(count for count in range(n) if left_of(n, count) == 1)


def group_sizes(n: int) -> list[int]:
    """The chain's three tiers."""
    lg = max(2, (n - 1).bit_length())
    llg = (lg - 1).bit_length()
    return [lg, *[2 * llg] * llg ** 2, *[2] * (3 * lg)][:n]


def check_row(parts: list[tuple[str, int, Int, int]], end: int) -> None:
    """Each part is a name, a start, a size and an alignment."""
    for (name, start, size, alignment), after in zip(parts, [it[1] for it in parts[1:]] + [end]):
        if start % alignment or start + size > after:
            raise Departure(f"{name} is not aligned, or has too little room")


def check_layout(trace: Trace) -> None:
    n, links = trace["n"], trace["links"]
    groups = group_sizes(n) if trace["algorithm"] == RANDOMIZED else []
    if links >= 0:
        groups = (groups + [2] * links)[:min(links, n)]
    sifters = nr_sifters(n) if len(groups) < n else 0
    sizes = [NARROW * (3 + size) for size in groups] + [WIDE * (COMPONENTS + 1)] * sifters
    if (groups, sizes) != (trace.lists["groups"], trace.lists["bytes"]):
        raise Departure(f"the levels for n = {n} are not those of the manual")

    if trace.subject == "one-shot":
        # Its sifters leave out their S.
        return check_row([(f"level {level}", trace["packed"] + offset,
                           *((size, NARROW) if level < len(groups) else (size - WIDE, WIDE)))
                          for level, (offset, size) in enumerate(zip(trace.lists["offsets"], sizes))
                          ], trace["end"])

    blocks = 1 + len(sizes) + Pins(CLIENT, n, 0).spares()
    if max(sizes, default=0) > BLOCK_BYTES or not blocks < 0xffff:
        raise Departure("a level does not fit a block, or a block's number its 16 bits")
    check_row([("the blocks", trace["mem"], blocks * BLOCK_BYTES, WIDE),
               *[(name, trace[name], count * NARROW, NARROW) for name, count in
                 [("announce", n), ("at", len(sizes)), ("by_cpu", n), ("pins", blocks)]]],
              trace["end"])
