# SPDX-License-Identifier: GPL-2.0
"""Print pytest's results as TAP."""
import faulthandler
import gc
import os
import signal

import pytest

from helpers import close_as_if_killed

results = []
TEST_SECONDS = int(os.environ.get("CASE_SECONDS", 120))


@pytest.fixture
def name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return f"tas-selftest.{os.getpid()}.{tmp_path.name}"


@pytest.fixture(autouse=True)
def no_garbage_of_earlier_tests():
    """Tests count this process's descriptors. Freezing keeps the next collection short."""
    gc.collect()
    close_as_if_killed()
    if not gc.get_freeze_count():
        gc.freeze()


@pytest.fixture(autouse=True)
def deadline():
    """Fail a test that hangs, where it hangs. If that does not end it, end them all."""
    signal.signal(signal.SIGALRM, lambda *_: pytest.fail(f"timed out after {TEST_SECONDS} s"))
    signal.setitimer(signal.ITIMER_REAL, TEST_SECONDS, 5)
    faulthandler.dump_traceback_later(TEST_SECONDS + 30, exit=True)
    yield
    signal.setitimer(signal.ITIMER_REAL, 0)
    faulthandler.cancel_dump_traceback_later()


def pytest_collection_finish(session):
    print(f"1..{len(session.items)}", flush=True)


def pytest_collectreport(report):
    if report.failed:
        print("Bail out!", report.longrepr, flush=True)


def pytest_runtest_logreport(report):
    if report.when != "call" and report.passed:
        return
    results.append(report)
    for line in report.longreprtext.splitlines():
        print("#", line)
    print("ok" if report.passed else "not ok", len(results), report.head_line, flush=True)
