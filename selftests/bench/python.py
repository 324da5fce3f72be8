# SPDX-License-Identifier: GPL-2.0
"""The Python package beside filelock, and tasctl beside flock(1). It prints rows as sample.h does.

With the argument "looping", processes contend. Any other, such as -recent, is added to the
names of the measures.
"""
import fcntl
import mmap
import multiprocessing
import os
import statistics
import subprocess
import sys
import time

import filelock
import tas
import tas.filelock

ROUNDS, BATCH = 15, 50
PATH = "/tmp/tas-bench.lock"
LOCKS = {"tas.Lock": lambda: tas.Lock("tas-bench"), "tas.FileLock": lambda: tas.FileLock(PATH),
         "tas.filelock": lambda: tas.filelock.FileLock(PATH),
         "filelock": lambda: filelock.FileLock(PATH)}


def take_release(make):
    lock = make()
    for _ in range(2):  # the first batch warms the interpreter up
        start = time.monotonic_ns()
        for _ in range(BATCH):
            with lock:
                pass
    return (time.monotonic_ns() - start) / BATCH


def next_holder(make, number):
    """From a release until a waiting process is inside. The hold's length varies evenly."""
    lock, (reader, writer) = make(), os.pipe()
    with lock:
        if not os.fork():
            with make():
                os.write(writer, b"%d" % time.monotonic_ns())
            os._exit(0)
        time.sleep(0.1 + 0.05 * number / ROUNDS)
        released = time.monotonic_ns()
    entered = int(os.read(reader, 100))
    os.wait()
    os.close(reader)
    os.close(writer)
    return entered - released


class Flock:
    def __init__(self):
        self.fd = os.open(PATH, os.O_RDONLY | os.O_CREAT)

    def __enter__(self):
        fcntl.flock(self.fd, fcntl.LOCK_EX)

    def __exit__(self, *error):
        fcntl.flock(self.fd, fcntl.LOCK_UN)


def takes_per_second(make, processes):
    """As looping.c does, with a loop of 20 steps inside the block and another outside."""
    board = memoryview(mmap.mmap(-1, 16)).cast("q")  # the count, and whether to stop
    gate, opener = os.pipe()
    for _ in range(processes):
        if not os.fork():
            os.close(opener)
            with (lock := make()):
                board[0] += 1
            os.read(gate, 1)
            while not board[1]:
                with lock:
                    board[0] += 1
                    for _ in range(20):
                        pass
                for _ in range(20):
                    pass
            os._exit(0)
    while board[0] < processes:
        time.sleep(0.01)
    start = time.monotonic()
    os.close(opener)
    time.sleep(0.2)
    rate, board[1] = (board[0] - processes) / (time.monotonic() - start), True
    assert not any([os.wait()[1] for _ in range(processes)])
    os.close(gate)
    return rate


def run_true(*wrapper):
    start = time.monotonic_ns()
    subprocess.run([*wrapper, "true"], check=True)
    return time.monotonic_ns() - start


def print_row(name, lock, sample):
    sample = sorted(sample)
    print(name, lock, statistics.median(sample), sample[2], sample[-3], sample[-1])


def compare_looping(processes):
    semaphore = multiprocessing.Lock()
    locks = {**LOCKS, "tas.Lock-fair": lambda: tas.Lock("tas-bench", fair=True),
             "multiprocessing": lambda: semaphore, "flock": Flock}
    rounds = [{title: takes_per_second(make, processes) for title, make in locks.items()}
              for _ in range(ROUNDS)]
    for title in locks:
        print_row(f"python{processes}-flock", title, (of[title] / of["flock"] for of in rounds))


if sys.argv[1:] == ["looping"]:
    for count in 2, 8, 32:
        compare_looping(count)
else:
    measure = "python" + "".join(sys.argv[1:])
    for title, make in LOCKS.items():
        print_row(f"{measure}-ns", title, (take_release(make) for _ in range(ROUNDS)))
        print_row(f"{measure}-next-ns", title, (next_holder(make, n) for n in range(ROUNDS)))
    print_row(f"{measure}-ns", "flock", (take_release(Flock) for _ in range(ROUNDS)))
    for command in ["tasctl", "run", PATH], ["flock", PATH]:
        print_row("command-ns", command[0], (run_true(*command) for _ in range(ROUNDS)))
