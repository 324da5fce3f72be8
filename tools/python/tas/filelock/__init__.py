# SPDX-License-Identifier: MIT
"""The filelock package's locks, with waiters that are served in order and do not poll.

    from tas.filelock import FileLock, Timeout

Each of filelock's tries takes the tas lock on the file, and then the flock, as in _flock.py.
Between tries, a caller waits in the tas lock's queue. Without the module it only polls.
"""
from __future__ import annotations

import sys
from typing import Any

import filelock
from filelock import Timeout

from .._process import per_process
from ._gate import Gate, LockFile, SparingPool
from ._wait import TaskWait, Wait

__all__ = ["FileLock", "Timeout"]


class _Mixin(filelock.UnixFileLock):
    def _gate(self) -> Gate:
        # filelock's context, where it has one, is thread-local exactly if the flock is.
        context = self.__dict__.get("_context", self)
        gate: Gate = per_process(getattr(context, "current", context), self._new_gate)
        return gate

    def _new_gate(self) -> Gate:
        file = LockFile(self.lock_file)
        if getattr(self, "has_explicit_mode", True):
            file.mode = getattr(self, "mode", 0o777)
        return Gate(self.__dict__.setdefault("_tas_pool", SparingPool(file)))

    def _acquire(self) -> None:
        gate = self._gate()
        gate.under_mutex(gate.try_both, self, super()._acquire, self._release)

    def _release(self) -> None:
        gate = self._gate()
        gate.under_mutex(gate.release_both, self, super()._release)

    @property
    def abandoned(self) -> bool:
        """Whether the caller holds the lock, and its previous holder left work unfinished."""
        hold = self._gate().hold
        return self.is_locked and hold is not None and hold.abandoned

    def close(self) -> None:
        """Close the descriptors that are kept between uses, which keep the file system busy."""
        self._gate().pool.close()

    def __del__(self) -> None:
        # filelock releases a lock that is still held, but its holder has not finished.
        self._is_dropped = True
        super().__del__()


class FileLock(_Mixin):
    """filelock.FileLock, whose waiters are woken in order."""

    def acquire(self, timeout: float | None = None, *args: Any, **options: Any) -> Any:
        """As filelock's."""
        try:
            Wait(self).run(super().acquire, timeout, *args, **options).send(None)
        except StopIteration as end:
            return end.value

    def release(self, force: bool = False) -> None:
        """As filelock's. If an exception has caused it, the lock gets the abandoned mark."""
        self._gate().begin_release(sys.exc_info()[1])
        super().release(force)


if hasattr(filelock, "AsyncFileLock"):
    __all__ += ["AsyncFileLock"]

    class AsyncFileLock(_Mixin, filelock.AsyncFileLock):  # type: ignore
        """filelock.AsyncFileLock, whose waiters are woken in order."""

        async def acquire(self, timeout: float | None = None,  # type: ignore[override]
                          *args: Any, **options: Any) -> Any:
            """As filelock's."""
            return await TaskWait(self).run(super().acquire, timeout, *args, **options)

        async def release(self, force: bool = False) -> None:  # type: ignore[override]
            """As filelock's. If an exception has caused it, the lock gets the abandoned mark."""
            self._gate().begin_release(sys.exc_info()[1])
            await super().release(force)  # type: ignore
