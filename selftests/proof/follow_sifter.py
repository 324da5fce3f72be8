# SPDX-License-Identifier: GPL-2.0
"""Follow a caller of a snapshot or a sifter."""
from __future__ import annotations

from typing import Any, Optional

from language import Access
from layout import COMPONENTS, WIDE
from models import sifter as sift, snapshot as snap
from models.sifter import Sifter
from models.snapshot import Snapshot
from replay import Caller, Departure, Steps
from terms import Int

ID_BITS = 14


def pair(t: int, sig: list[Any]) -> int:
    """pair() and signature(). The C's ids are one more than the model's."""
    return int(sum(q + 1 << 2 + ID_BITS * (2 - i) for i, q in enumerate(sig)) + sig.index(t))


def sig_of(value: int, i: int) -> int:
    return (value >> 2 + ID_BITS * (2 - i)) % (1 << ID_BITS) - 1


def id_of(value: int) -> int:
    return sig_of(value, min(value & 3, 2))


class SifterCaller(Caller):
    def call(self, letter: str, cpu: int) -> Steps[Optional[Int]]:
        self.id = cpu
        sifter = yield from self.compete(None)
        return sifter.pc[cpu] == sift.WON

    def locate(self, access: Access) -> tuple[Int, int]:
        return WIDE * (access.place[0] if access.place else COMPONENTS), WIDE

    def before_step(self) -> Steps[None]:
        """Whatever a whole object puts between the steps of a snapshot."""
        yield from ()

    def before_scan(self, has_failed: bool) -> Steps[None]:
        """And before each try."""
        yield from ()

    def snapshot_step(self, snapshot: Snapshot, action: Any, *arguments: Int) -> Steps[None]:
        yield from self.before_step()
        yield from self.step(action, self.id, *arguments)

    def update(self, snapshot: Snapshot, i: Int, value: Int) -> Steps[None]:
        yield from self.snapshot_step(snapshot, snapshot.begin_update)
        yield from self.snapshot_step(snapshot, snapshot.update, i, value)

    def scan(self, snapshot: Snapshot, at_instant: Any = None) -> Steps[None]:
        actions = {snap.COLLECT: snapshot.collect, snap.COMPARE: snapshot.compare,
                   snap.READ_S: snapshot.end_scan, snap.RETRY: snapshot.begin_scan}
        pc: Any = snap.RETRY
        was, has_acted = None, False
        while pc != snap.IDLE:
            if pc == snap.RETRY:
                yield from self.before_scan(was is not None)
            yield from self.snapshot_step(snapshot, actions[pc])
            was, pc = pc, snapshot.pc[self.id]
            if at_instant and (was, pc) == (snap.COLLECT, snap.COMPARE) and self.succeeds(snapshot):
                self.do(at_instant, self.id)
                has_acted = True
        assert has_acted or not at_instant

    def is_real_read(self, ahead: int) -> bool:
        """Whether a read that is to come belongs to the scan."""
        return True

    def succeeds(self, snapshot: Snapshot) -> bool:
        """The sifter acts at the instant of a scan, but only later reads show that this was it."""
        expected = [*[snapshot.view[self.id, i] for i in range(COMPONENTS)], self.id]
        is_real, ahead = True, 0
        while expected:
            event = self.peek(ahead)
            if event.verb == "tosses":
                is_real = bool(event.value)
            elif event.verb in ("returns", "stops"):
                return False
            elif event.verb == "reads" and is_real and self.is_real_read(ahead):
                if event.value != expected.pop(0):
                    return False
            ahead += 1
        return True

    def compete(self, key: object) -> Steps[Sifter]:
        """tas_sifter_compete(), on a snapshot from registers or on an atomic one"""
        t, is_atomic = self.id, self.trace.lists.get("atomic") == [1]
        sifter = self.replay.model(key, Sifter, self.trace["n"], id_of, sig_of)
        snapshot = self.replay.model(key, Snapshot, COMPONENTS, sifter.array.decode)
        self.do(sifter.begin, t)

        while sifter.pc[t] in (sift.WRITE_A, sift.WRITE_B):
            in_a = sifter.pc[t] == sift.WRITE_A
            i = sifter.pos[t] + (0 if in_a else sift.B)
            sig = [sifter.sig[t, j] for j in range(3)]
            value = t + 1 if in_a else pair(t, sig)
            for j, q in enumerate(sig):
                self.reach("signs with", q, "in place", j)
            if is_atomic:
                self.match((yield from self.take("writes")), Access("writes", "", (i,), value))
            else:
                yield from self.update(snapshot, i, value)
            self.do(sifter.write_a, t) if in_a else self.do(sifter.write_b, t, value)
            assert sifter.array.value[i] == value

            decide = sifter.scan_a if in_a else sifter.scan_b
            if is_atomic:
                yield from self.take("acts")
                self.do(decide, t)
            else:
                yield from self.scan(snapshot, decide)
        return sifter


class SnapshotCaller(SifterCaller):
    """The checker's callers choose what to write, and return a view with a byte for each value."""

    def call(self, letter: str, cpu: int) -> Steps[Optional[Int]]:
        self.id = cpu
        writers = self.replay.models.setdefault("writers", {})
        snapshot = self.replay.model(None, Snapshot, COMPONENTS, lambda i, v: writers.get(v))
        if letter == "s":
            yield from self.scan(snapshot)
            return sum(snapshot.view[cpu, i] // 2 * (1 << 8 * i) for i in range(COMPONENTS))

        write = self.peek(1)
        if write.verb not in ("writes", "stops"):
            raise Departure("the model's update makes two writes")
        writers.setdefault(write.value // 2, cpu)
        yield from self.update(snapshot, write.place // WIDE, write.value // 2)
        return None
