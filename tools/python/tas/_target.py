# SPDX-License-Identifier: MIT
"""What a lock is on: a name or a file."""
from __future__ import annotations

import errno
import os
import posix
import stat
from collections.abc import Callable
from typing import Any, TypeVar

from . import _abi, _device
from ._device import Descriptor, Handle
from ._process import errno_of, is_ours, with_descriptor

_T = TypeVar("_T")


class Target:
    def __init__(self, key: str | bytes, slots: int = 1, take: int = 1, flags: int = 0,
                 fair: bool = False) -> None:
        self.key, self.slots, self.take, self.flags = key, slots, take, flags
        self.wait_flags = _abi.FAIR if fair else 0
        self.command = _abi.IOC_CREATE

    def _find(self, device: Descriptor) -> tuple[Descriptor, object]:
        """Return the object, and what Handle.found_by is to be."""
        raise NotImplementedError

    def is_current(self, handle: Handle) -> bool:
        """Whether the name or path still leads to the handle's object."""
        raise NotImplementedError

    def open(self) -> list[Handle]:
        """A handle for each slot to take."""
        with _device.open_device() as device:
            found, found_by = self._find(device)
        # Finding a file can take long, and a fork has to wait only for the cloning.
        with found:
            return [Handle.clone(found, found_by, self.wait_flags) for _ in range(self.take)]


def target_for(name: Any, slots: int = 1, take: int = 1, flags: int = 0, fair: bool = False,
               is_file: bool = False) -> Target:
    """A path object is a file, and so is what begins with /, ./ or ../, as in libtas."""
    text = os.fsdecode(name)
    if is_file or isinstance(name, os.PathLike) or text.startswith(("/", "./", "../")):
        if not text:
            raise ValueError("the path is empty")
        # Not abspath(), which takes "link/.." for ".".
        path = text if text.startswith("/") else os.path.join(posix.getcwd(), text)
        return File(path, slots, take, flags, fair)
    encoded = os.fsencode(name)
    if not 0 < len(encoded) < _abi.NAME_MAX or 0 in encoded:
        raise ValueError(f"a name has 1 to {_abi.NAME_MAX - 1} bytes, and no NUL")
    return Name(encoded, slots, take, flags, fair)


class Name(Target):
    key: bytes

    def _find(self, device: Descriptor) -> tuple[Descriptor, object]:
        user = posix.geteuid()
        return _device.find(device, self.command, self.flags, self.key, self.slots), user

    def is_current(self, handle: Handle) -> bool:
        # Each effective user has names of its own.
        return handle.found_by == posix.geteuid() and not handle.state() & _abi.STATE_UNLINKED


class File(Target):
    key: str
    mode = 0o666  # for a new file
    ignores_umask = False

    def _find(self, device: Descriptor) -> tuple[Descriptor, object]:
        # Closing any other kind of descriptor drops the process's fcntl locks on the file.
        try:
            return self._find_through(device, os.O_PATH)
        except OSError as error:
            if errno_of(error) != errno.EBADF:  # an automount point, or a stale NFS file
                raise
        return self._find_through(device, os.O_RDONLY | os.O_NOCTTY)

    def _find_through(self, device: Descriptor, flags: int) -> tuple[Descriptor, object]:
        def find(fd: int) -> tuple[Descriptor, object]:
            status = posix.fstat(fd)
            if not stat.S_ISREG(status.st_mode) and not stat.S_ISDIR(status.st_mode):
                raise OSError(errno.EINVAL, "a lock needs a regular file or a directory", self.key)
            return (_device.find(device, self.command, self.flags | _abi.FILE, b"", self.slots, fd),
                    (status.st_dev, status.st_ino))

        try:
            return self._open(find, flags)
        except OSError as error:
            if is_ours(error) and not isinstance(error, _device.Unavailable):
                error.filename = error.filename or self.key
            raise

    def _open(self, use: Callable[[int], _T], flags: int) -> _T:
        """Call use with a descriptor for the file, which is created if it is missing."""
        while True:
            try:
                return with_descriptor(use, self.key, flags)
            except OSError as error:
                if not _has_failed_to_open(error, errno.ENOENT) or self.command == _abi.IOC_OPEN:
                    raise
            try:
                return self._create(use)
            except OSError as error:
                if _has_failed_to_open(error, errno.EISDIR):
                    posix.stat(self.key)  # the path ends in a slash; say what is missing
                elif not _has_failed_to_open(error, errno.EEXIST):
                    raise

    def _create(self, use: Callable[[int], _T]) -> _T:
        def use_new(fd: int) -> _T:
            if self.ignores_umask:
                posix.fchmod(fd, self.mode)
            return use(fd)

        # O_CREAT alone fails on another user's new file in a sticky directory. But O_EXCL
        # does not follow a link.
        flags = os.O_NONBLOCK | os.O_NOCTTY if _is_link(self.key) else os.O_EXCL
        return with_descriptor(use_new, self.key, os.O_RDONLY | os.O_CREAT | flags, self.mode)

    def is_current(self, handle: Handle) -> bool:
        try:
            status = posix.stat(self.key)
        except OSError as error:
            if errno_of(error) != errno.ENOENT:
                raise
            return False
        return handle.found_by == (status.st_dev, status.st_ino)


def _has_failed_to_open(error: OSError, code: int) -> bool:
    """The module's errors, unlike those of open(), come without a file name."""
    return errno_of(error) == code and error.filename is not None


def _is_link(path: str) -> bool:
    """os.path.islink() would swallow an OSError from a signal handler."""
    try:
        return stat.S_ISLNK(posix.lstat(path).st_mode)
    except OSError as error:
        if not is_ours(error):
            raise
        return False
