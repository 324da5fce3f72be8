# SPDX-License-Identifier: GPL-2.0
"""Where a caller reads a register with no fence since its last write, and why that is safe.

Everywhere else the replay demands a fence. A pair names the action that writes and the one that
reads. The read may take effect before the write, so it must not matter which comes first.
"""
from __future__ import annotations

from itertools import product

UPDATE, REPLACEMENT = ["begin_update", "update"], ["zero", "install"]
NEXT_CALL = ["begin", "peek", "begin_look", "look"]

EXCEPTIONS = frozenset([
    # After a snapshot's update. The scan's fence comes before any read of a component. Until then
    # the throttle's dummy reads are not used, and a look at the round either changes nothing or
    # finds it over, which then stays so. The caller's announcement still covers the late writes.
    *product(UPDATE, ["dummy_read", "carry_on"]),
    # If it is over, the caller has lost, and its next call reads nothing of that round's levels.
    *product(UPDATE, NEXT_CALL),

    # In the sweep, and in the reset after it. The winner zeroes blocks that nobody is in, and
    # writes at[]. The new round was fenced before that, so whoever reads at[] fails to validate,
    # whichever value it gets. The winner's reads need only come after that fence.
    *product(REPLACEMENT, ["find_level", "read_mark", "pass_cpu", "replace", "begin_reset"]),

    # After a reset, which is a release as spin_unlock() is, and may take effect after it returns.
    # The caller's next call reads cur and a door, and fences before it goes through that door.
    # Nobody else can have shut it until the reset is seen, which makes it open in either order.
    *product(REPLACEMENT, NEXT_CALL),
])
