# SPDX-License-Identifier: MIT
"""tas.FileLock: a re-entrant lock on a file, which needs no other package."""
from __future__ import annotations

import contextlib
import errno
import os
import posix
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar

from ._device import Timeout, checked_timeout, deadline_after, seconds_until
from ._flock import FlockedHold
from ._hold import Pool
from ._process import Thread, errno_of, guarded, local, new_mutex, per_process
from ._target import File

_T = TypeVar("_T")


class _DefaultMode(int):
    """A mode that the caller has not chosen, and to which the umask applies."""


class _FileWithParents(File):
    def _create(self, use: Callable[[int], _T]) -> _T:
        _make_directory(os.path.dirname(os.path.normpath(self.key)))
        return super()._create(use)


def _make_directory(path: str) -> None:
    """os.makedirs() would swallow an OSError from a signal handler."""
    if path and not posix.access(path, os.F_OK):
        _make_directory(os.path.dirname(path))
        try:
            posix.mkdir(path)
        except OSError as error:
            if errno_of(error) != errno.EEXIST:
                raise


class _Count:
    """How often a thread, or all threads, have acquired the lock.

    A thread keeps the mutex while it waits for the lock. Its siblings wait for the mutex,
    and so are let in as soon as it has the lock.
    """

    def __init__(self) -> None:
        self.mutex = new_mutex()
        self.depth = 0
        self.hold: FlockedHold | None = None
        self.failing: dict[Thread, object] = {}  # the exception that ends a thread's block


class _Acquired:
    """What acquire() returns, so that "with lock.acquire():" does not take the lock twice."""

    __slots__ = ("lock",)

    def __init__(self, lock: FileLock) -> None:
        self.lock = lock

    def __enter__(self) -> FileLock:
        return self.lock

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.lock.__exit__(kind, error, traceback)


class FileLock(contextlib.ContextDecorator):
    """A re-entrant lock on a file. It holds both the tas lock and the flock.

    timeout is in seconds, and a negative one waits for ever. A missing file is created, and
    so are its directories. The umask applies only to the default mode. With
    thread_local=False, a held lock counts as held by every thread.
    """

    def __init__(self, lock_file: str | os.PathLike[str], timeout: float = -1,
                 mode: int = _DefaultMode(0o644), thread_local: bool = True, *,
                 blocking: bool = True) -> None:
        self._file = _FileWithParents(os.fspath(lock_file))
        self._pool = Pool(self._file, FlockedHold)
        self.timeout = checked_timeout(float(timeout))
        self.mode = mode
        self.blocking = blocking
        self._scope = threading.local() if thread_local else SimpleNamespace()

    @property
    def lock_file(self) -> str:
        return self._file.key

    @lock_file.setter
    def lock_file(self, path: str) -> None:
        self._file.key = path

    @property
    def mode(self) -> int:
        return self._file.mode

    @mode.setter
    def mode(self, mode: int) -> None:
        self._file.mode, self._file.ignores_umask = mode, not isinstance(mode, _DefaultMode)

    def is_thread_local(self) -> bool:
        return not isinstance(self._scope, SimpleNamespace)

    @property
    def lock_counter(self) -> int:
        """How often the caller has acquired the lock and not yet released it."""
        return per_process(self._scope, _Count).depth

    @property
    def is_locked(self) -> bool:
        """Whether the caller holds the lock."""
        return self.lock_counter > 0

    @property
    def abandoned(self) -> bool:
        """Whether the caller holds the lock, and its previous holder died."""
        hold = per_process(self._scope, _Count).hold
        return hold is not None and hold.abandoned

    def acquire(self, timeout: float | None = None, poll_interval: float = 0.05, *,
                blocking: bool | None = None) -> _Acquired:
        """Wait for the lock, or raise Timeout. It polls only for the flock of other programs."""
        if not (self.blocking if blocking is None else blocking):
            timeout = 0
        elif timeout is None:
            timeout = self.timeout
        else:
            checked_timeout(timeout)
        count, limit = per_process(self._scope, _Count), None if timeout < 0 else timeout
        if not guarded(count.mutex, 0, self._count_up, count, limit, poll_interval):
            self._wait_for_sibling(count, limit, poll_interval)
        return _Acquired(self)

    def _wait_for_sibling(self, count: _Count, timeout: float | None, interval: float) -> None:
        def count_up() -> None:
            self._count_up(count, timeout and seconds_until(deadline, at_most=timeout), interval)

        deadline = deadline_after(timeout)
        while not guarded(count.mutex, seconds_until(deadline), count_up):
            if not seconds_until(deadline) and not count.depth:
                raise Timeout(self.lock_file)

    def _count_up(self, count: _Count, timeout: float | None, interval: float) -> None:
        if count.depth:
            count.depth += 1
            return
        hold: Any = self._pool.borrow()
        try:
            if not hold.take_both(timeout, interval):
                raise Timeout(self.lock_file)
            count.hold, count.depth = hold, 1
        except BaseException:
            self._end(count, hold)
            self._pool.give_back(hold)
            raise

    def release(self, force: bool = False) -> None:
        """Undo one acquire(), or with force all. It does nothing if the lock is not held."""
        count = per_process(self._scope, _Count)
        # If a sibling forces a release meanwhile, the mutex may be kept for a whole wait.
        while count.depth and not guarded(count.mutex, 0.01, self._count_down, count, force):
            pass

    def _count_down(self, count: _Count, force: bool) -> None:
        if count.depth > 1 and not force:
            count.depth -= 1
        elif hold := count.hold:
            try:
                if has_failed := bool(count.failing) and local.thread in count.failing:
                    hold.note_end(count.failing[local.thread])
                self._end(count, hold, not has_failed)
            except BaseException:
                self._end(count, hold)
                raise
            self._pool.give_back(hold)

    def _end(self, count: _Count, hold: FlockedHold, clear_mark: bool = False) -> None:
        count.hold, count.depth = None, 0
        hold.end(clear_mark)

    def close(self) -> None:
        """Close the descriptors that are kept between uses, which keep the file system busy."""
        self._pool.close()

    def __enter__(self) -> FileLock:
        self.acquire()
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if kind is None:
            return self.release()
        # A subclass's release() has no argument for this.
        failing = per_process(self._scope, _Count).failing
        try:
            failing[local.thread] = error
            self.release()
        finally:
            failing.pop(local.thread, None)
