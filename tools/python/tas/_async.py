# SPDX-License-Identifier: MIT
"""Taking a hold in an asyncio task. Importing asyncio is slow, so this is imported late."""
from __future__ import annotations

import asyncio
import errno
import weakref
from collections import OrderedDict
from collections.abc import Callable
from functools import partial

from . import _device
from ._device import QUEUED, TAKEN, Handle, seconds_until
from ._hold import Hold, confirm, open_all

# A place in the kernel's queue needs a descriptor. So the locks that tasks wait for share
# this many, with at least one each. The other tasks wait behind, in a line of our own.
_MOST_PLACES = 32


class _Line:
    """The tasks that may have a place, and in order those that wait to."""

    def __init__(self) -> None:
        self.admitted: set[weakref.ref[Waiter]] = set()
        self.behind: OrderedDict[weakref.ref[Waiter], None] = OrderedDict()

    def admit(self) -> None:
        """An interrupt may end this anywhere, so a task leaves one group after it is in both."""
        while self.behind and len(self.admitted) * len(_lines) < _MOST_PLACES:
            entry = next(iter(self.behind))
            if waiter := entry():
                waiter._wake()
                self.admitted.add(entry)
            del self.behind[entry]


_lines: dict[object, _Line] = {}


class Waiter:
    """One task's wait. nap says how long each sleep may last, and with 0 ends the wait."""

    def __init__(self, holds: list[Hold], deadline: int,
                 nap: Callable[[], float] = lambda: 86400) -> None:
        self._holds, self._deadline, self._nap = holds, deadline, nap
        self._loop = asyncio.get_running_loop()
        self._key = id(self._loop), tuple(hold.target.key for hold in holds)
        self._entry = weakref.ref(self)
        self._woken = self._loop.create_future()
        self._timer: weakref.ref[asyncio.TimerHandle] | None = None
        self._writer: int | None = None
        self._watch: object = None

    def is_one_too_many(self) -> bool:
        """Whether the wait would need a descriptor beyond _MOST_PLACES."""
        return len(_lines) >= _MOST_PLACES and self._key not in _lines

    async def take(self) -> bool:
        """Take all of the holds, or return False when the time is up."""
        try:
            taken = False
            try:
                await self._wait_in_line()
                taken = await self._take_in_kernel()
            finally:
                if not taken:
                    self._give_up()
            self._leave()
            return taken
        except BaseException:
            self._give_up()
            raise

    async def _wait_in_line(self) -> None:
        line = _lines.get(self._key) or _lines.setdefault(self._key, _Line())
        line.behind[self._entry] = None
        line.admit()
        while self._deadline and self._entry not in line.admitted:
            await self._sleep(None)

    async def _take_in_kernel(self) -> bool:
        while True:
            by_id = {handle.id_and_slot()[0]: handle for handle in open_all(self._holds)}
            if len(by_id) < len(self._holds):
                raise OSError(errno.EDEADLK, "the same lock was given twice")
            # The kernel takes several locks in the order of their ids, so we must too.
            result = 0
            for key in sorted(by_id):
                if result != TAKEN:
                    result = await self._wait(by_id[key]) or result
            if confirm(self._holds, result):
                return result != TAKEN

    async def _wait(self, handle: Handle) -> int:
        while (result := _device.wait([handle], self._deadline, queue=True)) == QUEUED:
            await self._sleep(handle)
        return result

    async def _sleep(self, handle: Handle | None) -> None:
        if not (seconds := seconds_until(self._deadline, self._nap())):
            self._deadline = 0
            return
        self._woken = self._loop.create_future()
        # Only the loop keeps wake. If it is closed, we learn from wake's end that the task
        # will never run again, although its place in the queue would delay everyone.
        wake = partial(self._wake)
        self._watch = weakref.ref(wake, self._loop_has_dropped)
        self._timer = weakref.ref(self._loop.call_later(seconds, wake))
        if handle:
            self._writer = handle.fd
            self._loop.add_writer(self._writer, wake)
        del wake
        await self._woken
        self._stop_sleeping()

    def _wake(self) -> None:
        if not self._woken.done() and not self._loop.is_closed():
            self._woken.set_result(None)

    def _loop_has_dropped(self, _: object) -> None:
        if self._loop.is_closed():
            self._give_up()

    def _give_up(self) -> None:
        self._leave()
        for hold in self._holds:
            hold.end()

    def _stop_sleeping(self) -> None:
        self._watch = None
        if timer := self._timer and self._timer():
            timer.cancel()
        if self._writer is not None:
            self._loop.remove_writer(self._writer)
        self._timer = self._writer = None

    def _leave(self) -> None:
        self._stop_sleeping()
        if line := _lines.get(self._key):
            line.behind.pop(self._entry, None)
            line.admitted.discard(self._entry)
            line.admit()
            if not line.admitted:
                _lines.pop(self._key, None)
