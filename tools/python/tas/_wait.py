# SPDX-License-Identifier: MIT
"""For tas.filelock: waiting for the turn.

A waiter keeps a place in the queue, and sleeps only briefly. So whatever ends filelock's own
wait ends this one. It also watches the flock, which is the real lock. If that stays free, then
whoever has the turn is not using it, and the waiter goes on without. Such a probe holds the
flock shared for a moment, so the next holder may have to try more than once.
"""
from __future__ import annotations

import errno
import logging
import posix
import select
import time
from fcntl import LOCK_NB, LOCK_SH, LOCK_UN, flock  # a program's mock is meant for filelock
from types import BuiltinFunctionType
from typing import Any

from filelock import Timeout

from . import _device
from ._abi import NO_DEADLINE
from ._device import QUEUED, Handle, deadline_after, seconds_until
from ._hold import take
from ._process import errno_of, with_descriptor
from ._turn import Turn

_NAP, _LEAST_NAP = 0.1, 0.001
# How long the flock must stay free. A caller whose time is up still outwaits a hand-over.
_PATIENCE, _HAND_OVER = 1.0, 0.01


def _probe(fd: int) -> None:
    try:
        flock(fd, LOCK_SH | LOCK_NB)
    finally:
        flock(fd, LOCK_UN)  # a child that is forked meanwhile would keep it


def _flock_is_free(path: str) -> bool:
    try:
        with_descriptor(_probe, path, posix.O_RDONLY | posix.O_NOFOLLOW | posix.O_NONBLOCK)
    except OSError as error:
        if errno_of(error) is None:
            raise
        return error.errno != errno.EWOULDBLOCK  # filelock will report any other
    return True


def _clocks() -> tuple[float, float]:
    """filelock uses one or the other, and a test suite may move either."""
    return time.monotonic(), time.perf_counter()


class Wait:
    """An acquire() that has found it to be another's turn, or has been refused the flock."""

    def __init__(self, lock: Any, turn: Turn, timeout: float | None,
                 poll_interval: float | None = None, **options: Any) -> None:
        def setting(name: str, given: object, default: object) -> Any:
            return getattr(lock, name, default) if given is None else given

        seconds = float(setting("timeout", timeout, -1))
        is_blocking = setting("blocking", options.get("blocking"), True) is not False
        self._timeout = 0 if not is_blocking else seconds if seconds >= 0 else None
        self._began, self._deadline = _clocks(), deadline_after(self._timeout)
        self._interval = float(setting(
            "poll_interval", options.get("poll_intervall", poll_interval), 0.05))
        self._cancel_check = options.get("cancel_check")
        self._is_cancelled = False
        self._turn, self._path = turn, lock.lock_file
        self._free_for = 0.0  # summed from our naps, which no frozen clock can stop
        self._refused_for = 0.0
        self._goes_on = False
        logging.getLogger("filelock").debug("%s is taken; waiting", self._path)

    def time_left(self) -> float:
        """As a timeout for filelock."""
        if self._timeout is None:
            return -1
        spent = max(now - then for now, then in zip(_clocks(), self._began))
        return seconds_until(self._deadline, max(self._timeout - spent, 0))

    def nap(self, polls: bool = True) -> float:
        """For how long to sleep now, or 0 if the caller gives up. If it polls, nothing wakes it."""
        if self._cancel_check and not self._is_cancelled:
            self._is_cancelled = bool(self._cancel_check())
        most = min(_NAP, max(self._interval, _LEAST_NAP)) if polls or self._cancel_check else _NAP
        left = self.time_left()
        return 0 if self._is_cancelled else most if left < 0 else min(most, left)

    def nap_after(self, refusal: Timeout) -> float:
        """For how long to outwait a probe, or 0 if the flock has a real holder.

        Raise refusal again if the caller gives up, or if it is another lock's, from a hook.
        """
        if refusal.lock_file != self._path or not (nap := self.nap()):
            raise
        if self._refused_for >= _PATIENCE or not _flock_is_free(self._path):
            return 0
        nap = min(nap, self._refused_for or _LEAST_NAP)
        self._refused_for += nap
        return nap

    def _nap_of_leader(self, polls: bool = False) -> float:
        """0 ends the wait for the turn."""
        nap = self.nap(polls)
        if not _flock_is_free(self._path):
            self._free_for = 0
            return nap
        patience = _PATIENCE if nap and not self._turn.is_stuck else _HAND_OVER
        self._goes_on = self._free_for >= patience
        nap = 0 if self._goes_on else min(nap or patience, patience)
        self._free_for += nap
        return nap

    def _in_thread(self, handles: list[Handle], _: int) -> int:
        """As _device.wait(), but it lets other greenlets run."""
        # filelock lets them run only because gevent or eventlet has replaced time.sleep().
        is_green = not isinstance(time.sleep, BuiltinFunctionType)
        poll, deadline = getattr(select, "poll", None), NO_DEADLINE
        while (result := _device.wait(handles, deadline, queue=True)) == QUEUED:
            can_poll = is_green != isinstance(poll, BuiltinFunctionType)
            if not (nap := self._nap_of_leader(polls=not (poll and can_poll))):
                deadline = 0
            elif poll and can_poll:
                poller = poll()
                poller.register(handles[0].fd, select.POLLOUT)
                poller.poll(1000 * nap)
            else:
                time.sleep(nap)
        return result

    def lead(self) -> None:
        hold = self._turn.pool.borrow()
        try:
            taken = take([hold], None, self._in_thread)
            self._turn.end_wait(hold, taken, taken or self._goes_on)
        except BaseException as error:
            return self._turn.drop(hold, error)
        if not taken:
            self._turn.pool.give_back(hold)

    async def lead_in_task(self) -> None:
        from ._async import Waiter

        hold = self._turn.pool.borrow()
        try:
            taken = await Waiter([hold], NO_DEADLINE, self._nap_of_leader).take()
            self._turn.end_wait(hold, taken, taken or self._goes_on)
        except BaseException as error:
            return self._turn.drop(hold, error)
        if not taken:
            self._turn.pool.give_back(hold)
