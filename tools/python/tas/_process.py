# SPDX-License-Identifier: MIT
"""Living in a Python process: signal handlers that raise anywhere, threads, and fork().

An exception from a handler can arrive between any two lines, also in a finally clause. So
each clean-up in this package can be repeated, and is repeated if it raises. No finalizer is
written in Python, because the interpreter would swallow what a handler raised in it.
"""
from __future__ import annotations

import fcntl
import os
import posix
import threading
import weakref
from _thread import RLock  # type: ignore[attr-defined]
from collections.abc import Callable
from io import FileIO
from functools import partial
from itertools import starmap
from typing import Any, TypeVar

new_mutex: Callable[[], Any] = RLock
_T = TypeVar("_T")
_File = TypeVar("_File", bound=FileIO)
_PACKAGE = __name__.rpartition(".")[0] + "."

# pyfakefs replaces each function of fcntl that it finds, and its ioctl() returns descriptor 0.
_fcntl = getattr(fcntl, "_fcntl_module", fcntl)
ioctl: Callable[..., int] = partial(_fcntl.ioctl)
flock = partial(_fcntl.flock)
del fcntl, _fcntl


class Thread:
    """Stands for a thread. Unlike its ident, this passes to no later thread or forked child."""

    latest_exit: Any = None  # see _Watched in _lock.py


class _Local(threading.local):
    def __init__(self) -> None:
        self.thread = Thread()


local = _Local()


def errno_of(error: BaseException) -> int | None:
    """The errno of a system call of ours, or None for what a signal handler has raised."""
    return getattr(error, "errno", None) if is_ours(error) else None


def is_ours(error: BaseException) -> bool:
    """Whether error has been through no code but this package's."""
    step = error.__traceback__
    while step and step.tb_frame.f_globals.get("__name__", "").startswith(_PACKAGE):
        step = step.tb_next
    return step is None


def adopt(owner: Callable[[int], _T], opener: Callable[..., int], *args: object) -> _T:
    """owner(opener(*args)), with no bytecode in between at which a handler could raise."""
    return next(map(owner, starmap(opener, [args])))


def with_descriptor(use: Callable[[int], _T], path: str | bytes, flags: int,
                    mode: int = 0) -> _T:
    """Call use with a descriptor that no FileIO could own, such as a directory's."""
    fds: list[int] = []
    try:
        try:
            adopt(fds.append, posix.open, path, flags, mode)
            return use(fds[0])
        finally:
            if fds:
                adopt(posix.close, fds.pop)
    except BaseException:
        if fds:
            adopt(posix.close, fds.pop)
        raise


def guarded(mutex: Any, seconds: float, function: Callable[..., object], *args: object) -> bool:
    """Call function with the mutex held. Return False if that stayed taken; -1 waits for ever."""
    if mutex._is_owned():  # we are in a signal handler, on top of another call
        function(*args)
        return True
    try:
        try:
            if acquired := mutex.acquire(True, seconds):
                function(*args)
        finally:
            if mutex._is_owned():
                mutex.release()
        return bool(acquired)
    except BaseException:
        if mutex._is_owned():
            mutex.release()
        raise


def per_process(scope: object, make: Callable[[], _T]) -> _T:
    """A value that is kept in scope, and that a forked child makes anew."""
    values = scope.__dict__
    value: _T = values.get(_process_key) or values.setdefault(_process_key, make())
    return value


def open_unshared(make: Callable[[], _File]) -> _File:
    """Return make(). A forked child closes that file, whenever it was forked."""
    made: list[_File] = []

    def register() -> None:
        made.append(make())
        _unshared.add(weakref.ref(made[0], _unshared.discard))

    guarded(_no_fork, -1, register)
    return made[0]


def _new_key() -> str:
    return "_tas_" + os.urandom(8).hex()


def _start_child() -> None:
    global _process_key
    _process_key, local.thread = _new_key(), Thread()
    for reference in list(_unshared):
        if (file := reference()) is not None:
            file.close()


_process_key = _new_key()
_unshared: set[weakref.ref[FileIO]] = set()
_no_fork = new_mutex()

# The mutex's own methods are in C, where no handler's exception can come between them.
os.register_at_fork(before=_no_fork.acquire, after_in_parent=_no_fork.release,
                    after_in_child=_no_fork._at_fork_reinit)
# Twice, because an interrupt ends one hook, and the interpreter then goes on with the next.
os.register_at_fork(after_in_child=_start_child)
os.register_at_fork(after_in_child=_start_child)
