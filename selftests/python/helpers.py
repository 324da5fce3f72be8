# SPDX-License-Identifier: GPL-2.0
"""What the tests of the Python package share."""
import contextlib
import gc
import os
import resource
import signal
import subprocess
import sys
import textwrap
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

import tas


def descriptors():
    """What each open descriptor of this process leads to."""
    found = {}
    for fd in os.listdir("/proc/self/fd"):
        with contextlib.suppress(FileNotFoundError):
            found[int(fd)] = os.readlink(f"/proc/self/fd/{fd}")
    return found


def handles():
    return sorted(fd for fd, target in descriptors().items() if "[tas" in target)


@contextlib.contextmanager
def limited_descriptors(limit=1024):
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)


def waiters():
    """How many wait for the locks that this process has open."""
    counts = {}
    for fd in handles():
        with contextlib.suppress(FileNotFoundError), open(f"/proc/self/fdinfo/{fd}") as file:
            fields = dict(line.split(":", 1) for line in file)
            counts[fields.get("tas-id")] = int(fields.get("tas-waiters", 0))
    return sum(counts.values())


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "never came true"
        time.sleep(0.005)


def state(rival):
    """Look at a lock through a Lock of its own, and leave it as it was."""
    try:
        rival.acquire(0)
    except tas.Timeout:
        return "held"
    marked = rival.abandoned
    rival.abandon() if marked else rival.release()
    return "abandoned" if marked else "free"


def close_as_if_killed():
    """Close the descriptors of every lock that this process holds."""
    while tas._hold.in_use:
        tas._hold.in_use.pop().close()


def start_thread(function, *args):
    """Return a future, which passes the function's failure on."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(function, *args)
    pool.shutdown(wait=False)
    return future


def in_thread(function, *args):
    """Return once the thread has ended."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *args).result()


def start_child(function):
    pid = os.fork()
    if pid:
        return pid
    try:
        function()
        os._exit(0)
    except BaseException:
        print(textwrap.indent(traceback.format_exc(), "# "), flush=True)
    finally:
        os._exit(1)


def join_child(pid):
    assert os.waitpid(pid, 0)[1] == 0


def in_child(function):
    join_child(start_child(function))


@contextlib.contextmanager
def held_by_child(take):
    """The child is killed when the block ends."""
    reader, writer = os.pipe()
    pid = start_child(lambda: (take(), os.write(writer, b"x"), signal.pause()))
    os.close(writer)
    try:
        assert os.read(reader, 1)
        yield
    finally:
        os.close(reader)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def at_step(number, action, run, files=""):
    """Call action just before the package's number-th line or function entry during run().

    Return what run() raised, and whether it got that far.
    """
    def trace(frame, event, _):
        nonlocal number
        code = frame.f_code
        if not code.co_filename.startswith(os.path.join(tas.__path__[0], files)):
            return None
        if event == "line" or (event == "call" and frame.f_lineno == code.co_firstlineno):
            number -= 1
            if number == -1:
                action(frame)
        return trace

    error = None
    gc.disable()  # a finalizer would swallow what action raises
    sys.settrace(trace)
    try:
        run()
    except BaseException as caught:
        error = caught
    finally:
        sys.settrace(None)
        gc.enable()
    return error, number < 0


def untraced(function):
    trace = sys.gettrace()
    sys.settrace(None)
    try:
        return function()
    finally:
        sys.settrace(trace)


def run_python(source, *options, after="true"):
    """Return all that a new interpreter prints. after is a command for its own mounts."""
    done = subprocess.run(["unshare", "-m", "sh", "-ec", after + '; exec "$@"', "-",
                           sys.executable, *options, "-c", textwrap.dedent(source)],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout
