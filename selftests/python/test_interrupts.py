# SPDX-License-Identifier: GPL-2.0
"""An exception from a signal handler, before each of the package's lines in turn."""
import asyncio
import contextlib
import errno
import gc
import itertools
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

import tas
import tas.filelock
from helpers import (at_step, close_as_if_killed, handles, in_thread, join_child, start_thread,
                     state, until, untraced, waiters)


class Lookalike(InterruptedError, TimeoutError, BlockingIOError, FileNotFoundError,
                FileExistsError, IndexError, KeyError, RuntimeError):
    """It passes for every error that the package might expect, with any errno."""

    errno = mock.ANY


def interrupts(kind, make):
    """Run make()() again and again, interrupted one step later each time. Yield after each."""
    for number in itertools.count():
        raised = []

        def interrupt(frame):
            # An event loop only logs an ordinary exception from its callback.
            raised.append(KeyboardInterrupt() if frame.f_code.co_name == "_wake" else kind())
            raise raised[0]

        error, was_reached = at_step(number, interrupt, make())
        if not was_reached:
            assert error is None and number > 15
            return
        assert error is raised[0] and not tas._process._no_fork._is_owned(), f"step {number}"
        yield number  # the traceback still refers to everything


def block(lock):
    with lock:
        pass


def times_out(lock):
    try:
        block(lock)
    except Exception as error:
        if type(error).__name__ == "Timeout":
            return
        raise
    raise AssertionError("there are two holders")


def in_task(lock, holder):
    async def main():
        if holder:
            asyncio.get_running_loop().call_soon(untraced, holder.release)
        async with lock:
            pass

    asyncio.run(main())


@pytest.fixture
def other_thread():
    with ThreadPoolExecutor(1) as pool:
        yield lambda function: pool.submit(function).result()


@pytest.fixture(params=[KeyboardInterrupt, Lookalike])
def kind(request):
    return request.param


@pytest.mark.parametrize("use", ["open", "new", "removed", "marked", "busy", "several"])
def test_an_interrupted_block_leaves_the_lock_free(name, kind, use, other_thread):
    lock, second = tas.Lock(name, timeout=0), tas.Lock(path="lock", timeout=0)
    rival, second_rival = tas.Lock(name), tas.Lock(path="lock")

    def make():
        block(lock)
        if use in ("new", "several"):
            lock.close()
        if use == "removed":
            tas.remove(name)
        if use in ("marked", "busy"):
            rival.acquire()
        if use == "marked":
            rival.abandon()
        manager = tas.LockAll(lock, second) if use == "several" else lock
        return lambda: (times_out if use == "busy" else block)(manager)

    for number in interrupts(kind, make):
        if use == "busy":
            rival.release()
        # An interrupt that has come inside the block leaves the mark.
        assert state(rival) in (("free",) if use == "busy" else ("free", "abandoned")), number
        assert state(second_rival) != "held"
        other_thread(lambda: block(tas.Lock(name, timeout=0)))
    if use == "busy":
        rival.release()
    for each in lock, second, rival, second_rival:
        each.close()
    gc.collect()
    assert not handles()


@pytest.mark.parametrize("several", [False, True])
def test_an_interrupted_task_leaves_the_lock_free(name, kind, several):
    lock, second, holder = tas.Lock(name), tas.Lock(name + "2"), tas.Lock(name)
    in_task(lock, None)

    def make():
        holder.acquire(0)
        return lambda: in_task(tas.LockAll(second, lock) if several else lock, holder)

    for number in interrupts(kind, make):
        with contextlib.suppress(RuntimeError):
            holder.release()
        assert "held" not in (state(lock), state(second)), number


def test_after_an_interrupted_call_release_works(name, kind):
    lock, rival = tas.Lock(path="lock"), tas.Lock(path="lock")

    def make():
        block(lock)
        return lambda: (lock.acquire(), lock.slot, lock.release(), lock.acquire(), lock.release())

    for number in interrupts(kind, make):
        if state(rival) == "held":
            lock.release()
        assert (state(rival), state(lock)) == ("free", "free"), number


@pytest.mark.parametrize("make_lock", [
    lambda path: tas.FileLock(f"{path}/lock", 0, mode=0o600),
    lambda path: tas.FileLock(path, 0, thread_local=False),
    lambda path: tas.filelock.FileLock(path, 0)], ids=["FileLock", "shared", "filelock"])
