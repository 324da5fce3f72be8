# SPDX-License-Identifier: GPL-2.0
"""The package's basic promises."""
import asyncio
import contextlib
import errno
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import pytest

import tas
from helpers import close_as_if_killed, until


def info(*lock):
    return json.loads(subprocess.check_output(["tasctl", "info", "--json", *lock]))


def is_free(*lock):
    return not subprocess.call(["tasctl", "run", "-n", *lock, "true"])


def remove_by_force(name):
    subprocess.check_call(["tasctl", "rm", "-f", name])


def await_waiter(*lock):
    until(lambda: info(*lock)["nr_waiters"])


def die_holding(lock):
    pid = os.fork()
    if not pid:
        lock.acquire()
        os.kill(os.getpid(), signal.SIGKILL)
    os.waitpid(pid, 0)


def in_thread(function):
    thread = threading.Thread(target=function)
    thread.start()
    return thread


def test_a_lock_excludes_tasctl_and_times_out(name):
    with tas.Lock(name, timeout=5) as lock:
        assert not lock.abandoned and lock.slot == 0 and not is_free(name)
        start = time.monotonic()
        with pytest.raises(tas.Timeout) as caught:
            tas.Lock(name).acquire(0.1)
        assert time.monotonic() - start >= 0.1
        assert pickle.loads(pickle.dumps(caught.value)).lock_file == name
        with pytest.raises(RuntimeError):
            lock.acquire()
    assert is_free(name)
    with pytest.raises(RuntimeError):
        lock.release()


def test_a_mark_lasts_until_a_block_ends_well(name):
    lock = tas.Lock(name)
    die_holding(lock)
    for error in SystemExit, KeyError:
        with pytest.raises(error), lock:
            assert lock.abandoned
            raise error
    with lock:
        assert lock.abandoned
    with pytest.raises(SystemExit), lock:
        raise SystemExit
    with lock:
        assert not lock.abandoned
        lock.abandon()
    with lock:
        assert lock.abandoned
        tas.remove(name)


def test_a_caller_that_keeps_trying_hears_of_a_death(name):
    for make in tas.Lock, tas.FileLock:
        holder, lock = make(name), make(name)
        reader, writer = os.pipe()
        pid = os.fork()
        if not pid:
            holder.acquire()
            os.write(writer, b"x")
            signal.pause()
        os.read(reader, 1)
        with pytest.raises(tas.Timeout):
            lock.acquire(-1 if make is tas.Lock else 0)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        with pytest.raises(KeyError), lock:
            raise KeyError
        with lock:
            assert lock.abandoned


@pytest.mark.parametrize("timeout, error", [(0, tas.Timeout), (None, asyncio.TimeoutError)])
def test_a_task_that_timed_out_or_was_cancelled_hears_of_a_death(name, timeout, error):
    holder, lock = tas.Lock(name), tas.Lock(name, timeout=timeout)

    async def take():
        async with lock:
            return lock.abandoned

    holder.acquire()
    with pytest.raises(error):
        asyncio.run(take() if timeout == 0 else asyncio.wait_for(take(), 0.2))
    close_as_if_killed()
    assert asyncio.run(take())


def test_a_block_holds_the_lock_until_it_ends(name):
    lock = tas.Lock(name)
    with lock:
        with pytest.raises(RuntimeError):
            lock.release()
        lock.abandon()
        assert not is_free(name)
    lock.acquire(0)
    assert lock.abandoned
    lock.release()
    lock.acquire(0)
    assert not lock.abandoned
    lock.abandon()
    with tas.Lock(name, timeout=0) as successor:
        assert successor.abandoned


def test_a_generator_that_ends_elsewhere_leaves_the_other_slot_held(name):
    lock = tas.Lock(name, slots=2)

    async def generate():
        async with lock:
            yield lock.slot

    async def main():
        first, second = generate(), generate()
        assert await asyncio.gather(first.__anext__(), second.__anext__()) == [0, 1]
        with contextlib.suppress(RuntimeError):
            await second.aclose()
        with contextlib.suppress(tas.Timeout), tas.Lock(name, slots=2, timeout=0) as other:
            assert other.slot == 1
        with contextlib.suppress(RuntimeError):
            await first.aclose()

    asyncio.run(main())


def test_an_exit_stack_and_calls_by_hand_work(name):
    lock = tas.Lock(name, slots=2)

    def use():
        with contextlib.ExitStack() as stack:
            slots.append(stack.enter_context(lock).slot)

    slots = [lock.__enter__().slot]
    in_thread(use).join()
    assert slots == [0, 1] and info(name)["nr_held"] == 1
    in_thread(lambda: lock.__exit__(None, None, None)).join()
    assert info(name)["nr_held"] == 0


def test_a_task_sees_the_hold_of_its_thread(name):
    lock = tas.Lock(name)

    async def release():
        assert lock.slot == 0
        lock.release()

    lock.acquire()
    asyncio.run(release())
    assert is_free(name)


