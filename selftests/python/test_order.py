# SPDX-License-Identifier: GPL-2.0
"""Waiters that do not run. ../counted/times.py has the turns."""
import asyncio
import os
import signal

import tas


def test_a_stopped_event_loop_blocks_nobody_and_goes_on_later(name):
    async def enter():
        async with tas.Lock(name):
            pass

    async def main():
        tasks = [asyncio.ensure_future(enter()) for _ in range(40)]
        await asyncio.sleep(0.1)
        os.kill(os.getpid(), signal.SIGSTOP)
        await asyncio.gather(*tasks)

    with tas.Lock(name):
        if not (pid := os.fork()):
            asyncio.run(main())
            os._exit(0)
        assert os.WIFSTOPPED(os.waitpid(pid, os.WUNTRACED)[1])
    with tas.Lock(name):
        os.kill(pid, signal.SIGCONT)
    assert os.waitpid(pid, 0)[1] == 0
