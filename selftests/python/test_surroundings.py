# SPDX-License-Identifier: GPL-2.0
"""A process with faked clocks, SA_RESTART or no standard descriptors; and bad arguments."""
import asyncio
import contextlib
import gc
import itertools
import math
import os
import signal
import sys
import threading
import time

import filelock
import pytest

import tas
import tas.filelock
from helpers import descriptors, handles, in_child, run_python, start_thread, state, until, waiters

KINDS = {
    "Lock": lambda timeout: tas.Lock(path="lock", timeout=timeout),
    "fair": lambda timeout: tas.Lock(path="lock", timeout=timeout, fair=True),
    "LockAll": lambda timeout: tas.LockAll(tas.Lock(path="lock"), tas.Lock(path="."),
                                           timeout=timeout),
    "FileLock": lambda timeout: tas.FileLock("lock", timeout),
    "filelock": lambda timeout: tas.filelock.FileLock("lock", timeout),
}


def block(lock):
    with lock:
        pass


@pytest.mark.parametrize("kind", KINDS)
def test_a_timeout_comes_under_a_faked_clock(name, kind, monkeypatch):
    with tas.filelock.FileLock("lock"):
        for clock in "monotonic", "perf_counter":
            monkeypatch.setattr(time, clock, lambda: 10.0**9)
        monkeypatch.setattr(time, "monotonic_ns", lambda: 10**18)
        # As libfaketime, which Python cannot get around.
        monkeypatch.setattr(tas._device, "clock_gettime_ns",
                            lambda clock: time.clock_gettime_ns(clock) + 10**18)
        pytest.raises((tas.Timeout, filelock.Timeout), block, KINDS[kind](0.05))


def test_a_task_times_out_under_a_frozen_time_monotonic_ns(name, monkeypatch):
    async def main():
        async with tas.Lock(name, timeout=0.05):
            pass

    monkeypatch.setattr(time, "monotonic_ns", lambda: 10**18)
    with tas.Lock(name):
        pytest.raises(tas.Timeout, start_thread(asyncio.run, main()).result)


@pytest.mark.parametrize("kind", KINDS)
def test_ctrl_c_ends_a_wait_under_sa_restart(name, kind):
    main, ended = threading.get_ident(), []

    def handler(*_):
        if not ended:
            ended.append(1)
            raise KeyboardInterrupt

    def interrupt():
        until(waiters)
        until(lambda: signal.pthread_kill(main, signal.SIGINT) or ended)

    usual = signal.signal(signal.SIGINT, handler)
    signal.siginterrupt(signal.SIGINT, False)
    with tas.filelock.FileLock("lock"):
        sender = start_thread(interrupt)
        pytest.raises(KeyboardInterrupt, block, KINDS[kind](3600))
        sender.result()
    signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("kind", KINDS)
def test_no_lock_gets_a_standard_descriptor(name, kind):
    def run():
        os.closerange(0, 3)
        with KINDS[kind](0):
            assert min(handles()) > 2

    in_child(run)


@pytest.mark.parametrize("make", [
    lambda: tas.Lock("tas-selftest.interrupted"), lambda: tas.Lock(path="lock"),
    lambda: tas.Lock(path="."), lambda: tas.FileLock("new", mode=0o600)],
    ids=["name", "file", "directory", "new_file"])
def test_an_interrupt_as_a_call_returns_leaks_no_descriptor(name, make):
    before = descriptors()
    for number in itertools.count():
        returns = itertools.count()

        def interrupt(frame, event, _):
            if event == "c_return" and next(returns) == number:
                raise KeyboardInterrupt

        lock = make()
        try:
            sys.setprofile(interrupt)
            lock.acquire()
            sys.setprofile(None)
        except KeyboardInterrupt:
            pass
        with contextlib.suppress(RuntimeError):
            lock.release()
        del lock
        gc.collect()
        assert descriptors() == before, number
        if os.path.exists("new"):
            os.unlink("new")
        if next(returns) <= number:
            break
    assert number > 10


def test_acquire_returns_true(name):
    lock = tas.Lock(name)
    assert lock.acquire(timeout=5) is True and state(tas.Lock(name)) == "held"


@pytest.mark.parametrize("call", [
    *(make for kind, make in KINDS.items() if kind != "filelock"),
    lambda timeout: tas.Lock(path="lock").acquire(timeout),
    lambda timeout: tas.FileLock("lock").acquire(timeout)])
def test_a_timeout_that_is_no_number_is_refused(name, call):
    pytest.raises(ValueError, call, math.nan).match("not a number")
    pytest.raises(TypeError, call, [])
    assert not os.path.exists("lock")


@pytest.mark.parametrize("arguments", [{"slots": 1.5}, {"slots": 2, "take": 1.0}, {"slots": "2"}])
def test_slots_are_whole_numbers(arguments):
    pytest.raises(TypeError, tas.Lock, "a", **arguments).match("whole numbers")


def test_a_missing_directory_is_not_created(name):
    pytest.raises(FileNotFoundError, tas.Lock(path="absent/").acquire)


@pytest.mark.parametrize("patch", ["", "monkey.patch_all()"])
@pytest.mark.parametrize("lock", ["shared", "tas.Lock('./lock')", "tas.FileLock('lock')",
                                  "tas.LockAll(shared, tas.Lock('./other'))"])
def test_greenlets_take_turns(name, patch, lock):
    assert run_python(f"""
        import gevent, tas
        from gevent import monkey
        {patch}

        def take(number):
            with {lock}:
                print(number)
                gevent.sleep(0.05)
                print(number)

        shared = tas.Lock("./lock")
        gevent.joinall([gevent.spawn(take, number) for number in range(2)], raise_error=True)
        """).split() == ["0", "0", "1", "1"]


@pytest.mark.parametrize("early", ["import tas", ""])
def test_a_lock_is_real_under_pyfakefs(name, early):
    assert run_python(f"""
        import os
        {early}
        from pyfakefs.fake_filesystem_unittest import Patcher

        stdin = os.fstat(0)
        with Patcher():
            import tas
            with tas.Lock({name!r}):
                try:
                    tas.Lock({name!r}).acquire(0.01)
                except tas.Timeout:
                    print("held")
        assert os.fstat(0).st_ino == stdin.st_ino
        """) == "held\n"