def test_an_interrupted_file_lock_knows_whether_it_is_held(name, kind, make_lock, other_thread):
    paths, locks = map(str, itertools.count()), []

    def use():
        with locks[0]:
            block(locks[0])

    def make():
        locks[:] = [make_lock(next(paths))]
        return use

    for number in interrupts(kind, make):
        lock = locks[0]
        os.makedirs(os.path.dirname(lock.lock_file) or ".", exist_ok=True)
        rival = tas.Lock(path=lock.lock_file)
        if isinstance(lock, tas.FileLock):
            assert (state(rival) == "held") == lock.is_locked, number
        lock.release(force=True)
        assert state(rival) != "held", number
        other_thread(lambda: block(lock))


def test_an_interrupted_election_changes_no_exception(name, kind):
    for _ in interrupts(kind, lambda: lambda: (tas.elect(name), tas.remove(name))):
        tas.elect(name)
        tas.remove(name)


@pytest.mark.filterwarnings("ignore")
def test_an_interrupted_fork_blocks_nobody_and_shares_nothing(name):
    lock, parent = tas.Lock(name), os.getpid()

    def interrupt(_):
        raise KeyboardInterrupt

    with lock:
        for number in itertools.count():
            pids = []
            _, was_reached = at_step(number, interrupt, lambda: pids.append(os.fork()))
            if os.getpid() != parent:
                os._exit(2 if handles() or in_thread(state, lock) != "held" else was_reached)
            assert in_thread(state, tas.Lock(name)) == "held"
            status = os.waitstatus_to_exitcode(os.waitpid(pids[0], 0)[1])
            assert status in (0, 1), number
            if not status and not was_reached:
                break
    assert number > 5


def test_dropping_a_lock_runs_no_code_that_could_be_interrupted(name):
    locks = [tas.Lock(name), tas.FileLock("lock")]
    for lock in locks:
        block(lock)
    del lock
    assert at_step(0, print, locks.clear) == (None, False) and not handles()


def test_a_fork_at_any_step_of_opening_leaves_the_child_no_hold(name):
    rival = tas.Lock(name)
    for number in itertools.count():
        lock, forks, (reader, writer) = tas.Lock(name), [], os.pipe()
        started, has_started = os.pipe()

        def fork():
            if not (pid := os.fork()):
                os.write(has_started, b"x")
                os._exit(len(os.read(reader, 1)) - 1)
            return pid

        def fork_in_thread(_):
            forks.append(start_thread(fork))
            if not tas._process._no_fork._is_owned():
                forks[0].result()

        if at_step(number, fork_in_thread, lock.acquire, files="_process") == (None, False):
            break
        os.read(started, 1)
        close_as_if_killed()
        assert state(rival) != "held", number
        os.write(writer, b"x")
        join_child(forks[0].result())
        for fd in reader, writer, started, has_started:
            os.close(fd)
    assert number > 10


@pytest.mark.parametrize("code", [errno.EINTR, errno.ETIMEDOUT, errno.ENOTTY, errno.ENOENT])
@pytest.mark.parametrize("make", [
    lambda: tas.Lock(path="lock"), lambda: tas.LockAll(tas.Lock(path="lock"), tas.Lock(path=".")),
    lambda: tas.FileLock("lock"), lambda: tas.filelock.FileLock("lock")],
    ids=["Lock", "LockAll", "FileLock", "filelock"])
def test_a_real_handlers_exception_ends_a_wait_unchanged(name, make, code):
    error, main, handled = OSError(code, "from the handler"), threading.get_ident(), []

    def handler(*_):
        if not handled:
            handled.append(1)
            raise error

    def interrupt():
        until(waiters)
        # Python misses a signal that comes just before a call sleeps, so send more than one.
        until(lambda: signal.pthread_kill(main, signal.SIGUSR1) or handled)

    signal.signal(signal.SIGUSR1, handler)
    with tas.Lock(path="lock"):
        sender = start_thread(interrupt)
        with pytest.raises(OSError) as caught:
            block(make())
        sender.result()
        assert caught.value is error and not waiters()
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # the handler refers to the locks
