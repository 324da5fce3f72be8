# SPDX-License-Identifier: MIT
"""The filelock package's locks, with waiters that are served in order and do not poll.

    from tas.filelock import FileLock, Timeout

A caller first waits for its *turn*, which is the tas lock on the file. Then filelock takes
the flock as it always does. Only the flock gives exclusion, so whenever the turn cannot be
had, as without the module, it is safe to go on without one.
"""
from __future__ import annotations

import contextlib
import inspect
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import filelock
from filelock import Timeout

from ._process import per_process
from ._turn import ExistingFile, SparingPool, Turn
from ._wait import Wait

__all__ = ["FileLock", "Timeout"]

_T = TypeVar("_T")
_CAN_CANCEL = "cancel_check" in inspect.signature(filelock.BaseFileLock.acquire).parameters
# With this option, filelock tries once. While the turn is awaited, that is a dry run, in which
# a recent filelock only checks for bad arguments, a deadlock and a fork.
_ONCE: dict[str, Any] = {"cancel_check": lambda: True} if _CAN_CANCEL else {"blocking": False}


class _Mixin(filelock.UnixFileLock):
    def _turn(self) -> Turn:
        # filelock's context, where it has one, is thread-local exactly if the flock is.
        return per_process(self.__dict__.get("_context", self), self._new_turn)

    def _new_turn(self) -> Turn:
        pool = SparingPool(ExistingFile(self.lock_file))
        return Turn(self.__dict__.setdefault("_tas_pool", pool))

    if _CAN_CANCEL:
        def _acquire(self) -> None:
            # The flock is free during a hand-over, and a dry run must not get ahead then.
            if not self._turn().is_awaited:
                super()._acquire()

    @property
    def abandoned(self) -> bool:
        """Whether the caller holds the lock, and the previous user of these classes died."""
        return self.is_locked and self._turn().abandoned

    def close(self) -> None:
        """Close the descriptors that are kept between uses, which keep the file system busy."""
        self._turn().pool.close()

    def __del__(self) -> None:
        # filelock releases a lock that is still held, but its holder has not finished.
        if "_tas_pool" in self.__dict__ and self.is_locked and (hold := self._turn().hold):
            hold.to_abandon = True
        super().__del__()


def _take_flock(lock: Any, attempt: Callable[..., _T], turn: Turn, wait: Wait | None,
                timeout: float | None, args: tuple[Any, ...], options: dict[str, Any]) -> _T:
    """Left to itself, filelock sleeps a whole poll_interval after meeting a waiter's probe.

    This is no method, because filelock may change the lock's class during a wait.
    """
    while turn.hold or turn.is_stuck:
        try:
            return attempt(timeout, *args, **{**options, **_ONCE})
        except Timeout as refusal:
            wait = wait or Wait(lock, turn, timeout, *args, **options)
            nap = wait.nap_after(refusal)
        if not nap:
            break
        time.sleep(nap)
        timeout = wait.time_left()
    return attempt(timeout, *args, **options)


class FileLock(_Mixin):
    """filelock.FileLock, whose waiters are woken in order."""

    def acquire(self, timeout: float | None = None, *args: Any,
                **options: Any) -> filelock.AcquireReturnProxy:
        """As filelock's."""
        turn, caller, attempt = self._turn(), threading.get_ident(), super().acquire
        wait = None
        try:
            try:
                if not turn.may_go_on(self, caller):
                    if _CAN_CANCEL:
                        with contextlib.suppress(Timeout):
                            return attempt(timeout, *args, **{**options, **_ONCE})
                    wait = Wait(self, turn, timeout, *args, **options)
                    timeout = self._wait(turn, caller, wait)
                return _take_flock(self, attempt, turn, wait, timeout, args, options)
            finally:
                turn.after_acquire(self, caller)
        except BaseException:
            turn.after_acquire(self, caller)
            raise

    def _wait(self, turn: Turn, caller: object, wait: Wait) -> float:
        while not turn.may_go_on(self, caller):
            if turn.is_led_by(caller):
                wait.lead()
            elif nap := wait.nap():
                time.sleep(nap)
                continue
            if turn.is_awaited:
                raise Timeout(self.lock_file)
        return wait.time_left()

    def release(self, force: bool = False) -> None:
        """As filelock's. If an exception has caused it, the lock gets the abandoned mark."""
        turn = self._turn()
        try:
            super().release(force)
            turn.after_release(self)
        except BaseException:
            turn.after_release(self, has_failed=True)
            raise


if hasattr(filelock, "AsyncFileLock"):
    import asyncio

    __all__ += ["AsyncFileLock"]

    async def _take_flock_in_task(lock: Any, attempt: Any, turn: Turn, wait: Wait | None,
                                  timeout: float | None, args: tuple[Any, ...],
                                  options: dict[str, Any]) -> Any:
        while turn.hold or turn.is_stuck:
            try:
                return await attempt(timeout, *args, **{**options, **_ONCE})
            except Timeout as refusal:
                wait = wait or Wait(lock, turn, timeout, *args, **options)
                nap = wait.nap_after(refusal)
            if not nap:
                break
            await asyncio.sleep(nap)
            timeout = wait.time_left()
        return await attempt(timeout, *args, **options)

    class AsyncFileLock(_Mixin, filelock.AsyncFileLock):  # type: ignore
        """filelock.AsyncFileLock, whose waiters are woken in order."""

        async def acquire(self, timeout: float | None = None,  # type: ignore[override]
                          *args: Any, **options: Any) -> Any:
            """As filelock's."""
            turn, caller, wait = self._turn(), object(), None
            attempt: Any = super().acquire
            try:
                try:
                    if not turn.may_go_on(self, caller):
                        if _CAN_CANCEL:
                            with contextlib.suppress(Timeout):
                                return await attempt(timeout, *args, **{**options, **_ONCE})
                        wait = Wait(self, turn, timeout, *args, **options)
                        timeout = await self._wait(turn, caller, wait)
                    return await _take_flock_in_task(self, attempt, turn, wait, timeout, args,
                                                     options)
                finally:
                    turn.after_acquire(self, caller)
            except BaseException:
                turn.after_acquire(self, caller)
                raise

        async def _wait(self, turn: Turn, caller: object, wait: Wait) -> float:
            while not turn.may_go_on(self, caller):
                if turn.is_led_by(caller):
                    await wait.lead_in_task()
                elif nap := wait.nap():
                    await asyncio.sleep(nap)
                    continue
                if turn.is_awaited:
                    raise Timeout(self.lock_file)
            return wait.time_left()

        async def release(self, force: bool = False) -> None:  # type: ignore[override]
            """As filelock's. If an exception has caused it, the lock gets the abandoned mark."""
            turn = self._turn()
            try:
                await super().release(force)  # type: ignore
                turn.after_release(self)
            except BaseException:
                turn.after_release(self, has_failed=True)
                raise
