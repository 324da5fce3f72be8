# SPDX-License-Identifier: GPL-2.0
"""What tas.filelock offers only on a recent filelock. pytest runs this if it is named."""
import asyncio
import errno
import fcntl
import os
import signal

import filelock
import pytest

import tas
from helpers import (held_by_child, in_child, limited_descriptors, start_thread, state, until,
                     waiters)
from tas.filelock import AsyncFileLock, FileLock, Timeout

NEVER = 10**6


async def until_waiting(count):
    while waiters() != count:
        await asyncio.sleep(0.005)


def test_cancel_check_ends_a_wait_and_keeps_its_place_until_then(name):
    order, asked = [], []

    def take(number, **options):
        with FileLock("lock").acquire(poll_interval=0.01, **options):
            order.append(number)

    with FileLock("lock"):
        with pytest.raises(Timeout):
            take(0, timeout=3600, cancel_check=lambda: asked.append(waiters()) or len(asked) == 3)
        assert len(asked) == 3 and asked[-1] == 1 and not waiters()
        first = start_thread(lambda: take(1, cancel_check=lambda: asked.append(1)))
        until(waiters)
        second = start_thread(take, 2)
        until(lambda: waiters() == 2)
        asked.clear()
        until(lambda: len(asked) > 2)
    first.result(), second.result()
    assert order == [1, 2]


def test_filelocks_own_checks_come_before_the_wait(name):
    lock = FileLock("lock")
    with FileLock("lock"):
        pytest.raises(RuntimeError, lock.acquire).match("Deadlock")
        pytest.raises(TypeError, lock.acquire, no_such_option=1)
        in_child(lambda: pytest.raises(RuntimeError, lock.acquire).match("fork"))


def test_options_keep_their_meaning(name):
    seen = []
    options = dict(mode=0o606, is_singleton=True, blocking=False, on_acquired=seen.append)
    with FileLock("lock", **options) as lock, FileLock("./lock", **options) as same:
        assert same is lock and len(seen) == 1 and os.stat("lock").st_mode & 0o777 == 0o606
        pytest.raises(Timeout, start_thread(lock.acquire).result)
    pytest.raises(ZeroDivisionError, FileLock("lock", on_acquired=lambda fd: 1 / 0).acquire)
    assert state(tas.Lock(path="lock")) == "free"


def test_a_hook_that_times_out_runs_once(name):
    def hook(fd):
        seen.append(fd)
        raise Timeout("another")

    seen = []
    open("lock", "w").close()
    pytest.raises(Timeout, FileLock("lock", on_acquired=hook).acquire).match("another")
    assert len(seen) == 1


def test_the_fallback_to_a_soft_lock_keeps_no_tas_lock(name, monkeypatch):
    def no_flock(*_):
        raise OSError(errno.ENOSYS, "no flock")

    lock, rival = FileLock("lock"), tas.Lock(path="link")
    open("lock", "w").close()
    os.link("lock", "link")
    monkeypatch.setattr(fcntl, "flock", no_flock)
    with pytest.warns(UserWarning), lock:
        assert isinstance(lock, filelock.SoftFileLock)
    assert state(rival) == "free"


def test_a_wait_outlasts_a_change_of_class_by_another_thread(name):
    lock = FileLock("lock")
    with FileLock("lock"):
        waiter = start_thread(lambda: (lock.acquire(), lock.release()))
        until(waiters)
        lock.__class__ = filelock.FileLock  # as the fallback to a soft lock does
    waiter.result()
    assert state(tas.Lock(path="lock")) == "free"


@pytest.mark.parametrize("run_in_executor", [True, False])
def test_tasks_wait_in_order_and_can_give_up(name, run_in_executor):
    order, asked = [], []

    async def take(number, **options):
        lock = AsyncFileLock("lock", run_in_executor=run_in_executor, poll_interval=NEVER)
        async with await lock.acquire(**options):
            order.append(number)
            pytest.raises(Timeout, filelock.FileLock("lock").acquire, 0)

    async def main():
        tasks = []
        async with AsyncFileLock("lock"):
            for number in range(3):
                tasks.append(asyncio.ensure_future(take(number)))
                await until_waiting(len(tasks))
            tasks.pop(1).cancel()
            for options in ({"timeout": 0.05}, {"blocking": False}, {
                    "timeout": 3600, "poll_interval": 0.01,
                    "cancel_check": lambda: asked.append(1) or asked[3:]}):
                with pytest.raises(Timeout):
                    await take(9, **options)
            await until_waiting(2)
        await asyncio.gather(*tasks)
        with filelock.FileLock("lock"), pytest.raises(Timeout):
            await take(9, timeout=0.05, poll_interval=0.01)

    asyncio.run(main())
    assert order == [0, 2] and state(tas.Lock(path="lock")) == "free"


def test_tasks_that_share_a_lock_all_get_in_and_hear_of_a_death(name):
    shared, inside = AsyncFileLock("lock"), []

    async def use():
        async with shared:
            inside.append(shared.abandoned)
            while len(inside) < 3:
                await asyncio.sleep(0.005)
            raise KeyError

    async def main():
        with held_by_child(lambda: FileLock("lock").acquire()):
            tasks = asyncio.gather(use(), use(), use(), return_exceptions=True)
            await until_waiting(1)
        assert [type(error) for error in await tasks] == [KeyError] * 3

    asyncio.run(main())
    assert inside == [True] * 3 and state(tas.Lock(path="lock")) == "abandoned"


@pytest.mark.parametrize("holder", [FileLock, filelock.FileLock])
@pytest.mark.parametrize("nr_files", [1, 10, 300])
def test_300_tasks_with_a_lock_each_need_few_descriptors(name, holder, nr_files):
    async def main():
        with held_by_child(hold_all):
            tasks = asyncio.gather(*map(wait, range(300)))
            await asyncio.sleep(2)
            assert not tasks.done()
        await tasks

    async def wait(number):
        lock = AsyncFileLock(str(number % nr_files), poll_interval=3, run_in_executor=False)
        async with lock:
            pass

    def hold_all():
        with limited_descriptors():
            held.extend(holder(str(number)).acquire() for number in range(nr_files))

    held = []
    with limited_descriptors(150):
        asyncio.run(main())


def test_a_lease_on_the_file_does_not_block_the_loop(name):
    def take_lease():
        signal.signal(signal.SIGIO, signal.SIG_IGN)
        fcntl.fcntl(os.open("lock", os.O_RDWR | os.O_CREAT), fcntl.F_SETLEASE, fcntl.F_WRLCK)

    async def take():
        async with AsyncFileLock("lock", run_in_executor=False):
            pass

    async def main():
        with held_by_child(take_lease):
            task = asyncio.ensure_future(take())
            await asyncio.sleep(0.3)
            assert not task.done()
        await task

    asyncio.run(main())
