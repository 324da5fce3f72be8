# SPDX-License-Identifier: MIT
"""Lock and LockAll, which keep track of whose hold is whose.

A hold belongs to the asyncio task that took it, or else to the thread. If a with statement
took it, the hold is filed under that statement's frame. So the statement ends its own hold,
even in a generator that has moved to another thread. ExitStack and subclasses call from other
frames, so their holds need more to tell them apart: see _note_origin().
"""
from __future__ import annotations

import os
import weakref
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial
from sys import _getframe, modules
from types import FrameType
from typing import TYPE_CHECKING, Any

from . import _abi
from ._device import Timeout, checked_timeout, deadline_after, has_greenlets
from ._hold import Hold, Pool, take
from ._process import Thread, local
from ._target import target_for

# Functions that enter a block for their caller, and so are not where it will end.
_RELAYS = ("__enter__", "__aenter__", "enter_context", "enter_async_context")


class _Watched:
    """An __exit__ that tells its object if a with statement drops it while the block is open.

    That happens if an interrupt comes before the method's first line, where no code can catch
    it. A statement looks the method up just before it calls __enter__, which takes the watch.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def __get__(self, lock: Lock | LockAll | None, kind: object = None) -> Callable[..., object]:
        if lock is None:
            method = partial(self._function)
            local.thread.latest_exit = weakref.ref(method)
            return method
        # Not a bound method, which newer interpreters take apart and drop before the call.
        method = partial(self._function, lock)
        local.thread.latest_exit = weakref.ref(method, lock._exit_was_dropped)
        return method


def _current_task() -> Any:
    """A weak reference to the running asyncio task or greenlet, or None. Importing is slow."""
    asyncio: Any = modules.get("asyncio")
    if hasattr(asyncio, "current_task") and asyncio._get_running_loop():
        task = asyncio.current_task()
        return task and weakref.ref(task)
    return weakref.ref(modules["greenlet"].getcurrent()) if has_greenlets() else None


def _own(holds: Iterable[Hold], thread: object, task: object) -> Hold | None:
    """The task's hold, or else the one that its thread has taken without async with."""
    found = None
    for hold in list(holds):
        if task and hold.task == task:
            return hold
        if thread and hold.thread is thread:
            found = hold
    return found


def _is_statement(hold: Hold) -> bool:
    """Whether a with statement has called the lock directly, and will end the hold itself."""
    exit, frame = hold.exit, hold.key  # another thread may be ending the hold
    return bool(exit and exit() and isinstance(frame, FrameType) and
                frame.f_code.co_name not in _RELAYS)


def _origin(frame: FrameType | None) -> FrameType | None:
    """The frame of the with statement, if that has called the lock through a subclass."""
    while frame and frame.f_code.co_name in ("__enter__", "__aenter__", "__exit__", "__aexit__"):
        frame = frame.f_back
    return frame


def _note_origin(hold: Hold) -> None:
    """ExitStack keeps the __exit__ that it has looked up, so make that one name its hold."""
    hold.origin = _origin(hold.key)
    if method := hold.exit and hold.exit():
        hold.token = method.keywords["_exit"] = object()


async def _nothing() -> None:
    pass


