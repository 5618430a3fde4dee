"""inotify, for what udev does not announce: new permissions, and other programs opening a node."""

import ctypes
import os
import struct
from collections.abc import Iterator

from cecd.kernel.abi import failure

IN_ATTRIB = 0x04
IN_CLOSE = 0x18  # IN_CLOSE_WRITE and IN_CLOSE_NOWRITE
IN_OPEN = 0x20
IN_CREATE = 0x100
IN_IGNORED = 0x8000  # what was watched has gone
_EVENT = struct.Struct("iIII")  # struct inotify_event, up to the name


class Inotify:
    """A watch on one file or folder."""

    def __init__(self, path: str, mask: int) -> None:
        libc = ctypes.CDLL(None, use_errno=True)
        self.fd: int = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        if self.fd < 0 or libc.inotify_add_watch(self.fd, os.fsencode(path), mask) < 0:
            code = ctypes.get_errno()
            if self.fd >= 0:
                os.close(self.fd)
            raise failure(code)

    def close(self) -> None:
        os.close(self.fd)

    def events(self) -> Iterator[tuple[int, str]]:
        """The mask and the name of each event that is waiting. The kernel merges equal ones in a row."""
        try:
            data = os.read(self.fd, 65536)
        except BlockingIOError:
            return
        while data:
            _, mask, _, length = _EVENT.unpack_from(data)
            yield mask, os.fsdecode(data[_EVENT.size : _EVENT.size + length].rstrip(b"\0"))
            data = data[_EVENT.size + length :]
