# SPDX-License-Identifier: GPL-2.0
"""No fault in the ordering may wedge a user of tas.filelock. This runs on both filelocks."""
import _thread
import contextlib
import fcntl
import os
import signal
import threading
import time

import filelock
import pytest

import tas
import tas._hold
import tas._wait
from helpers import (probe_during_tries, run_python, start_child, start_thread, state, until,
                     waiters)
from tas.filelock import FileLock, Timeout


def test_two_threads_never_end_the_same_turn(name, monkeypatch):
    options = {"thread_local": False} if hasattr(FileLock, "is_thread_local") else {}
    shared, ends, end = FileLock("lock", **options), [], tas._hold.Hold.end

    def end_slowly(hold, *args):
        ends.append(hold)
        if len(ends) == 1:
            ends.append(start_thread(shared.release))
            time.sleep(0.2)
        end(hold, *args)

    shared.acquire()
    monkeypatch.setattr(tas._hold.Hold, "end", end_slowly)
    shared.release()
    ends[1].result()
    assert len(ends) == 2 and state(tas.Lock(path="lock")) == "free"


def test_an_uncaught_exception_after_acquire_leaves_the_mark(name):
    run_python("""
        import subprocess, sys
        source = "import tas.filelock as f; lock = f.FileLock('lock'); lock.acquire(); 1 / 0"
        assert b"ZeroDivision" in subprocess.run([sys.executable, "-c", source], stderr=-1).stderr
    """)
    with FileLock("lock") as lock:
        assert lock.abandoned


@pytest.mark.parametrize("timeout", [-1, 0])
@pytest.mark.parametrize("has_turn", [True, False])
def test_a_stopped_waiter_blocks_nobody(name, has_turn, timeout):
    rival = tas.Lock(path="lock")
    with filelock.FileLock("lock") if has_turn else FileLock("lock"):
        pid = start_child(lambda: FileLock("lock").acquire())
        until((lambda: state(rival) == "held") if has_turn else waiters)
        os.kill(pid, signal.SIGSTOP)
        os.waitpid(pid, os.WUNTRACED)
    try:
        lock = FileLock("lock", timeout=timeout)
        for _ in range(2):
            with lock:
                assert state(rival) == "held" and not lock.abandoned
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def test_a_copy_of_the_probes_descriptor_keeps_no_flock(name):
    with open("lock", "w") as file:
        tas._wait._probe(file.fileno())
        with filelock.FileLock("lock", timeout=0) as lock:
            assert lock.is_locked


@pytest.mark.parametrize("turn", ["free", "passed", "stuck"])
def test_a_probe_does_not_make_the_next_holder_poll(name, monkeypatch, turn):
    def take():
        with FileLock("lock").acquire(timeout=10, poll_interval=10):
            return len(tries)

    open("lock", "w").close()
    with tas.Lock(path="lock") if turn == "stuck" else contextlib.nullcontext():
        with FileLock("lock") if turn == "passed" else contextlib.nullcontext():
            tries = probe_during_tries(monkeypatch, 3)
            waiter = start_thread(take)
            until(lambda: turn != "passed" or waiters())
        assert waiter.result() == 3


def test_a_reader_without_tas_is_waited_for_as_filelock_would(name, monkeypatch):
    lock, naps = FileLock("lock"), []

    def sleep(seconds):
        naps.append(seconds)
        if seconds > 1:
            reader.close()

    with open("lock", "w") as reader:
        fcntl.flock(reader, fcntl.LOCK_SH)
        pytest.raises(Timeout, lock.acquire, 0.05)
        monkeypatch.setattr(time, "sleep", sleep)
        pytest.raises(Timeout, lock.acquire, blocking=False)
        assert not naps and state(tas.Lock(path="lock")) == "free"
        with lock.acquire(poll_interval=7):
            assert naps.pop() == 7 and sum(naps) < 2


def test_a_lock_that_once_went_out_of_turn_takes_its_turn_on_a_new_file(name):
    lock = FileLock("lock", timeout=0)
    with tas.Lock(path="lock"), lock:
        os.unlink("lock")
    with lock:
        assert state(tas.Lock(path="lock")) == "held"


def test_a_caller_that_goes_on_without_its_turn_is_told_of_a_mark(name):
    turn = tas.Lock(path="lock")
    with turn:
        turn.abandon()
    with turn, FileLock("lock") as lock:
        assert lock.abandoned


@pytest.mark.parametrize("clock", ["monotonic", "perf_counter"])
def test_a_clock_that_is_moved_on_ends_the_back_ends_wait(name, monkeypatch, clock):
    with FileLock("lock"):
        waiter = start_thread(FileLock("lock").acquire, 3600)
        until(waiters)
        monkeypatch.setattr(time, clock, lambda real=getattr(time, clock): real() + 3600)
        pytest.raises(Timeout, waiter.result, 30)


def test_interrupt_main_ends_the_back_ends_wait(name):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tas.Lock(path="lock"), filelock.FileLock("lock"), pytest.raises(KeyboardInterrupt):
        threading.Thread(target=lambda: (until(waiters), _thread.interrupt_main())).start()
        FileLock("lock").acquire(3600)
