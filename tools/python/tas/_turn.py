# SPDX-License-Identifier: MIT
"""For tas.filelock: the turn, which is the tas lock on the file."""
from __future__ import annotations

import posix
import sys
import weakref
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from ._hold import Hold, Pool, take
from ._process import guarded, is_ours, new_mutex, with_descriptor
from ._target import File

_T = TypeVar("_T")
_MOST_KEPT_OPEN = 16


class ExistingFile(File):
    def _open(self, use: Callable[[int], _T], flags: int) -> _T:
        """Creating the file, following a link and waiting for a lease are left to filelock."""
        return with_descriptor(use, self.key, flags | posix.O_NOFOLLOW | posix.O_NONBLOCK)


class SparingPool(Pool):
    """filelock keeps no descriptor between uses. So only a few of these may, in a process."""

    _kept_open: deque[weakref.ref[SparingPool]] = deque()
    _is_listed = False

    def give_back(self, hold: Hold) -> None:
        Pool.give_back(self, hold)
        if not self._is_listed:
            self._is_listed = True
            self._kept_open.append(weakref.ref(self))
            if len(self._kept_open) > _MOST_KEPT_OPEN and (oldest := self._kept_open.popleft()()):
                oldest._is_listed = False
                oldest.close()


class Turn:
    """The turn of those callers that share one flock: a thread, or all threads and tasks.

    Only one of them, the leader, takes the turn or waits for it. The flock is then theirs too.
    The mutex guards the fields. Nobody waits under it: the leader has its hold to itself
    until it has won.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.hold: Hold | None = None  # while it is our turn
        self.abandoned = False
        self.is_awaited = False  # the leader has found that it is another's turn
        self.is_stuck = False  # the last leader found the flock idle, and went on without
        self._leader: object = None
        self._handling: BaseException | None = None  # what the holder was handling beforehand
        self._mutex = new_mutex()

    def is_led_by(self, caller: object) -> bool:
        return self._leader == caller

    def may_go_on(self, lock: Any, caller: object) -> bool:
        """Whether caller may try the flock now. It takes the turn, if that is free."""
        guarded(self._mutex, -1, self._lead, lock, caller)
        return not self.is_awaited or bool(lock.is_locked)

    def _lead(self, lock: Any, caller: object) -> None:
        if self._leader is None:
            self._leader = caller
            self.is_awaited = not (self.hold or lock.is_locked or self._try())

    def _try(self) -> bool:
        """Return False if it is another's turn."""
        hold = self.pool.borrow()
        try:
            taken = hold.try_take() or take([hold], 0)
            self._settle(hold, taken)
        except BaseException as error:
            self.drop(hold, error)
            return True
        if not taken:
            self.pool.give_back(hold)
        return taken

    def _settle(self, hold: Hold, taken: bool) -> None:
        if taken:
            self.hold, self.abandoned, self.is_stuck = hold, hold.abandoned, False
            self._handling = sys.exc_info()[1]

    def end_wait(self, hold: Hold, taken: bool, goes_on: bool) -> None:
        """For the leader, which may go on to the flock even if it has not taken the turn."""
        guarded(self._mutex, -1, self._settle, hold, taken)
        if goes_on and not taken:
            self.abandoned, self.is_stuck = hold.is_marked(), True
        self.is_awaited = not goes_on

    def drop(self, hold: Hold, error: BaseException) -> None:
        """For the leader. Raise error again, unless it only says that no turn is to be had."""
        self.hold, self.is_awaited, self.is_stuck = None, False, False
        hold.end()
        self.pool.give_back(hold)
        if not isinstance(error, OSError) or not is_ours(error):
            raise

    def after_acquire(self, lock: Any, caller: object) -> None:
        guarded(self._mutex, -1, self._after_acquire, lock, caller)

    def _after_acquire(self, lock: Any, caller: object) -> None:
        # On a file system without flock, filelock changes the object's class to another.
        is_plain = not hasattr(lock, "_turn")
        if self._leader == caller:
            if not self.hold and not self.is_stuck and lock.is_locked and not is_plain:
                self._try()  # filelock may just have created the file
            self._leader, self.is_awaited = None, False
        if is_plain or not lock.is_locked:
            self._pass_on(clear_mark=False)

    def after_release(self, lock: Any, has_failed: bool = False) -> None:
        guarded(self._mutex, -1, self._after_release, lock, has_failed)

    def _after_release(self, lock: Any, has_failed: bool) -> None:
        if not lock.is_locked:
            error = sys.exc_info()[1]
            is_unwinding = error is not None and error is not self._handling
            if self.hold and is_unwinding and self._leader is None:
                self.hold.note_end(error)
            self._pass_on(not has_failed and not is_unwinding)

    def _pass_on(self, clear_mark: bool) -> None:
        """Unless a leader is about to use the turn."""
        if self._leader is not None:
            return
        self.abandoned = False
        if hold := self.hold:
            hold.end(clear_mark)
            self.hold = self._handling = None
            self.pool.give_back(hold)
