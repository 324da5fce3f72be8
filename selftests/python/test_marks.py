# SPDX-License-Identifier: GPL-2.0
"""The abandoned mark, after each way to end each kind of block."""
import asyncio
import contextlib

import pytest

import tas
import tas.filelock
from helpers import state


def plain(make):
    def block(body):
        with make():
            body()
    return block


def in_task(make):
    async def block(body):
        async with make():
            body()
    return lambda body: asyncio.run(block(body))


def nested(body):
    with tas.FileLock("lock") as lock, lock:
        body()


def through_exit_stack(body):
    with contextlib.ExitStack() as stack:
        stack.enter_context(tas.Lock(path="lock"))
        body()


def both():
    return tas.LockAll(tas.Lock(path="other"), tas.Lock(path="lock"))


BLOCKS = {
    "Lock": plain(lambda: tas.Lock(path="lock")),
    "async_Lock": in_task(lambda: tas.Lock(path="lock")),
    "ExitStack": through_exit_stack,
    "LockAll": plain(both),
    "async_LockAll": in_task(both),
    "FileLock": plain(lambda: tas.FileLock("lock")),
    "FileLock_acquire": plain(lambda: tas.FileLock("lock").acquire()),
    "FileLock_nested": nested,
    "FileLock_shared": plain(lambda: tas.FileLock("lock", thread_local=False)),
    "FileLock_decorator": lambda body: tas.FileLock("lock")(body)(),
    "filelock": plain(lambda: tas.filelock.FileLock("lock")),
    "filelock_acquire": plain(lambda: tas.filelock.FileLock("lock").acquire()),
}


@pytest.mark.parametrize("kind", BLOCKS)
def test_an_exception_sets_the_mark_unless_the_program_chose_to_end(name, kind):
    rival = tas.Lock(path="lock")
    failures = KeyError(), KeyboardInterrupt(), SystemExit(1), asyncio.CancelledError()
    for before in "free", "abandoned":
        for error in *failures, SystemExit(), SystemExit(0), GeneratorExit():
            def fail():
                raise error

            rival.acquire()
            rival.abandon() if before == "abandoned" else rival.release()
            with pytest.raises(type(error)):
                BLOCKS[kind](fail)
            assert state(rival) == ("abandoned" if error in failures else before), repr(error)
        BLOCKS[kind](lambda: None)
        assert state(rival) == "free"


def test_a_readers_exception_sets_no_mark(name):
    reader = tas.Lock(name, reader=True)
    with pytest.raises(KeyError), reader:
        raise KeyError
    assert state(reader) == "free"


def test_each_slot_keeps_its_own_mark(name):
    first, second, pair = (tas.Lock(name, slots=2, take=take) for take in (1, 1, 2))
    with first, second:
        second.abandon()
    with pytest.raises(SystemExit), pair:
        assert pair.abandoned
        raise SystemExit
    with first, second:
        assert (first.abandoned, second.abandoned) == (False, True)


def test_an_exception_that_an_outer_block_handles_does_not_keep_the_mark(name):
    rival, lock = tas.Lock(path="lock"), tas.FileLock("lock")
    with rival:
        rival.abandon()
    with lock, contextlib.suppress(KeyError), lock:
        raise KeyError
    assert state(rival) == "free"
