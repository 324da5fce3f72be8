# SPDX-License-Identifier: GPL-2.0
"""Locks on files: paths, modes and links, and the rest of tas.FileLock."""
import fcntl
import os
import pathlib
import signal
import subprocess
import threading

import pytest

import tas
from helpers import (handles, held_by_child, in_child, run_python, start_thread, state, until,
                     waiters)


def test_an_empty_path_is_refused():
    with pytest.raises(ValueError, match="empty"):
        tas.Lock(path="")


def test_an_absolute_path_needs_no_working_directory(name, tmp_path):
    os.mkdir("gone")
    os.chdir("gone")
    os.rmdir("../gone")
    with tas.Lock(path=tmp_path / "a"), tas.FileLock(tmp_path / "b" / "c"):
        assert sorted(os.listdir(tmp_path)) == ["a", "b"]


@pytest.mark.parametrize("options, mode", [({}, 0o600), ({"mode": 0o644}, 0o644),
                                           ({"mode": 0o666}, 0o666)])
def test_only_the_default_mode_obeys_the_umask(name, options, mode):
    usual = os.umask(0o077)
    try:
        tas.FileLock("lock", **options).acquire()
    finally:
        os.umask(usual)
    assert os.stat("lock").st_mode & 0o777 == mode


@pytest.mark.parametrize("make", [lambda path: tas.Lock(path=path), tas.FileLock])
def test_a_dangling_link_is_followed_or_refused(name, make):
    os.symlink("target", "link")
    with make("link"):
        assert state(tas.Lock(path="target")) == "held"
    for number, target in enumerate(["missing/lock", "missing/../target", "missing/", "3"]):
        os.symlink(target, str(number))
        for path in str(number), f"{number}/lock":
            with pytest.raises(OSError):
                make(path).acquire()


def test_locking_a_database_keeps_its_fcntl_locks(name):
    def is_excluded():
        with open("database", "r+") as file, pytest.raises(BlockingIOError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    with open("database", "w") as database:
        fcntl.lockf(database, fcntl.LOCK_EX)
        with tas.Lock(path="database"):
            in_child(is_excluded)
        in_child(is_excluded)


def test_a_file_that_the_user_cannot_read_is_refused_by_name(name):
    def as_user():
        os.setuid(1000)
        assert pytest.raises(PermissionError, lock.acquire).value.filename == "secret"

    lock = tas.FileLock("secret")
    os.chmod(".", 0o755)
    os.close(os.open("secret", os.O_CREAT, 0o600))
    in_child(as_user)


def test_opening_waits_for_a_file_lease(name):
    def take_lease():
        fd = os.open("lock", os.O_CREAT | os.O_RDWR)
        signal.signal(signal.SIGIO, signal.SIG_DFL)  # the child dies when its lease is broken
        fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_WRLCK)

    with held_by_child(take_lease), tas.Lock(path="lock") as lock:
        assert lock.slot == 0


def test_a_block_calls_a_subclasss_methods(name):
    calls = []

    class Logged(tas.FileLock):
        def acquire(self):
            calls.append("acquire")
            return super().acquire()

        def release(self):
            calls.append("release")
            super().release()

    with pytest.raises(KeyError), Logged("lock") as lock, lock.acquire():
        raise KeyError
    assert calls == ["acquire", "acquire", "release", "release"] and not lock.is_locked


def test_waiting_threads_that_share_a_count_all_get_in(name):
    shared, inside = tas.FileLock("lock", thread_local=False), threading.Barrier(3)
    calls = []

    def use():
        calls.append(1)
        with shared:
            inside.wait(60)

    with tas.FileLock("lock"):
        threads = [start_thread(use) for _ in range(3)]
        until(lambda: waiters() and len(calls) == 3)
        for timeout in 0, 0.05:
            with pytest.raises(tas.Timeout):
                shared.acquire(timeout)
    for thread in threads:
        thread.result()
    assert state(tas.Lock(path="lock")) == "free"


def test_close_lets_the_file_system_be_unmounted(name):
    os.mkdir("disk")
    subprocess.check_call(["mount", "-t", "tmpfs", "none", "disk"])
    lock = tas.FileLock("disk/lock")
    with lock:
        lock.close()
        assert state(tas.Lock(path="disk/lock")) == "held"
    assert subprocess.call(["umount", "disk"], stderr=subprocess.DEVNULL)
    lock.close()
    assert not handles() and not subprocess.call(["umount", "disk"])


def test_nothing_is_printed_at_exit(name):
    assert run_python(f"""
        import threading, tas, tas.filelock

        def generate(lock):
            with lock:
                yield

        def use(lock):
            while True:
                with lock:
                    pass

        locks = [tas.Lock({name!r}), tas.FileLock("a"), tas.filelock.FileLock("b")]
        for lock in locks:
            lock.acquire()
            threading.Thread(target=use, args=[lock], daemon=True).start()
        for lock in tas.Lock(path="c"), tas.FileLock("d"):
            threading.Thread(target=use, args=[lock], daemon=True).start()
        generators = [generate(tas.Lock(path="e")), generate(tas.FileLock("f"))]
        list(map(next, generators))
        tas.locks = locks
        """, "-X", "dev") == ""


def test_a_path_is_a_file(name):
    with tas.Lock(path="lock"):
        for path in (os.path.abspath("lock"), "./lock", b"./lock", pathlib.Path("lock"),
                     f"../{os.path.basename(os.getcwd())}/lock"):
            assert state(tas.Lock(path)) == "held"
            assert tas.elect(path) and not tas.elect("./lock")
            tas.remove(path)
        assert state(tas.Lock("lock")) == "free"
    pytest.raises(FileNotFoundError, tas.remove, "./missing")
    assert os.listdir() == ["lock"]