class Lock:
    """A lock between processes, threads and asyncio tasks, found by a name or by a file.

    A path object is a file, and so is a name that begins with /, ./ or ../.
    slots is how many may hold it at once, and take how many of those this caller needs.
    timeout is in seconds; None waits for ever. With persist, a name stays
    while nobody has the lock open. Waiters are served in order, but without fair a running
    caller may get ahead of them for a millisecond. A reader is told of the mark, but neither
    its release nor its death changes that.

    Threads and tasks may share one Lock. They still exclude each other, and each sees its
    own abandoned and slot. The lock is not re-entrant.
    """

    def __init__(self, name: str | bytes | os.PathLike[str] | None = None, *,
                 path: str | os.PathLike[str] | None = None, timeout: float | None = None,
                 slots: int = 1, take: int = 1, persist: bool = False, fair: bool = False,
                 reader: bool = False) -> None:
        if (name is None) == (path is None):
            raise ValueError("give a name or a path")
        if not hasattr(slots, "__index__") or not hasattr(take, "__index__"):
            raise TypeError(f"slots and take are whole numbers, not {slots!r} and {take!r}")
        if not 1 <= take <= slots <= _abi.MAX_SLOTS:
            raise ValueError(f"take and slots need 1 <= take <= slots <= {_abi.MAX_SLOTS}")
        flags = (_abi.PERSIST if persist else 0) | (_abi.READER if reader else 0)
        self.timeout = checked_timeout(timeout)
        self._pool = Pool(target_for(path if name is None else name, slots, take, flags, fair,
                                     is_file=name is None))
        self._holds: dict[object, Hold] = {}

    def __getstate__(self) -> dict[str, object]:
        """A copy holds nothing."""
        return {**self.__dict__, "_pool": Pool(self._pool.target), "_holds": {}}

    def _title(self) -> str:
        return os.fsdecode(self._pool.target.key)

    def _begin(self, frame: FrameType | None, thread: Thread | None) -> Hold:
        """A hold to take. frame is that of a with statement. async with gives no thread."""
        task = _current_task() if "asyncio" in modules or "greenlet" in modules else None
        if task and hasattr(task(), "switch"):  # a greenlet, even if threading is not patched
            thread = None
        if self._holds:
            self._refuse_second_hold(frame, thread, task)
        hold = self._pool.borrow()
        hold.thread, hold.task = thread, task
        hold.key, hold.in_block = frame or object(), frame is not None
        return hold

    def _refuse_second_hold(self, frame: FrameType | None, thread: object, task: object) -> None:
        hold = _own(self._holds.values(), thread, task) or self._holds.get(frame)
        if hold and not hold.handles[0].closed:  # a forked child finds its parent's closed
            raise RuntimeError(f"this thread or task already holds {self._title()!r}")

    def _take(self, frame: FrameType | None, timeout: float | None) -> None:
        thread = local.thread
        hold = self._begin(frame, thread)
        hold.exit, thread.latest_exit = thread.latest_exit, None
        try:
            if not (hold.try_take() or take([hold], timeout)):
                raise Timeout(self._title())
            self._holds[hold.key] = hold
            if frame and frame.f_code.co_name in _RELAYS:
                _note_origin(hold)
        except BaseException:
            self._end(hold)
            raise

    def _end(self, hold: Hold, clear_mark: bool = False) -> None:
        try:
            hold.in_block = False
            hold.end(clear_mark)
            self._holds.pop(hold.key, None)
        except BaseException:
            hold.end()
            self._holds.pop(hold.key, None)
            raise
        hold.key = hold.exit = hold.origin = hold.token = None
        self._pool.give_back(hold)

    def _end_failed(self, hold: Hold, error: object) -> None:
        hold.note_end(error)
        self._end(hold)

    def _relayed_block(self, frame: FrameType, exit: object) -> Hold | None:
        """For an __exit__ that has come through other code, such as ExitStack or a subclass."""
        holds = [hold for hold in list(self._holds.values()) if hold.in_block]
        own, origin = _own(holds, local.thread, _current_task()), _origin(frame)
        blocks = ([hold for hold in holds if exit and hold.token is exit] or
                  [hold for hold in holds if origin and hold.origin is origin and
                   not _is_statement(hold)] or
                  [hold for hold in holds if (hold is own or not _is_statement(hold)) and
                   not hold.handles[0].closed])
        if len(blocks) > 1:
            raise RuntimeError(f"cannot tell which hold on {self._title()!r} has ended")
        return blocks[0] if blocks else None

    def _exit_was_dropped(self, exit: object) -> None:
        self._end_dropped(exit, _getframe().f_back)

    def _end_dropped(self, exit: object, frame: FrameType | None) -> None:
        for hold in list(self._holds.values()):
            # The garbage collector drops it too, before it lets a generator finish its block.
            if hold.exit is exit and hold.key is frame:
                self._end_failed(hold, None)

    def _hold(self, to_end: bool = False) -> Hold:
        task = _current_task()
        hold = _own(self._holds.values(), local.thread, task)
        if hold and to_end and task and hold.task not in (task, None):
            hold = None  # another task of this thread has acquired it
        if not hold or hold.handles[0].closed:
            raise RuntimeError(f"this thread or task does not hold {self._title()!r}")
        return hold

    @property
    def abandoned(self) -> bool:
        """Whether the previous holder died or abandoned it, and may have left work half done."""
        return self._hold().abandoned

    @property
    def held_slots(self) -> list[int]:
        """The numbers of the slots that the caller holds, in ascending order."""
        return sorted(handle.id_and_slot()[1] for handle in self._hold().handles)

    @property
    def slot(self) -> int:
        """The number of the slot that the caller holds; the lowest, if it took several."""
        return self.held_slots[0]

    def acquire(self, timeout: float | None = None) -> bool:
        """Return True with the lock, or raise Timeout. The default timeout is the Lock's own."""
        self._take(None, self.timeout if timeout is None else checked_timeout(timeout))
        return True

    def release(self) -> None:
        """Release the lock after acquire(), and clear its abandoned mark unless a reader."""
        hold = self._hold(to_end=True)
        if hold.in_block:
            raise RuntimeError(f"only the end of the with block can release {self._title()!r}")
        self._end(hold, clear_mark=True)

    def abandon(self) -> None:
        """Release the lock with the abandoned mark. In a with block, do so when that ends."""
        hold = self._hold(to_end=True)
        hold.to_abandon = True
        if not hold.in_block:
            self.release()

    def close(self) -> None:
        """Close the descriptors that are kept between uses. A later use opens new ones."""
        self._pool.close()

    def __enter__(self) -> Lock:
        self._take(_getframe(1), self.timeout)
        return self

    def __exit__(self, kind: object, error: object, traceback: object,
                 _exit: object = None) -> None:
        if hold := self._holds.get(_getframe(1)) or self._relayed_block(_getframe(1), _exit):
            if kind is None:
                self._end(hold, True)
            else:
                self._end_failed(hold, error)

    async def __aenter__(self) -> Lock:
        await _take_in_task((self,), _getframe(1), self.timeout)
        return self

    def __aexit__(self, kind: object, error: object, traceback: object,
                  _exit: object = None) -> Awaitable[None]:
        # Not a coroutine, because the statement drops this method before it awaits the result.
        _exit_all((self,), _getframe(1), kind, error, _exit)
        return _nothing()

    if not TYPE_CHECKING:
        __exit__, __aexit__ = _Watched(__exit__), _Watched(__aexit__)


