"""What the three ioctl families share: request numbers, strings and version words.

Structs are declared with native types and alignment, so they follow the machine's word size.
"""

import codecs
import ctypes
import os
from typing import Any, TypeAlias

Argument: TypeAlias = "ctypes.Structure | ctypes._SimpleCData[Any]"

# These architectures have three direction bits, which mean other things.
_THREE_BITS = os.uname().machine.startswith(("alpha", "mips", "ppc", "sparc"))
_READ, _WRITE, _DIRECTION_SHIFT = (2, 4, 29) if _THREE_BITS else (2, 1, 30)


class Packed(ctypes.Structure):
    _pack_ = 1
    _layout_ = "ms"  # the only one in which Python takes _pack_; with no bit fields it is GCC's too


def _request(direction: int, family: str, number: int, argument: type[Argument]) -> int:
    return direction << _DIRECTION_SHIFT | ctypes.sizeof(argument) << 16 | ord(family) << 8 | number


def ior(family: str, number: int, argument: type[Argument]) -> int:
    return _request(_READ, family, number, argument)


def iow(family: str, number: int, argument: type[Argument]) -> int:
    return _request(_WRITE, family, number, argument)


def iowr(family: str, number: int, argument: type[Argument]) -> int:
    return _request(_READ | _WRITE, family, number, argument)


def text(raw: bytes) -> str:
    """A C string. The kernel cuts names inside a character; such a stump is dropped."""
    return codecs.getincrementaldecoder("utf-8")("replace").decode(raw.partition(b"\0")[0])


def version(code: int) -> str:
    """A KERNEL_VERSION() word as `6.12.4`."""
    return f"{code >> 16}.{code >> 8 & 0xFF}.{code & 0xFF}"


def failure(code: int) -> OSError:
    """What a system call raises for this errno."""
    return OSError(code, os.strerror(code))
