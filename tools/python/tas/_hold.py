# SPDX-License-Identifier: MIT
"""Holds. Every kind of lock in this package is taken and released through one."""
from __future__ import annotations

import errno
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from . import _device
from ._abi import ABANDONED, ACQUIRE_ARGS, IOC_ACQUIRE, IOC_RESET, READER, STATE_ABANDONED
from ._device import TAKEN, Handle, deadline_after
from ._process import errno_of, ioctl, is_ours
from ._target import Target

_MOST_IDLE = 4
_TRY = bytearray(ACQUIRE_ARGS.size)  # ioctl() takes far longer over an integer argument

# The descriptors that hold a lock. Losing the last reference to a lock must not release it.
in_use: set[object] = set()


class Hold:
    """One caller's handles on a target: one for each slot that it takes.

    A caller borrows a hold from a Pool, and takes it. Whatever the outcome, it then ends the
    hold, which it may repeat, and gives it back, which it must not.
    """

    def __init__(self, target: Target) -> None:
        self.target = target
        self.handles: list[Handle] = []
        self.abandoned = False  # a slot came with the mark
        self.to_abandon = False  # the slots are to be left with it

        # Lock says here whose hold it is.
        self.thread: object = None
        self.task: object = None
        self.key: Any = None
        self.in_block = False
        self.exit: Any = None
        self.origin: object = None
        self.token: object = None

    def try_take(self) -> bool:
        """Take a free lock through one open handle. After False, call take()."""
        if len(self.handles) != 1 or (handle := self.handles[0]).closed:
            return False
        try:
            self.abandoned = ioctl(handle.fd, IOC_ACQUIRE, _TRY) == ABANDONED
        except OSError as error:
            if errno_of(error) != errno.ETIMEDOUT:
                raise
            return False
        if self.target.is_current(handle):
            in_use.add(handle)
            return True
        self.end()
        return False

    def note_end(self, error: object) -> None:
        """For a holder whose block error has ended. Its work is unfinished, unless it chose so."""
        is_chosen = (isinstance(error, GeneratorExit) or
                     isinstance(error, SystemExit) and error.code in (None, 0))
        if not is_chosen and not self.target.flags & READER:
            self.to_abandon = True

    def end(self, clear_mark: bool = False) -> None:
        """Give up every win and every place in a queue. Only a holder may clear the mark."""
        for handle in self.handles:
            if handle.closed:  # by a fork
                pass
            elif clear_mark and not self.to_abandon:
                ioctl(handle.fd, IOC_RESET)
            else:
                handle.withdraw(self.to_abandon)
            in_use.discard(handle)
        self.to_abandon = False

    def close(self) -> None:
        """For a hold that has ended."""
        for handle in self.handles:
            handle.close()
            in_use.discard(handle)


def open_all(holds: Sequence[Hold]) -> list[Handle]:
    """The handles of these holds, each on the object that its name or path now leads to."""
    for hold in holds:
        first = hold.handles[0] if hold.handles else None
        if not first or first.closed or not hold.target.is_current(first):
            hold.close()
            hold.handles = hold.target.open()
    return [handle for hold in holds for handle in hold.handles]


def confirm(holds: Sequence[Hold], result: int) -> bool:
    """After a wait. If a name or file has been removed meanwhile, give up all wins."""
    if all(hold.target.is_current(hold.handles[0]) for hold in holds):
        for hold in holds:
            hold.abandoned = result == ABANDONED and any(
                handle.state() & STATE_ABANDONED for handle in hold.handles)
            if result != TAKEN:
                in_use.update(hold.handles)
        return True
    for hold in holds:
        hold.end()
    return False


def take(holds: Sequence[Hold], timeout: float | None,
         wait: Callable[[list[Handle], int], int] | None = None) -> bool:
    """Take all of the holds, or return False when the time is up."""
    deadline = deadline_after(timeout)
    wait = wait or (_device.wait_in_steps if _device.has_greenlets() else _device.wait)
    while True:
        result = wait(open_all(holds), deadline)
        if confirm(holds, result):
            return result != TAKEN


class Pool:
    """The idle holds on a target, which save opening."""

    def __init__(self, target: Target, kind: type[Hold] = Hold) -> None:
        self.target, self._kind = target, kind
        self._idle: deque[Hold] = deque()

    def __reduce__(self) -> tuple[type[Pool], tuple[Target, type[Hold]]]:
        """A copy, as in another process, opens descriptors of its own."""
        return type(self), (self.target, self._kind)

    def borrow(self) -> Hold:
        try:
            return self._idle.pop()
        except IndexError as error:
            if not is_ours(error):
                raise
        return self._kind(self.target)

    def give_back(self, hold: Hold) -> None:
        if len(self._idle) < _MOST_IDLE:
            self._idle.append(hold)
        else:
            hold.close()  # dropping it is not enough, because a traceback may refer to it

    def close(self) -> None:
        while self._idle:
            self.borrow().close()
