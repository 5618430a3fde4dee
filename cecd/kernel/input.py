"""What python-evdev lacks of linux/input.h."""

import ctypes
import fcntl
from pathlib import Path

from cecd.kernel.abi import iow

SYSFS = Path("/sys/class/input")
KEY_CNT = 0x300
_LONG_BITS = 8 * ctypes.sizeof(ctypes.c_ulong)


class input_mask(ctypes.Structure):
    _fields_ = [("type", ctypes.c_uint32), ("codes_size", ctypes.c_uint32), ("codes_ptr", ctypes.c_uint64)]


EVIOCSMASK = iow("E", 0x93, input_mask)


def has_key(node_name: str, code: int) -> bool:
    """By sysfs, so that the node need not be opened. The bitmap is in longs of hex, the highest first."""
    try:
        longs = (SYSFS / node_name / "device/capabilities/key").read_text().split()[::-1]
        return bool(int(longs[code // _LONG_BITS], 16) >> code % _LONG_BITS & 1)
    except (OSError, IndexError):
        return False


def pass_only(fd: int, event_type: int, code: int) -> None:
    """Have the kernel drop that type's other events, for this reader alone."""
    bits = (ctypes.c_ulong * (KEY_CNT // _LONG_BITS))()
    bits[code // _LONG_BITS] = 1 << code % _LONG_BITS
    fcntl.ioctl(fd, EVIOCSMASK, input_mask(event_type, ctypes.sizeof(bits), ctypes.addressof(bits)))
