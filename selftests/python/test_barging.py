# SPDX-License-Identifier: GPL-2.0
"""Lock(fair=False)."""
import fcntl
import sys

import pytest

import tas
from helpers import handles, start_thread, state, until, waiters

BARGING = 0x10


def flags():
    """Those of this process's only handle."""
    [fd], info = handles(), bytearray(tas._abi.INFO.size)
    fcntl.ioctl(fd, tas._abi.IOC_INFO, info)
    return int.from_bytes(info[:4], sys.byteorder)


@pytest.mark.parametrize("kind", ["name", "path"])
@pytest.mark.parametrize("options", [{}, {"fair": False}], ids=["default", "unfair"])
def test_only_an_unfair_lock_barges(name, kind, options):
    lock = tas.Lock(**{kind: name}, **options)
    with lock:
        assert bool(flags() & BARGING) == bool(options)
    with tas.Lock(**{kind: name}) as fair:
        assert state(lock) == "held"
        waiter = start_thread(lambda: (lock.acquire(), lock.abandoned, lock.release())[1])
        until(waiters)
        fair.abandon()
    assert waiter.result()
