# SPDX-License-Identifier: MIT
"""acquire(): tries, and the waits between them. It is a coroutine, which a thread runs too."""
from __future__ import annotations

import inspect
import sys
import threading
import time
from functools import partial
from typing import Any

from filelock import BaseFileLock, Timeout

from .._abi import NO_DEADLINE
from .._device import deadline_after, doze, has_greenlets, seconds_until, wait_in_steps
from .._flock import nap_after
from .._hold import Hold, take
from .._process import errno_of
from ._gate import NO_LOCK, NO_QUEUE, Gate

_LONGEST_NAP = 5.0
# With this option, filelock checks its arguments as for a real wait, but tries only once.
_CAN_CANCEL = "cancel_check" in inspect.signature(BaseFileLock.acquire).parameters
_ONCE: dict[str, Any] = {"cancel_check": lambda: True} if _CAN_CANCEL else {"blocking": False}


class Wait:
    """A thread's wait. Its coroutines never suspend."""

    def __init__(self, lock: Any) -> None:
        self._lock, self._is_over = lock, False
        self._gate: Gate = lock._gate()
        self._thread = object() if isinstance(self, TaskWait) else threading.get_ident()
        if getattr(self._gate.leader, "_thread", None) == self._thread:
            self._gate.leader = None  # we are a signal handler, and it cannot go on until we end

    def _read_options(self, timeout: float | None, poll_interval: float | None = None,
                      **options: Any) -> None:
        def setting(name: str, given: object, default: object) -> Any:
            return getattr(self._lock, name, default) if given is None else given

        seconds = float(setting("timeout", timeout, -1))
        is_blocking = setting("blocking", options.get("blocking"), True) is not False
        self._timeout = 0 if not is_blocking else seconds if seconds >= 0 else None
        self._began = time.monotonic(), time.perf_counter()
        self._deadline = deadline_after(self._timeout)
        self._interval = max(0.001, float(setting(
            "poll_interval", options.get("poll_intervall", poll_interval), 0.05)))
        self._cancel_check = options.get("cancel_check")

    async def _sleep(self, seconds: float) -> None:
        doze(None, seconds) if has_greenlets() else time.sleep(seconds)

    async def _queue(self, hold: Hold) -> bool:
        return take([hold], None, partial(wait_in_steps, nap=self._nap))

    def _nap(self) -> float:
        """For how long we may sleep now, or 0 if the caller gives up."""
        # No signal comes with interrupt_main(), or if a test suite moves one of filelock's clocks.
        nap = min(self._interval, _LONGEST_NAP) if self._cancel_check else _LONGEST_NAP
        if self._timeout is not None:
            spent = max(time.monotonic() - self._began[0], time.perf_counter() - self._began[1])
            nap = seconds_until(self._deadline, max(min(nap, self._timeout - spent), 0))
        if not self._is_over:
            self._is_over = bool(not nap or self._cancel_check and self._cancel_check())
        return 0 if self._is_over else nap

    async def run(self, acquire: Any, *args: Any, **options: Any) -> Any:
        """Return what filelock's acquire does."""
        gate, pause, handling = self._gate, -1.0, sys.exc_info()[1]
        try:
            while True:
                try:
                    if not self._lock.is_locked and (gate.leader or self) is self:
                        gate.handling = handling
                    result = acquire(*args, **{**options, **_ONCE})
                    return await result if isinstance(self, TaskWait) else result
                except Timeout as refusal:
                    if refusal.lock_file != self._lock.lock_file:  # another lock's, from a hook
                        raise
                finally:
                    self._resign()
                if pause < 0:
                    self._read_options(*args, **options)
                    pause = 0
                if nap := self._nap():
                    gate.under_mutex(gate.try_to_lead, self)
                if gate.leader is not self or not await self._lead():
                    if self._is_over:
                        raise Timeout(self._lock.lock_file)
                    self._resign()
                    await self._sleep(min(nap, pause := nap_after(pause, self._interval)))
        except BaseException:
            self._resign()
            raise

    def _resign(self) -> None:
        if self._gate.leader is self:
            self._gate.under_mutex(self._gate.settle, self._lock, self)

    async def _lead(self) -> bool:
        """Wait in the tas lock's queue. Return whether we have it."""
        gate, taken = self._gate, False
        hold = gate.pool.borrow()
        try:
            if await self._queue(hold):
                taken, gate.was_busy, gate.hold = True, False, hold
        except OSError as error:
            if errno_of(error) not in NO_LOCK + NO_QUEUE:
                raise
        finally:
            if not taken:
                hold.end()
                gate.pool.give_back(hold)
        return taken


class TaskWait(Wait):
    async def _sleep(self, seconds: float) -> None:
        await sys.modules["asyncio"].sleep(seconds)

    async def _queue(self, hold: Hold) -> bool:
        from .._async import Waiter

        hold.close()  # any number of tasks may wait, so only those with a place keep a descriptor
        waiter = Waiter([hold], NO_DEADLINE, self._nap)
        return not waiter.is_one_too_many() and await waiter.take()
