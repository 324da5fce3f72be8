# SPDX-License-Identifier: GPL-2.0
"""Whose hold is whose, among threads, tasks, generators and users."""
import asyncio
import contextlib
import gc
import os
import threading

import pytest

import tas
from helpers import held_by_child, in_child, in_thread, join_child, start_child, state


def free_slot(name):
    with contextlib.suppress(tas.Timeout), tas.Lock(name, slots=2, timeout=0) as lock:
        return lock.slot


def generate(lock):
    with lock:
        yield


@pytest.mark.parametrize("wrap", [lambda lock: lock, tas.LockAll], ids=["Lock", "LockAll"])
@pytest.mark.parametrize("end", [lambda generator: generator.close(), list], ids=["close", "list"])
def test_another_threads_generator_ends_its_own_hold(name, wrap, end):
    lock = tas.Lock(name, slots=2)
    manager = wrap(lock)
    generator = generate(manager)
    in_thread(next, generator)
    with manager:
        end(generator)
        assert lock.slot == 1 and free_slot(name) == 0


def test_another_tasks_generator_ends_its_own_hold(name):
    lock = tas.Lock(name, slots=2)

    async def generate():
        async with lock:
            yield

    async def main():
        generator = generate()
        await asyncio.ensure_future(generator.__anext__())
        async with lock:
            await generator.aclose()
            assert lock.slot == 1 and free_slot(name) == 0

    asyncio.run(main())


class Subclass(tas.Lock):
    def __enter__(self):
        return super().__enter__()

    def __exit__(self, *details):
        super().__exit__(*details)


@pytest.mark.parametrize("wrap", [lambda lock: lock, tas.LockAll], ids=["Lock", "LockAll"])
def test_another_tasks_stack_ends_its_own_hold(name, wrap):
    lock, stacks = tas.Lock(name, slots=2), [contextlib.AsyncExitStack() for _ in range(2)]

    async def main():
        await asyncio.ensure_future(stacks[0].enter_async_context(wrap(lock)))
        async with stacks[1]:
            await stacks[1].enter_async_context(wrap(lock))
            await stacks[0].aclose()
            assert lock.slot == 1 and free_slot(name) == 0

    asyncio.run(main())


def test_another_threads_stack_ends_its_own_hold(name):
    lock, stack = tas.Lock(name, slots=2), contextlib.ExitStack()
    in_thread(stack.enter_context, lock)
    with lock:
        stack.close()
        assert lock.slot == 1 and free_slot(name) == 0


def test_a_statement_on_a_subclass_ends_its_own_hold(name):
    lock = Subclass(name, slots=2)
    generator = generate(lock)
    in_thread(next, generator)
    with lock:
        generator.close()
        assert lock.slot == 1 and free_slot(name) == 0


@pytest.mark.parametrize("kind", [tas.Lock, Subclass])
def test_a_childs_stack_does_not_meet_its_parents_hold(name, kind):
    lock = kind(name)

    def use():
        with contextlib.ExitStack() as stack:
            stack.enter_context(lock)

    with contextlib.ExitStack() as stack:
        stack.enter_context(lock)
        pid = start_child(use)
    join_child(pid)
    assert state(tas.Lock(name)) == "free"


def test_an_exit_that_could_be_either_ends_neither(name):
    lock, stacks = Subclass(name, slots=2), [contextlib.ExitStack() for _ in range(2)]
    in_thread(stacks[0].enter_context, lock)
    stacks[1].enter_context(lock)
    with pytest.raises(RuntimeError, match="cannot tell"):
        stacks[0].close()
    assert free_slot(name) is None


def test_a_stray_exit_does_not_end_another_threads_statement(name):
    with tas.Lock(name) as lock:
        in_thread(lock.__exit__, None, None, None)
        assert state(tas.Lock(name)) == "held"


def test_a_collected_generator_holds_the_lock_until_its_block_ends(name):
    lock, seen = tas.Lock(name), []

    def generate():
        with lock:
            try:
                yield
            finally:
                seen.append(state(tas.Lock(name)))

    cycle = [generate()]
    cycle.append(cycle)
    next(cycle[0])
    del cycle
    gc.collect()
    assert seen == ["held"] and state(lock) == "free"


def test_a_child_that_ends_its_parents_block_touches_no_other_descriptor(name):
    def child():
        with tas.Lock(name + "2"):  # it gets the number of the descriptor that the fork closed
            next(block, None)
            assert state(tas.Lock(name + "2")) == "held"

    block = generate(tas.Lock(name))
    next(block)
    in_child(child)
    block.close()


def test_methods_that_were_looked_up_once_work_again_and_again(name):
    lock, rival = tas.Lock(name), tas.Lock(name)
    enter, leave = lock.__enter__, lock.__exit__
    for _ in range(2):
        enter()
        assert hasattr(lock, "__exit__") and state(rival) == "held"
        leave(None, None, None)
        assert state(rival) == "free"


def test_a_subclass_may_wrap_the_block(name):
    class Wrapped(tas.Lock):
        def __enter__(self):
            return super().__enter__()

        def __exit__(self, *error):
            super().__exit__(*error)

    lock = Wrapped(name, slots=2)
    with lock:
        assert in_thread(list, generate(lock)) and free_slot(name) == 1
    assert free_slot(name) == 0


def test_a_task_cannot_end_what_another_has_acquired(name):
    lock = tas.Lock(name)

    async def end(method):
        with pytest.raises(RuntimeError):
            method()

    async def main():
        lock.acquire()
        await asyncio.gather(end(lock.release), end(lock.abandon))
        assert state(tas.Lock(name)) == "held"
        lock.release()

    asyncio.run(main())
    assert state(lock) == "free"


def test_async_with_inside_a_plain_block_is_refused(name):
    async def main():
        with tas.Lock(name) as lock, pytest.raises(RuntimeError):
            async with lock:
                pass

    asyncio.run(main())


@pytest.mark.parametrize("make", [tas.Lock, tas.FileLock])
def test_a_hold_outlasts_its_thread_and_passes_to_no_other(name, make):
    lock = make(name)
    first = in_thread(lambda: (lock.acquire(), threading.get_ident())[1])

    def successor():
        with contextlib.suppress(RuntimeError):
            lock.release()
        with pytest.raises(tas.Timeout):
            lock.acquire(0)
        return threading.get_ident()

    while in_thread(successor) != first:
        pass


def test_a_lock_follows_a_change_of_user(name):
    def change_user():
        os.setuid(1000)
        with lock:
            in_child(lambda: pytest.raises(tas.Timeout, lock.acquire, 0))

    def main():
        assert state(lock) == "free"
        change_user()

    lock = tas.Lock(name, timeout=0)
    in_child(main)
    with tas.Lock(name):  # root's lock is not the new user's
        in_child(lambda: (state(lock), change_user()))


def test_a_child_can_take_the_lock_inside_its_parents_block(name):
    lock, (reader, writer) = tas.Lock(name, slots=2), os.pipe()
    with lock:
        if not (pid := os.fork()):
            try:
                with lock:
                    os.write(writer, b"%d" % lock.slot)
            finally:
                os._exit(0)
        os.waitpid(pid, 0)
        os.close(writer)
        assert os.read(reader, 1) == b"1" and free_slot(name) == 1


@pytest.mark.parametrize("make", [tas.Lock, tas.FileLock])
@pytest.mark.parametrize("method", ["acquire", "__enter__"])
def test_a_held_lock_outlasts_its_last_reference(name, make, method):
    with held_by_child(lambda: (bool(getattr(make("./lock"), method)()), gc.collect())):
        assert state(tas.Lock("./lock")) == "held"
