# SPDX-License-Identifier: MIT
"""The ioctls of /dev/tas."""
from __future__ import annotations

import errno
import posix  # os.open() may have been wrapped, and errno_of() would then disown its errors
import select
from array import array
from collections.abc import Callable
from importlib import import_module
from io import FileIO
from sys import modules
from time import CLOCK_MONOTONIC, clock_gettime_ns  # test suites replace time.monotonic()
from typing import TypeVar

from . import _abi
from ._process import adopt, errno_of, ioctl, open_unshared

# The results of a wait, beside 0 and ABANDONED
TAKEN, QUEUED = -1, -2

_T = TypeVar("_T")
_STATE_WORD = _abi.INFO.pack(0xFF, 0, 0).index(0xFF) // 4
_NO_MODULE = ("the tas module is not loaded, or /dev/tas does not lead to it. Load it with "
              "'sudo modprobe tas', and give a container '--device /dev/tas'")
_NO_QUOTA = ("your tas quota is full. Free some with 'tasctl rm --abandoned', or have root raise "
             "/sys/module/tas/parameters/quota_bytes")
_OTHER_SLOTS = ("the object exists, but is of another kind or has another number of slots. "
                "To run alone on a lock with n slots, give slots=n, take=n")


class Unavailable(OSError):
    """The kernel module is not loaded, or cannot be reached."""


class Timeout(TimeoutError):
    """A lock could not be taken in time. lock_file is its name or path."""

    def __init__(self, lock_file: str) -> None:
        super().__init__(lock_file)
        self.lock_file = lock_file

    def __str__(self) -> str:
        return f"timed out waiting for the lock {self.lock_file!r}"


class Descriptor(FileIO):
    """A file descriptor that is closed with its last reference, without a warning."""

    __del__ = FileIO.close


class Handle(Descriptor):
    """A descriptor that can hold a lock. No forked child keeps one."""

    __slots__ = ("fd", "found_by", "words", "wait_flags")

    fd: int  # quicker than fileno(), but valid only until closed is true
    found_by: object  # the user whose name, or the inode whose path, has led here
    words: array[int]  # the latest struct tas_info
    wait_flags: int  # FAIR or 0

    @classmethod
    def clone(cls, descriptor: Descriptor, found_by: object, wait_flags: int) -> Handle:
        handle = open_unshared(lambda: adopt(cls, ioctl, descriptor, _abi.IOC_CLONE))
        # A program that starts without descriptors 0 to 2 may later replace whatever is there.
        if handle.fileno() <= 2:
            with handle:
                return cls.clone(descriptor, found_by, wait_flags)
        handle.fd, handle.found_by, handle.wait_flags = handle.fileno(), found_by, wait_flags
        handle.words = array("I", bytes(_abi.INFO.size))
        return handle

    def state(self) -> int:
        ioctl(self.fd, _abi.IOC_INFO, self.words)
        return self.words[_STATE_WORD]

    def id_and_slot(self) -> tuple[int, ...]:
        self.state()
        return _abi.INFO.unpack(self.words)[1:]

    def withdraw(self, mark: bool) -> None:
        """Neither hold nor wait any more. Without mark, leave the abandoned mark as it was."""
        # A wait whose deadline has passed leaves the queue, unless it wins.
        if not self.state() & _abi.STATE_HOLDER and wait([self], 0, queue=True) == TAKEN:
            return
        if mark or self.state() & _abi.STATE_ABANDONED:
            ioctl(self.fd, _abi.IOC_ABANDON)
        else:
            ioctl(self.fd, _abi.IOC_RESET)


def open_device() -> Descriptor:
    try:
        return adopt(Descriptor, posix.open, "/dev/tas", posix.O_RDWR)
    except OSError as error:
        if errno_of(error) in (errno.ENOENT, errno.ENXIO, errno.ENODEV, errno.EISDIR):
            raise Unavailable(errno.ENODEV, _NO_MODULE) from None
        raise


