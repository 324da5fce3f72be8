# SPDX-License-Identifier: GPL-2.0
"""What is claimed, under the paper's names. Each sentence must be a check that a model proves."""
from __future__ import annotations

from typing import NamedTuple

from language import Model
from models.chain import Chain
from models.duel import Duel
from models.longlived import LongLived
from models.oneshot import OneShot
from models.pool import Pool
from models.row import Row
from models.sifter import Sifter
from models.snapshot import Snapshot
from models.throttle import Throttle


class Result(NamedTuple):
    title: str
    model: type[Model]
    sentences: list[str]
    duties: list[str] = []  # what else the other models assume of this one


ELECTION = ["at most one caller wins", "not all lose"]
TEST_AND_SET = ["the bit rises during a call that wins, and no other call wins until a reset",
                "the bit is set at some time during a call that loses",
                "while the bit is set, a caller has won or still can",
                "only a reset clears the bit"]

ONCE, IDS = "each call returns once", "each id is below n, and calls once"
MOVES = "a caller skips no level on its way in"
GOES_ON = "a caller goes on only from a level that is marked"
MARK = "nobody clears a level's mark"

RESULTS = [
    Result("Theorem 5, the snapshot", Snapshot,
           ["a scan returns what the components held at one instant in it",
            "a scan that is left alone ends within 4M + 3 steps"], [MARK]),
    Result("Theorem 6, the sifter, with a bound of our own", Sifter,
           ["of k > 1 callers, at most floor(2k / 3) win", "not all lose",
            "a caller that is left alone ends within 6 updates and scans"],
           [ONCE, GOES_ON, "a value in a component tells who wrote it"]),
    Result("Theorem 1, the row of sifters", Row, ELECTION, [ONCE, IDS, MOVES]),
    Result("Theorem 2, the throttle", Throttle,
           ["the k-th coin rules the k-th b steps of a caller, whatever the coins say"]),
    Result("Theorem 3, the chain", Chain, [*ELECTION, "nobody gets past n links"],
           [ONCE, IDS, MOVES, GOES_ON, MARK]),
    Result("Theorem 3, its duel", Duel, ELECTION, [ONCE, "nobody clears a port"]),
    Result("Theorem 7, the one-shot object", OneShot, [*TEST_AND_SET, "a read returns the bit"],
           [IDS]),
    Result("Corollary 4, the long-lived object", LongLived,
           [*TEST_AND_SET, "a reset clears a bit that was set",
            "a read returns the bit, or overlaps a reset, so that either answer is right",
            "no block is reused while a caller is in it",
            "a caller reads what its own round last wrote there, or else zero"],
           [IDS, "the old block is in use, and the announced one has been"]),
    Result("Corollary 4, its pool", Pool,
           ["no block is handed out while it is in use or pinned",
            "an announced block is pinned, unless it is free",
            "n + ceil(n / 4) spare blocks are enough, or 2n up to n = 8"]),
]
