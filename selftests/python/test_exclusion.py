# SPDX-License-Identifier: GPL-2.0
"""One file's lock, through every pair of interfaces. No two may both get in."""
import contextlib
import itertools
import os
import time
from pathlib import Path

import filelock
import pytest

import tas
import tas.filelock
from helpers import start_child

STAY = "sh", "-c", "echo; read line; exit 0"


def command(*words):
    return lambda: os.execvp(words[0], words)


def python(make):
    def hold():
        with make():
            os.write(1, b"\n")
            os.read(0, 1)

    return hold


TAS_ONLY = {
    **{way: command("holder", way, "./lock") for way in ("ioctl", "c", "lease", "c++")},
    "tasctl --no-flock": command("tasctl", "run", "--no-flock", "./lock", *STAY),
    "tas.Lock": python(lambda: tas.Lock("./lock")),
}
BOTH = {
    "tasctl": command("tasctl", "run", "./lock", *STAY),
    "tas.FileLock": python(lambda: tas.FileLock("lock")),
    "tas.filelock": python(lambda: tas.filelock.FileLock("lock")),
}
FLOCK_ONLY = {
    "flock": command("flock", "./lock", *STAY),
    "filelock": python(lambda: filelock.FileLock("lock")),
}
WAYS = {**TAS_ONLY, **BOTH, **FLOCK_ONLY}


class Caller:
    """A process that says when it is in, and stays until it is told to leave."""

    def __init__(self, way):
        (theirs, self._leave), (self._said, say) = os.pipe(), os.pipe()

        def run():
            os.dup2(theirs, 0), os.dup2(say, 1)
            os.dup2(os.open("errors", os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
            os.closerange(3, 1024)
            WAYS[way]()

        self.way, self._pid = way, start_child(run)
        os.close(theirs), os.close(say)

    def is_in(self, wait=False):
        os.set_blocking(self._said, wait)
        with contextlib.suppress(BlockingIOError):
            assert os.read(self._said, 1), (self.way, Path("errors").read_text())
            return True

    def leave(self):
        os.close(self._leave)
        assert os.waitpid(self._pid, 0)[1] == 0
        os.close(self._said)


@pytest.mark.parametrize("way", WAYS)
def test_no_other_gets_in_until_the_holder_leaves(name, way):
    rivals = {**BOTH, **({} if way in FLOCK_ONLY else TAS_ONLY),
              **({} if way in TAS_ONLY else FLOCK_ONLY)}
    first = Caller(way)
    assert first.is_in(wait=True)
    waiting = [Caller(rival) for rival in rivals]
    time.sleep(2.5)  # longer than any limit on a wait in the module or its libraries
    assert not [caller.way for caller in waiting if caller.is_in()]
    first.leave()
    for caller in itertools.cycle(list(waiting)):
        if caller in waiting and caller.is_in():
            waiting.remove(caller)
            caller.leave()
        if not waiting:
            break
        time.sleep(0.005)
