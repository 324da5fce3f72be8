# SPDX-License-Identifier: GPL-2.0
"""The Python package's timeouts, from both sides. See counted.h."""
import asyncio
import contextlib
import gc
import mmap
import os
import time

import filelock
import pytest

import tas
import tas.filelock
from helpers import held_by_child, start_thread, until, waiters

PROMPTLY = 0.05


def enter(lock):
    with lock:
        pass


def enter_in_task(lock):
    async def main():
        async with lock:
            pass

    asyncio.run(main())


def both(timeout):
    return tas.LockAll(tas.Lock(path="free"), tas.Lock(path="lock"), timeout=timeout)


WAYS = {
    "with": lambda timeout: enter(tas.Lock(path="lock", timeout=timeout)),
    "acquire": lambda timeout: tas.Lock(path="lock", timeout=60).acquire(timeout),
    "fair": lambda timeout: tas.Lock(path="lock", fair=True).acquire(timeout),
    "async": lambda timeout: enter_in_task(tas.Lock(path="lock", timeout=timeout)),
    "LockAll": lambda timeout: enter(both(timeout)),
    "async_LockAll": lambda timeout: enter_in_task(both(timeout)),
    "FileLock": lambda timeout: enter(tas.FileLock("lock", timeout)),
    "back_end": lambda timeout: tas.filelock.FileLock("lock").acquire(timeout),
}


@contextlib.contextmanager
def times_out_after(seconds, slack=PROMPTLY):
    start = time.monotonic()
    with pytest.raises((tas.Timeout, filelock.Timeout)):
        yield
    took = time.monotonic() - start
    assert seconds <= took <= seconds + slack


@pytest.mark.parametrize("way", WAYS)
def test_a_timeout_comes_on_time(name, way):
    with held_by_child(tas.filelock.FileLock("lock").acquire):
        # The first call imports what it needs.
        with times_out_after(0, slack=5):
            WAYS[way](0)
        for timeout in 0, 0.25, 3:
            with times_out_after(timeout):
                WAYS[way](timeout)


@pytest.mark.parametrize("way", WAYS)
def test_one_timeout_covers_a_second_wait(name, way):
    """The file is replaced during the wait, and its new lock is held too."""
    old, new = tas.Lock(path="lock"), tas.Lock(path="lock")
    old.acquire()
    with filelock.FileLock("lock"), times_out_after(2, slack=2 * PROMPTLY):
        waiter = start_thread(WAYS[way], 2)
        until(waiters)
        os.unlink("lock")
        new.acquire()
        (flock := filelock.FileLock("lock")).acquire()
        time.sleep(1)
        old.release()
        waiter.result()
    flock.release()


def test_the_back_ends_timeout_covers_the_tas_lock_and_the_flock(name):
    held, poll_interval = tas.Lock(path="lock"), 0.05
    held.acquire()
    with filelock.FileLock("lock"), times_out_after(2, slack=poll_interval + PROMPTLY):
        waiter = start_thread(WAYS["back_end"], 2)
        time.sleep(1)
        held.release()
        waiter.result()


LOOPERS = {"Lock": lambda: tas.Lock(path="lock"), "FileLock": lambda: tas.FileLock("lock"),
           "fair": lambda: tas.Lock(path="lock", fair=True)}


@pytest.mark.parametrize("way", LOOPERS)
def test_a_real_time_looper_gets_ahead_for_a_turn_unless_fair(name, way):
    """The holder, the looper and then the waiter are on one CPU."""
    board = memoryview(mmap.mmap(-1, 24)).cast("d")  # the looper's start and takes; the entry

    def loop(lock):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
        with lock:
            board[0] = time.monotonic()
        while not board[2] and time.monotonic() < board[0] + 0.1:
            with lock:
                board[1] += not board[2]

    def wait(lock):
        with lock:
            board[2] = time.monotonic()

    with tas.Lock(path="lock"):
        for count, role in enumerate((loop, wait), 1):
            if not os.fork():
                os.sched_setaffinity(0, {0})
                lock = LOOPERS[way]()
                role(lock)
                os._exit(0)
            until(lambda: waiters() == count)
        time.sleep(0.2)
    assert os.wait()[1] == os.wait()[1] == 0
    assert board[2] - board[0] < 0.002 * 2 + 0.020
    assert bool(board[1]) == (way != "fair")


def test_cancelling_a_task_costs_the_same_among_5000_as_among_500(name):
    async def enter(lock):
        async with lock:
            pass

    async def cost(count):
        lock = tas.Lock(name)
        tasks = [asyncio.ensure_future(enter(lock)) for _ in range(count)]
        await asyncio.sleep(0.1)
        start = time.monotonic()
        for task in reversed(tasks):
            task.cancel()
        await asyncio.wait(tasks)
        return (time.monotonic() - start) / count

    gc.disable()  # its cost grows with the heap, whoever made that
    try:
        with held_by_child(tas.Lock(name).acquire):
            few, many = asyncio.run(cost(500)), asyncio.run(cost(5000))
    finally:
        gc.enable()
    print(f"{few * 1e9:.0f} and {many * 1e9:.0f} instructions")
    assert many <= 1.25 * few
