# SPDX-License-Identifier: GPL-2.0
"""Who is told of a crash while nobody else has the lock open."""
import pytest

import tas
import tas.filelock
from helpers import held_by_child


def crash(lock):
    with held_by_child(lock.acquire):
        pass


def is_told(lock):
    with lock:
        told = lock.abandoned
    lock.close()
    return told


@pytest.mark.parametrize("make", [tas.Lock, tas.FileLock, lambda name: tas.Lock(path=name)],
                         ids=["name", "FileLock", "path"])
def test_a_lone_crash_is_reported(name, make):
    crash(make(name))
    assert [is_told(make(name)) for _ in range(2)] == [True, False]


def test_the_back_end_reports_a_lone_crash(name):
    with held_by_child(lambda: tas.filelock.FileLock("lock").acquire()):
        pass
    assert [is_told(tas.filelock.FileLock("lock")) for _ in range(2)] == [True, False]


def test_each_reader_is_told_until_a_writer_has_finished(name):
    reader = tas.Lock(path="lock", slots=3, reader=True)
    writer = tas.Lock(path="lock", slots=3, take=3)
    crash(reader)
    assert not is_told(writer)
    crash(writer)
    with pytest.raises(KeyError), reader:
        raise KeyError
    assert [is_told(lock) for lock in (reader, reader, writer, reader)] == [True] * 3 + [False]


def test_a_reader_can_abandon(name):
    reader = tas.Lock(path="lock", reader=True)
    with reader:
        reader.abandon()
    assert is_told(reader)