def test_a_plain_block_in_a_second_task_does_not_deadlock_the_loop(name):
    lock = tas.Lock(name)

    async def take():
        with lock:
            await asyncio.sleep(0)

    async def main():
        return await asyncio.gather(take(), take(), return_exceptions=True)

    assert [type(result) for result in asyncio.run(main())] == [type(None), RuntimeError]


def test_a_lock_can_be_used_again_after_close(name):
    lock = tas.Lock(name)
    with lock:
        lock.abandon()
    lock.close()
    with lock:
        assert lock.abandoned
        lock.close()
        assert not is_free(name)


def test_a_task_cannot_take_a_second_slot_by_another_way(name):
    lock = tas.Lock(name, slots=2)

    async def take():
        async with lock:
            await asyncio.sleep(0.01)

    async def main():
        await asyncio.gather(take(), take())
        async with lock:
            with pytest.raises(RuntimeError), lock:
                pass

    asyncio.run(main())


def test_a_copy_has_descriptors_of_its_own(name):
    with tas.Lock(name) as lock, pytest.raises(tas.Timeout):
        pickle.loads(pickle.dumps(lock)).acquire(0)


def test_a_generator_may_end_in_another_task(name):
    lock = tas.Lock(name)

    async def generate():
        async with lock:
            with pytest.raises(RuntimeError), lock:
                pass
            yield

    async def main():
        generator = generate()
        await generator.__anext__()
        await asyncio.ensure_future(generator.aclose())

    asyncio.run(main())
    assert is_free(name)


def test_a_path_is_resolved_as_the_kernel_does(name):
    os.makedirs("far/away")
    os.symlink("far/away", "link")
    with tas.Lock(path="link/../lock"):
        assert not is_free("--file=far/lock")
    with pytest.raises(FileNotFoundError):
        tas.FileLock("").acquire()


def test_slots(name):
    with tas.Lock(name, slots=4) as one, tas.Lock(name, slots=4, take=2) as two:
        assert one.slot == 0 and two.held_slots == [1, 2]
        with pytest.raises(tas.Timeout):
            tas.Lock(name, slots=4, take=2).acquire(0)
        with pytest.raises(FileExistsError, match="slots"):
            tas.Lock(name).acquire()


def test_several_locks_are_taken_all_or_none(name):
    a, b = tas.Lock(name), tas.Lock(path="lock")
    with tas.Lock(path="lock"), pytest.raises(tas.Timeout), tas.LockAll(a, b, timeout=0.05):
        pass
    assert is_free(name)
    with b:
        b.abandon()
    with tas.LockAll(a, b) as both:
        assert both.abandoned and b.abandoned and not a.abandoned
        assert not is_free(name) and not is_free("--file=lock")
    with pytest.raises(OSError) as caught, tas.LockAll(b, tas.Lock(path="./lock")):
        pass
    assert caught.value.errno == errno.EDEADLK


@pytest.mark.parametrize("make", [tas.Lock, tas.FileLock])
def test_threads_exclude_each_other(name, make):
    lock, count = make(name), [0]

    def add():
        for _ in range(20):
            with lock:
                seen = count[0]
                time.sleep(0.001)
                count[0] = seen + 1

    for thread in [in_thread(add) for _ in range(4)]:
        thread.join()
    assert count == [80]


@pytest.mark.parametrize("make", [tas.Lock, tas.FileLock])
def test_a_child_does_not_release_its_parents_lock(name, make):
    lock = make(name)

    def child():
        for _ in range(2):
            with pytest.raises(tas.Timeout):
                lock.acquire(0)
        lock.__exit__(None, None, None)

    with lock:
        process = multiprocessing.get_context("fork").Process(target=child)
        process.start()
        process.join()
        assert process.exitcode == 0
        with pytest.raises(tas.Timeout):
            make(name).acquire(0)


@pytest.mark.parametrize("make", [tas.Lock, tas.FileLock])
def test_a_child_does_not_keep_its_parents_lock(name, make):
    lock, (reader, writer) = make(name), os.pipe()
    with lock:
        pass
    pid = os.fork()
    if not pid:
        lock.acquire()
        if not os.fork():
            os.close(writer)
            os.read(reader, 1)
        os._exit(0)
    os.waitpid(pid, 0)
    lock.acquire(60)
    assert lock.abandoned
    lock.release()
    os.close(writer)


@pytest.mark.parametrize("several", [False, True])
def test_ctrl_c_ends_a_wait_and_other_signals_do_not(name, several):
    lock, handled = tas.Lock(name), []
    main = threading.get_ident()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGUSR1, lambda *_: handled.append(1))

    def interrupt():
        for number in signal.SIGUSR1, signal.SIGINT:
            await_waiter(name)
            signal.pthread_kill(main, number)

    other = tas.Lock(name + "2")
    with other:  # from now on it stays open, and so keeps any mark
        pass
    with tas.Lock(name):
        thread = in_thread(interrupt)
        with pytest.raises(KeyboardInterrupt), tas.LockAll(lock, *[other] * several):
            pass
        thread.join()
        assert handled and info(name)["nr_waiters"] == 0 and is_free(name + "2")