class LockAll:
    """Take all of these locks or none, without deadlock. Their own timeouts are not used."""

    def __init__(self, *locks: Lock, timeout: float | None = None) -> None:
        if not locks or len(set(locks)) < len(locks):
            raise ValueError("give at least one Lock, and each only once")
        self.locks = locks
        self.timeout = checked_timeout(timeout)

    @property
    def abandoned(self) -> bool:
        """Whether any of the locks was abandoned."""
        return any(lock.abandoned for lock in self.locks)

    def _exit_was_dropped(self, exit: object) -> None:
        for lock in self.locks:
            lock._end_dropped(exit, _getframe().f_back)

    def __enter__(self) -> LockAll:
        holds = _begin_all(self.locks, _getframe(1), local.thread)
        try:
            _record_all(self.locks, holds, take(holds, self.timeout))
        except BaseException:
            _end_all(self.locks, holds)
            raise
        return self

    def __exit__(self, kind: object, error: object, traceback: object,
                 _exit: object = None) -> None:
        _exit_all(self.locks, _getframe(1), kind, error, _exit)

    async def __aenter__(self) -> LockAll:
        await _take_in_task(self.locks, _getframe(1), self.timeout)
        return self

    def __aexit__(self, kind: object, error: object, traceback: object,
                  _exit: object = None) -> Awaitable[None]:
        _exit_all(self.locks, _getframe(1), kind, error, _exit)
        return _nothing()

    if not TYPE_CHECKING:
        __exit__, __aexit__ = _Watched(__exit__), _Watched(__aexit__)


def _begin_all(locks: Sequence[Lock], frame: FrameType, thread: Thread | None) -> list[Hold]:
    holds = [lock._begin(frame, thread) for lock in locks]
    for hold in holds:
        hold.exit = local.thread.latest_exit
    local.thread.latest_exit = None
    return holds


def _record_all(locks: Sequence[Lock], holds: list[Hold], taken: bool) -> None:
    if not taken:
        raise Timeout(", ".join(lock._title() for lock in locks))
    for lock, hold in zip(locks, holds):
        lock._holds[hold.key] = hold
        if hold.key.f_code.co_name in _RELAYS:
            _note_origin(hold)


def _end_all(locks: Sequence[Lock], holds: list[Hold]) -> None:
    for lock, hold in zip(locks, holds):
        lock._end(hold)


def _exit_all(locks: Sequence[Lock], frame: FrameType, kind: object, error: object,
              exit: object) -> None:
    for lock in locks:
        if hold := lock._holds.get(frame) or lock._relayed_block(frame, exit):
            if kind is None:
                lock._end(hold, True)
            else:
                lock._end_failed(hold, error)


async def _take_in_task(locks: Sequence[Lock], frame: FrameType, timeout: float | None) -> None:
    if any(lock._pool.target.take > 1 for lock in locks):
        raise ValueError("'async with' cannot take several slots of one lock")
    holds = _begin_all(locks, frame, None)
    try:
        from ._async import Waiter

        _record_all(locks, holds, await Waiter(holds, deadline_after(timeout)).take())
    except BaseException:
        _end_all(locks, holds)
        raise
