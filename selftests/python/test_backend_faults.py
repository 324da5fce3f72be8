# SPDX-License-Identifier: GPL-2.0
"""tas.filelock loses no crash, and nothing wedges it. This runs on both filelocks."""
import _thread
import contextlib
import errno
import fcntl
import os
import signal
import threading
import time

import filelock
import pytest

import tas
import tas._flock
import tas._hold
from helpers import held_by_child, run_python, start_child, start_thread, state, until, waiters
from tas.filelock import FileLock, Timeout


def test_two_threads_never_end_the_same_hold(name, monkeypatch):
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


@pytest.mark.parametrize("clock", ["monotonic", "perf_counter"])
def test_a_clock_that_is_moved_on_ends_the_back_ends_wait(name, monkeypatch, clock):
    with FileLock("lock"):
        waiter = start_thread(FileLock("lock").acquire, 3600)
        until(waiters)
        monkeypatch.setattr(time, clock, lambda real=getattr(time, clock): real() + 3600)
        pytest.raises(Timeout, waiter.result, 30)


@pytest.mark.parametrize("make", [FileLock, tas.FileLock])
@pytest.mark.parametrize("holder", [FileLock, filelock.FileLock])
def test_a_stopped_waiter_blocks_nobody(name, make, holder):
    def wait():
        def stop(*_):
            os.kill(os.getpid(), signal.SIGSTOP)

        time.sleep = tas._flock.doze = stop
        make("lock").acquire()

    with holder("lock"):
        pid = start_child(wait)
        if holder is FileLock:
            until(waiters)
            os.kill(pid, signal.SIGSTOP)
        os.waitpid(pid, os.WUNTRACED)
    try:
        with make("lock", timeout=30) as lock:
            assert not lock.abandoned
    finally:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    assert state(tas.Lock("./lock")) == "free"


@pytest.mark.parametrize("change", ["is made", "is replaced", "has no directory"])
def test_a_crash_is_reported_whatever_happens_to_the_file(name, change):
    path = "new/lock" if change == "has no directory" else "lock"

    def take():
        def change_first(lock, acquire=filelock.UnixFileLock._acquire):
            if change == "is replaced":
                os.unlink(path)
            os.makedirs("new", exist_ok=True)
            acquire(lock)

        filelock.UnixFileLock._acquire = change_first
        held.append(FileLock(path))
        held[0].acquire(0)

    held = []
    with held_by_child(take):
        assert state(tas.Lock(path=path)) == "held"
    with FileLock(path) as lock:
        assert lock.abandoned


@pytest.mark.parametrize("timeout", [0, 1.5])
def test_nobody_enters_without_the_tas_lock(name, timeout):
    with tas.Lock("./lock"):
        pytest.raises(Timeout, FileLock("lock").acquire, timeout)
    with tas.Lock("./other", slots=2):
        pytest.raises(Timeout, FileLock("other").acquire, timeout)


def test_a_full_quota_is_an_error(name):
    with open("/sys/module/tas/parameters/quota_bytes", "r+b", 0) as quota:
        usual = quota.read()
        os.pwrite(quota.fileno(), b"1", 0)
        try:
            assert pytest.raises(OSError, FileLock("lock").acquire).value.errno == errno.EDQUOT
        finally:
            os.pwrite(quota.fileno(), usual, 0)
    filelock.FileLock("lock").acquire(0)


def test_an_idle_waiter_sleeps_for_seconds(name):
    def switches():
        with open(f"/proc/{pid}/status") as file:
            return [line for line in file if line.startswith("voluntary_ctxt")]

    with FileLock("lock"):
        pid = start_child(lambda: FileLock("lock").acquire())
        until(waiters)
        until(lambda: switches() == (time.sleep(1), switches())[1])
    os.waitpid(pid, 0)


def test_interrupt_main_ends_the_back_ends_wait(name):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tas.Lock(path="lock"), pytest.raises(KeyboardInterrupt):
        threading.Thread(target=lambda: (until(waiters), _thread.interrupt_main())).start()
        FileLock("lock").acquire()


def test_a_signal_handler_does_not_wait_for_the_wait_that_it_has_interrupted(name):
    def handler(*_):
        holder.release()
        with contextlib.suppress(RuntimeError), lock.acquire(30):  # a recent filelock refuses
            pass

    lock, holder, main = FileLock("lock"), tas.Lock("./lock"), threading.get_ident()
    signal.signal(signal.SIGUSR1, handler)
    holder.acquire()
    start_thread(lambda: (until(waiters), signal.pthread_kill(main, signal.SIGUSR1)))
    with lock:
        assert not lock.abandoned


@pytest.mark.parametrize("make", [FileLock, tas.FileLock])
def test_a_file_that_is_deleted_just_before_its_flock_is_made_again(name, monkeypatch, make):
    def delete_first(*args, flock=fcntl.flock):
        monkeypatch.undo()
        os.chdir(directory)
        os.unlink("lock")
        flock(*args)

    directory = os.getcwd()
    monkeypatch.setattr(fcntl if make is FileLock else tas._flock, "flock", delete_first)
    with make("lock"):
        assert os.path.exists("lock") and state(tas.Lock("./lock")) == "held"