def find(device: Descriptor, command: int, flags: int, name: bytes, slots: int = 1,
         fd: int = 0) -> Descriptor:
    """command is IOC_CREATE or IOC_OPEN."""
    try:
        args = bytearray(_abi.OBJECT_ARGS.pack(flags, 0, name, slots, fd))
        return adopt(Descriptor, ioctl, device, command, args)
    except OSError as error:
        if errno_of(error) == errno.ENOTTY:
            raise Unavailable(errno.ENODEV, _NO_MODULE) from None
        if errno_of(error) == errno.EDQUOT:
            raise OSError(errno.EDQUOT, _NO_QUOTA) from None
        if errno_of(error) == errno.EEXIST:
            raise FileExistsError(errno.EEXIST, _OTHER_SLOTS) from None
        raise


def checked_timeout(seconds: _T) -> _T:
    if seconds != seconds:
        raise ValueError("the timeout is not a number")
    if seconds is not None and not hasattr(seconds, "__float__"):
        raise TypeError(f"a timeout is a number of seconds or None, not {seconds!r}")
    return seconds


def deadline_after(seconds: float | None) -> int:
    """None means for ever. The deadline 0 means no wait at all."""
    if seconds is None or checked_timeout(seconds) > 2**33:
        return _abi.NO_DEADLINE
    return clock_gettime_ns(CLOCK_MONOTONIC) + int(seconds * 10**9) if seconds > 0 else 0


def _ns_until(deadline: int) -> int:
    return max(deadline - clock_gettime_ns(CLOCK_MONOTONIC), 0)


def seconds_until(deadline: int, at_most: float = 86400) -> float:
    """Every way of sleeping accepts a day."""
    return min(_ns_until(deadline) / 1e9, at_most)


def wait(handles: list[Handle], deadline: int, queue: bool = False) -> int:
    """Win with all of the handles, or with none: return 0, ABANDONED or TAKEN.

    With queue, a single handle does not sleep. It keeps a place, and the result is QUEUED.
    """
    # Our clock may be faked, and SA_RESTART would keep a handler from running.
    ns = deadline if deadline == _abi.NO_DEADLINE else _ns_until(deadline)
    flags = _abi.RELATIVE | _abi.NO_RESTART | handles[0].wait_flags
    if queue:
        ns, flags = ns and _abi.NO_DEADLINE, _abi.FAIR | _abi.ASYNC
    if len(handles) == 1:
        command, args = _abi.IOC_ACQUIRE, bytearray(_abi.ACQUIRE_ARGS.pack(ns, flags))
    else:
        fds = array("i", map(Handle.fileno, handles))
        command, args = _abi.IOC_ACQUIRE_ALL, bytearray(
            _abi.ACQUIRE_ALL_ARGS.pack(ns, *fds.buffer_info(), flags & _abi.RELATIVE))
    while True:
        try:
            return ioctl(handles[0].fd, command, args)
        except OSError as error:
            code = errno_of(error)
            if code == errno.ETIMEDOUT:
                return TAKEN
            if code == errno.EINPROGRESS:
                return QUEUED
            if code != errno.EINTR:  # args now has the deadline, which keeps our position
                raise


def has_greenlets() -> bool:
    """Whether this thread has a hub of gevent's or eventlet's."""
    gevent, eventlet = modules.get("gevent._hub_local"), modules.get("eventlet.hubs")
    return (gevent is not None and gevent.get_hub_if_exists() is not None or
            eventlet is not None and hasattr(eventlet._threadlocal, "hub"))


def doze(handle: Handle | None, seconds: float) -> None:
    """Sleep until the handle's place needs a call, or for less, and let other greenlets run."""
    if has_greenlets() and not (handle and "gevent" in modules):  # eventlet has no poll()
        (modules.get("gevent") or modules["eventlet"]).sleep(min(seconds, 0.01))
        return
    poller = (import_module("gevent.select") if has_greenlets() else select).poll()
    if handle:
        poller.register(handle.fd, select.POLLOUT)
    poller.poll(1000 * seconds)


def wait_in_steps(handles: list[Handle], deadline: int,
                  nap: Callable[[], float] = lambda: 86400) -> int:
    """As wait(), but it sleeps in doze(), each time for up to nap(). A nap of 0 ends the wait."""
    alone = len(handles) == 1  # the kernel keeps no place for several
    while (result := wait(handles, deadline if alone else 0, queue=alone)) < 0 and deadline:
        if seconds := seconds_until(deadline, nap()):
            doze(handles[0] if alone else None, seconds)
        else:
            deadline = 0
    return result
