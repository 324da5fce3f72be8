# SPDX-License-Identifier: MIT
"""What the package needs of <linux/tas.h>, without the prefix. make lint compares the two."""
import os
from struct import Struct

OBJECT_ARGS = Struct("=II256sIi16x")
ACQUIRE_ARGS = Struct("=QI20x")
ACQUIRE_ALL_ARGS = Struct("=QQII8x")
INFO = Struct("=20xI264xQ4xi16x")
MEMBERS = {
    "OBJECT_ARGS": "flags algorithm name slots fd",
    "ACQUIRE_ARGS": "deadline_ns flags",
    "ACQUIRE_ALL_ARGS": "deadline_ns fds count flags",
    "INFO": "state id slot",
}

# These architectures put an ioctl's direction in other bits.
_THREE_BITS = os.uname().machine.startswith(("ppc", "mips", "sparc", "alpha"))
_NONE, _WRITE, _READ = (1 << 29, 4 << 29, 2 << 29) if _THREE_BITS else (0, 1 << 30, 2 << 30)


def _command(direction: int, number: int, size: int = 0) -> int:
    return direction | size << 16 | 0xBD << 8 | number


IOC_CREATE = _command(_WRITE, 0x00, OBJECT_ARGS.size)
IOC_OPEN = _command(_WRITE, 0x01, OBJECT_ARGS.size)
IOC_FORGET = _command(_WRITE, 0x05, 8)
IOC_TEST_AND_SET = _command(_NONE, 0x10)
IOC_RESET = _command(_NONE, 0x11)
IOC_CLONE = _command(_NONE, 0x13)
IOC_INFO = _command(_READ, 0x14, INFO.size)
IOC_ACQUIRE = _command(_WRITE, 0x15, ACQUIRE_ARGS.size)
IOC_REMOVE = _command(_NONE, 0x16)
IOC_ABANDON = _command(_NONE, 0x17)
IOC_ACQUIRE_ALL = _command(_WRITE, 0x1A, ACQUIRE_ALL_ARGS.size)

NAME_MAX, MAX_SLOTS = 256, 1024
ONE_SHOT, PERSIST, FILE, READER = 0x1, 0x4, 0x8, 0x20
FAIR, ASYNC, RELATIVE, NO_RESTART = 0x1, 0x2, 0x10, 0x20
ABANDONED = 2
STATE_HOLDER, STATE_ABANDONED, STATE_UNLINKED = 0x2, 0x4, 0x8
NO_DEADLINE = 2**64 - 1
