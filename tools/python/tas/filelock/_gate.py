# SPDX-License-Identifier: MIT
"""The tas lock that a user of tas.filelock takes before the flock."""
from __future__ import annotations

import errno
import posix
import weakref
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from .._device import Descriptor
from .._hold import Hold, Pool, take
from .._process import errno_of, guarded, new_mutex, with_descriptor
from .._target import File

_T = TypeVar("_T")
_MOST_KEPT_OPEN = 16
# The module cannot be reached, or there is no file to lock. filelock then reports or mends that.
NO_LOCK = (errno.ENODEV, errno.EACCES, errno.EPERM, errno.ENOENT, errno.ENOTDIR, errno.ELOOP,
           errno.EISDIR, errno.EINVAL, errno.ENXIO)
NO_QUEUE = errno.EWOULDBLOCK, errno.EEXIST  # the file has a lease, or its lock has slots


class LockFile(File):
    """It is opened as filelock would, but without waiting for an F_SETLEASE lease."""

    def _find(self, device: Descriptor) -> tuple[Descriptor, object]:
        return self._find_through(device, posix.O_RDONLY | posix.O_NOFOLLOW | posix.O_NONBLOCK)

    def _create(self, use: Callable[[int], _T]) -> _T:
        return with_descriptor(use, self.key, posix.O_RDWR | posix.O_CREAT | posix.O_EXCL,
                               self.mode)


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


class Gate:
    """The tas lock of those callers that share one flock: a thread, or all threads and tasks.

    Only one of them at a time, the leader, waits for it. Nobody sleeps under the mutex.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.hold: Hold | None = None  # while we have the tas lock
        self.leader: object = None
        self.was_busy = False  # the latest try failed on the tas lock, and not on the flock
        self.handling: object = None  # the exception that the holder was handling beforehand
        self.is_releasing = False  # the program has asked for it, and not a roll-back of filelock's
        self._error: object = None  # which has caused that
        self._mutex = new_mutex()

    def under_mutex(self, function: Callable[..., object], *args: object) -> None:
        guarded(self._mutex, -1, function, *args)

    def try_both(self, lock: Any, take_flock: Callable[[], None],
                 drop_flock: Callable[[], None]) -> None:
        """Afterwards we have both or neither."""
        try:
            if not self.hold and (self.leader or not self._try()):
                return
            self.was_busy = self.is_releasing = False
            take_flock()
            # The file may have been made or replaced in between.
            hold = self.hold
            if lock.is_locked and not (hold and hold.target.is_current(hold.handles[0])):
                self.end()
                if not self._try():
                    drop_flock()
        except BaseException:
            if lock.is_locked:
                drop_flock()
            raise
        finally:
            self.settle(lock)

    def _try(self) -> bool:
        """Return False if the tas lock is busy. If there is none, the flock must do."""
        hold, self.was_busy = self.pool.borrow(), False
        try:
            if hold.try_take() or take([hold], 0):
                self.hold = hold
                return True
            self.was_busy = True
        except BaseException as error:
            self.hold = None
            if errno_of(error) in NO_LOCK:
                return True
            if errno_of(error) not in NO_QUEUE:
                raise
        finally:
            if not self.hold:
                hold.end()
                self.pool.give_back(hold)
        return False

    def begin_release(self, error: object) -> None:
        """filelock may go on in another thread, which does not see the exception."""
        self.is_releasing, self._error = True, error if error is not self.handling else None

    def release_both(self, lock: Any, drop_flock: Callable[[], None]) -> None:
        error, self._error = self._error, None
        if self.hold and (error or "_is_dropped" in lock.__dict__):
            self.hold.note_end(error)
        try:
            drop_flock()
            self.end(clear_mark=self.is_releasing and not error)
        except BaseException:
            self.settle(lock)
            raise
        self.handling = None

    def try_to_lead(self, caller: object) -> None:
        if self.was_busy and not self.hold and not self.leader:
            self.leader = caller

    def settle(self, lock: Any, caller: object = None) -> None:
        """Give up the lead, and the tas lock unless we have the flock too."""
        if self.leader is caller:
            self.leader = None
        # On a file system without flock, filelock changes the object's class to another.
        if not lock.is_locked or not hasattr(lock, "_gate"):
            self.end()

    def end(self, clear_mark: bool = False) -> None:
        if hold := self.hold:
            hold.end(clear_mark)
            self.hold = None
            self.pool.give_back(hold)
