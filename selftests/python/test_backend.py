# SPDX-License-Identifier: GPL-2.0
"""tas.filelock.FileLock. This runs on Debian's filelock, and again on a recent one."""
import fcntl
import os
import threading
from concurrent.futures import TimeoutError

import filelock
import pytest

import tas
from helpers import handles, held_by_child, run_python, start_thread, state, until, waiters
from tas.filelock import FileLock, Timeout

# With this poll_interval, a waiter that polls never gets in.
NEVER = 10**6


def flock_is_free():
    with open("lock") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def test_the_back_end_excludes_plain_filelock_and_flock_both_ways(name):
    lock = FileLock("lock")
    assert isinstance(lock, filelock.FileLock) and Timeout is filelock.Timeout
    with lock:
        assert not flock_is_free()
        pytest.raises(Timeout, filelock.FileLock("lock").acquire, 0)
    assert flock_is_free()
    with filelock.FileLock("lock"):
        pytest.raises(Timeout, lock.acquire, 0.01)
    with open("lock") as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        pytest.raises(Timeout, lock.acquire, blocking=False)
        assert state(tas.Lock(path="lock")) == "free"
        waiter = start_thread(lambda: (lock.acquire(), lock.release()))
        pytest.raises(TimeoutError, waiter.result, 0.3)
    waiter.result()


def test_waiters_are_woken_in_order(name):
    order, threads, holder = [], [], FileLock("lock")

    def take(number):
        with FileLock("lock").acquire(poll_interval=NEVER):
            order.append(number)

    with holder:
        for number in range(4):
            threads.append(start_thread(take, number))
            until(lambda: waiters() == len(threads))
    with holder.acquire(poll_interval=NEVER):
        assert order == [0, 1, 2, 3]


@pytest.mark.parametrize("options", [{"timeout": 0}, {"timeout": 0.05}, {"blocking": False}])
def test_a_caller_that_gives_up_leaves_nothing_behind(name, options):
    lock = FileLock("lock")
    with FileLock("lock"):
        with pytest.raises(Timeout) as caught:
            lock.acquire(poll_interval=NEVER if "blocking" in options else 0.01, **options)
        assert caught.value.lock_file == "lock" and not lock.is_locked and not waiters()
    with lock, lock:
        assert not lock.abandoned
    assert flock_is_free() and state(tas.Lock(path="lock")) == "free"


def test_a_waiter_hears_of_a_death(name):
    def take():
        with FileLock("lock") as lock:
            return lock.abandoned

    with held_by_child(lambda: FileLock("lock").acquire()):
        waiter = start_thread(take)
        until(waiters)
    assert waiter.result()


def test_a_holder_that_began_in_an_except_clause_clears_the_mark(name):
    rival = tas.Lock(path="lock")
    with rival:
        rival.abandon()
    try:
        raise KeyError
    except KeyError:
        with FileLock("lock") as lock:
            assert lock.abandoned
    assert state(rival) == "free"


def test_a_file_that_is_deleted_at_each_release_is_followed(name):
    class Deleting(FileLock):
        def _release(self):
            os.unlink(self.lock_file)
            super()._release()

    def take():
        with Deleting("lock").acquire(poll_interval=NEVER):
            return state(tas.Lock(path="lock"))

    with Deleting("lock"):
        waiter = start_thread(take)
        until(waiters)
    assert waiter.result() == "held"


def test_threads_that_share_the_flock_all_get_in(name):
    options = {"thread_local": False} if hasattr(FileLock, "is_thread_local") else {}
    shared, inside = FileLock("lock", **options), threading.Barrier(3)

    def use():
        with shared:
            inside.wait(60)

    with FileLock("lock"):
        threads = [start_thread(use) for _ in range(3)]
        until(waiters)
        pytest.raises(Timeout, shared.acquire, 0.2)
    for thread in threads:
        thread.result()
    assert flock_is_free() and state(tas.Lock(path="lock")) == "free"


def test_filelock_alone_decides_how_a_file_is_made(name):
    def outcome(make, path):
        try:
            with make(path):
                return os.stat(path).st_mode
        except OSError as error:
            return error.errno

    for side in "ours", "theirs":
        os.mkdir(side)
        os.symlink("target", f"{side}/link")
    for path in "new", "link", "no/directory", ".":
        assert outcome(FileLock, f"ours/{path}") == outcome(filelock.FileLock, f"theirs/{path}")
    assert sorted(os.listdir("ours")) == sorted(os.listdir("theirs"))


def test_many_idle_locks_keep_few_descriptors(name):
    locks = [FileLock(str(number)) for number in range(100)]
    for lock in locks:
        with lock:
            pass
    assert len(handles()) <= 16
    for lock in locks:
        lock.close()
    assert not handles()


def test_the_back_end_works_without_the_module(name):
    assert run_python("""
        import threading
        from tas.filelock import FileLock, Timeout

        def take():
            with FileLock("lock") as lock:
                print("second", lock.abandoned)

        with FileLock("lock"):
            waiter = threading.Thread(target=take)
            waiter.start()
            try:
                FileLock("lock").acquire(0.2)
            except Timeout:
                print("first")
        waiter.join()
        """, after="mount --bind /dev/null /dev/tas") == "first\nsecond False\n"


@pytest.mark.parametrize("select, interval", [(True, NEVER), (False, 0.01)])
def test_other_greenlets_run_during_a_wait(name, select, interval):
    assert run_python(f"""
        from gevent import monkey
        monkey.patch_all(select={select})
        import gevent
        from tas.filelock import FileLock, Timeout

        def take(number, timeout):
            try:
                with FileLock("lock").acquire(timeout, {interval}):
                    print(number)
            except Timeout:
                print("late")

        with FileLock("lock"):
            greenlets = [gevent.spawn(take, *each) for each in enumerate([-1, -1, -1, 0.05])]
            greenlets[3].join()
            greenlets[1].kill()
        gevent.joinall(greenlets)
        """).split() == ["late", "0", "2"]