def test_async_waits_in_order_and_leaves_the_queue_when_cancelled(name):
    lock, order = tas.Lock(name), []

    async def take(number):
        async with lock:
            order.append((number, lock.slot))
            await asyncio.sleep(0.01)

    async def main():
        async with lock:
            tasks = [asyncio.create_task(take(number)) for number in range(4)]
            await asyncio.sleep(0.05)
            assert info(name)["nr_waiters"] == 4
            tasks[1].cancel()
            with pytest.raises(tas.Timeout):
                async with tas.Lock(name, timeout=0.05):
                    pass
            assert info(name)["nr_waiters"] == 3
        tasks[0].cancel()  # it has been handed the lock, but has not run yet
        await asyncio.wait(tasks)

    asyncio.run(main())
    assert order == [(2, 0), (3, 0)] and not info(name)["abandoned"]


def test_async_takes_several_in_either_order(name):
    a, b, inside = tas.Lock(name), tas.Lock(path="lock"), []

    async def take(*locks):
        for _ in range(5):
            async with tas.LockAll(*locks):
                assert not inside
                inside.append(1)
                await asyncio.sleep(0.001)
                inside.pop()

    async def main():
        await asyncio.gather(take(a, b), take(b, a), take(b))
        with pytest.raises(ValueError):
            async with tas.Lock(name + "2", slots=2, take=2):
                pass

    asyncio.run(main())


def test_an_election_has_one_winner_until_it_is_removed(name):
    with multiprocessing.get_context("fork").Pool(3) as pool:
        assert sum(pool.map(tas.elect, [name] * 6)) == 1
    assert not tas.elect(name)
    tas.remove(name)
    with pytest.raises(FileNotFoundError):
        tas.remove(name)


@pytest.mark.parametrize("take", ["acquire", "__enter__"])
@pytest.mark.parametrize("make, remove", [
    (lambda name: tas.Lock(name, timeout=0), remove_by_force),
    (lambda name: tas.Lock(path=name, timeout=0), os.unlink),
    (lambda name: tas.FileLock(name, timeout=0), os.unlink)], ids=["name", "path", "FileLock"])
def test_a_lock_that_was_removed_between_uses_is_followed(name, make, remove, take):
    lock = make(name)
    with lock:
        remove(name)
    with make(name), pytest.raises(tas.Timeout):
        getattr(lock, take)()


def test_filelocks_interface(name, tmp_path):
    lock = tas.FileLock(tmp_path / "new" / "lock", timeout=1)
    assert lock.lock_file == str(tmp_path / "new" / "lock") and not lock.is_locked
    with lock, lock.acquire(timeout=0, poll_interval=1) as same:
        assert same is lock and lock.lock_counter == 2
        with pytest.raises(tas.Timeout) as caught:
            tas.FileLock(lock.lock_file).acquire(blocking=False)
        assert caught.value.lock_file == lock.lock_file
        lock.release()
        assert lock.is_locked and not is_free("--file", lock.lock_file)
        lock.acquire()
        lock.release(force=True)
        assert not lock.is_locked and is_free("--file", lock.lock_file)
    assert lock(lambda: lock.is_locked)()

    shared = tas.FileLock("lock", thread_local=False)
    in_thread(shared.acquire).join()
    assert shared.is_locked
    shared.release()
    assert is_free("--file=lock")


def test_threads_that_share_a_filelocks_count_exclude_others(name):
    shared, other, wrong = tas.FileLock("lock", thread_local=False), tas.FileLock("lock"), []

    def use():
        for _ in range(100):
            with shared, contextlib.suppress(tas.Timeout), other.acquire(0):
                wrong.append(1)

    for thread in [in_thread(use) for _ in range(3)]:
        thread.join()
    assert not wrong and not shared.is_locked and is_free("--file=lock")


def test_a_filelock_follows_a_deleted_file(name):
    first, third, entered = tas.FileLock("lock"), tas.FileLock("lock"), []

    def second():
        with tas.FileLock("lock"):
            entered.append(1)

    with first:
        thread = in_thread(second)
        await_waiter("--file=lock")
        os.unlink("lock")
        third.acquire(0)
    while not entered and not info("--file=lock")["nr_waiters"]:
        time.sleep(0.01)
    assert not entered
    third.release()
    thread.join()
    assert entered


@pytest.mark.parametrize("arguments", [
    {}, {"name": ""}, {"name": "a\0"}, {"name": "x" * 256}, {"name": "a", "path": "b"},
    {"name": "a", "slots": 1025}, {"name": "a", "take": 2},
])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError):
        tas.Lock(**arguments)


@pytest.mark.parametrize("hide", ["mount -t tmpfs none /dev", "mount --bind /dev/null /dev/tas"])
def test_a_missing_module_says_what_to_do(name, hide):
    said = subprocess.check_output(["unshare", "-m", "sh", "-ec", hide + '; "$0" -c "$1"',
                                    sys.executable, """if 1:
        import tas
        for use in tas.Lock("a").acquire, tas.FileLock("a").acquire, lambda: tas.elect("a"):
            try:
                use()
            except tas.Unavailable as error:
                print(error)"""], text=True)
    assert said.count("modprobe tas") == 3
