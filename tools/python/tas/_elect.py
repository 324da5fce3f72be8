# SPDX-License-Identifier: MIT
"""Elections, and removing a name."""
from __future__ import annotations

import errno
import os
from array import array

from . import _abi
from ._device import open_device
from ._process import errno_of, ioctl
from ._target import Name, target_for


def elect(name: str | bytes | os.PathLike[str]) -> bool:
    """Return True to exactly one caller, until remove(name) or until the module is unloaded."""
    with target_for(name, flags=_abi.ONE_SHOT | _abi.PERSIST).open()[0] as handle:
        return not ioctl(handle, _abi.IOC_TEST_AND_SET)


def remove(name: str | bytes | os.PathLike[str]) -> None:
    """Remove an election at once, or a persistent lock at its last close."""
    target = target_for(name, slots=0, flags=_abi.ONE_SHOT | _abi.PERSIST)
    target.command = _abi.IOC_OPEN
    with target.open()[0] as handle:
        if isinstance(target, Name):
            ioctl(handle, _abi.IOC_REMOVE)
        record = array("Q", handle.id_and_slot()[:1])
    # If that was the last close, it may have left a mark, or a file's election.
    with open_device() as device:
        try:
            ioctl(device, _abi.IOC_FORGET, record)
        except OSError as error:
            if errno_of(error) != errno.ENOENT:
                raise
