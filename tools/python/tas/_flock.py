# SPDX-License-Identifier: MIT
"""A tas lock together with its file's flock.

Hold the tas lock, and try the flock. If a program without tas has that, release the tas lock
as it was, sleep, and start again. Nobody enters without both, and nobody sleeps with one.
"""
from __future__ import annotations

import errno
import posix
from fcntl import LOCK_EX, LOCK_NB, LOCK_UN

from ._device import Descriptor, Handle, deadline_after, doze, seconds_until
from ._hold import Hold, in_use, take
from ._process import errno_of, flock, open_unshared, with_descriptor


def nap_after(nap: float, poll_interval: float) -> float:
    """Naps begin short, because a holder that dies loses its flock just after its tas lock."""
    return max(min(2 * nap, poll_interval), 0.001)


class FlockedHold(Hold):
    _file: Descriptor | None = None

    def take_both(self, timeout: float | None, poll_interval: float) -> bool:
        deadline, nap = deadline_after(timeout), 0.0
        while self.try_take() or take([self], timeout and seconds_until(deadline, timeout)):
            # A holder of the flock alone may have just deleted the file.
            if self._try_flock() and self.target.is_current(self.handles[0]):
                return True
            self.end()
            if not (nap := seconds_until(deadline, nap_after(nap, poll_interval))):
                break
            doze(None, nap)
        return False

    def _try_flock(self, access: int = posix.O_RDONLY) -> bool:
        try:
            if not self._file or access == posix.O_RDWR:
                self._file = open_unshared(lambda: with_descriptor(
                    self._keep, self.target.key, access | posix.O_NONBLOCK))
            flock(self._file, LOCK_EX | LOCK_NB)
            in_use.add(self._file)
            return True
        except OSError as error:
            if errno_of(error) in (errno.EBADF, errno.EIO) and access == posix.O_RDONLY:
                return self._try_flock(posix.O_RDWR)  # as NFS needs
            if errno_of(error) not in (errno.EWOULDBLOCK, errno.ENOENT):
                raise
            return False

    def _keep(self, fd: int) -> Descriptor:
        """A FileIO refuses a directory, but does not notice if one takes its number."""
        file = Handle.clone(self.handles[0], None, 0)
        posix.dup2(fd, file.fd, inheritable=False)
        return file

    def end(self, clear_mark: bool = False) -> None:
        # The flock goes first, or the next holder could find it still taken.
        if self._file and not self._file.closed:
            flock(self._file, LOCK_UN)
        in_use.discard(self._file)
        Hold.end(self, clear_mark)

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
        Hold.close(self)
