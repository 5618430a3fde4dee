"""Permission changes in a folder. chmod and the ACLs of a new login cause no udev event."""

import asyncio
import ctypes
import os
import struct
from collections.abc import Callable

IN_ATTRIB = 0x4
_EVENT = struct.Struct("iIII")  # struct inotify_event, up to the name


class AttributeWatch:
    """Watches the folder, because watching a file takes the very permission that is missing."""

    def __init__(self, folder: str, changed: Callable[[str], None]) -> None:
        libc = ctypes.CDLL(None, use_errno=True)
        self._changed = changed
        self._fd: int = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        if self._fd < 0 or libc.inotify_add_watch(self._fd, os.fsencode(folder), IN_ATTRIB) < 0:
            code = ctypes.get_errno()
            if self._fd >= 0:
                os.close(self._fd)
            raise OSError(code, os.strerror(code))
        asyncio.get_running_loop().add_reader(self._fd, self._read)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._fd)
        os.close(self._fd)

    def _read(self) -> None:
        data = os.read(self._fd, 65536)
        while data:
            end = _EVENT.size + _EVENT.unpack_from(data)[3]
            self._changed(os.fsdecode(data[_EVENT.size : end].rstrip(b"\0")))
            data = data[end:]
