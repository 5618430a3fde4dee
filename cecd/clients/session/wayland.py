"""Wayland's wire format, for protocols of numbers and strings. Debian 12 has no Python library for it."""

import asyncio
import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

from cecd.errors import Failed

Handler = Callable[[int, bytes], None]  # given an event's opcode and its arguments

_DISPLAY = 1
_SYNC, _GET_REGISTRY = 0, 1  # wl_display's requests
_ERROR, _DELETE_ID = 0, 1  # its events
_BIND = 0  # wl_registry's request
_GLOBAL = 0  # its event, besides global_remove


class Global(NamedTuple):
    interface: str
    version: int


def number(arguments: bytes, offset: int = 0) -> int:
    return int(struct.unpack_from("=I", arguments, offset)[0])


def _string(arguments: bytes, offset: int) -> str:
    return arguments[offset + 4 :][: number(arguments, offset) - 1].decode(errors="replace")


def _packed(argument: int | str) -> bytes:
    if isinstance(argument, int):
        return struct.pack("=I", argument)
    raw = argument.encode() + b"\0"
    return _packed(len(raw)) + raw + bytes(-len(raw) % 4)


class Display:
    @classmethod
    async def open(cls) -> "Display":
        path = Path(os.environ.get("XDG_RUNTIME_DIR", "/"), os.environ.get("WAYLAND_DISPLAY", "wayland-0"))
        return cls(*await asyncio.open_unix_connection(path))

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.globals: dict[int, Global] = {}  # by name, which is a number
        self.on_globals: Callable[[], None] = lambda: None
        self._reader, self._writer = reader, writer
        self._handlers: dict[int, Handler] = {_DISPLAY: self._display_event}
        self._last_id = _DISPLAY
        self._registry = self.new(self._registry_event)
        self.send(_DISPLAY, _GET_REGISTRY, self._registry)

    def close(self) -> None:
        self._writer.close()

    def new(self, handler: Handler | None = None) -> int:
        """The id for a new object. The request that makes it must be the next one."""
        self._last_id += 1
        if handler is not None:
            self._handlers[self._last_id] = handler
        return self._last_id

    def send(self, target: int, opcode: int, *arguments: int | str) -> None:
        body = b"".join(map(_packed, arguments))
        self._writer.write(struct.pack("=II", target, (8 + len(body)) << 16 | opcode) + body)

    def names_of(self, interface: str) -> list[int]:
        return [name for name, offered in self.globals.items() if offered.interface == interface]

    def bind(self, name: int, version: int = 1) -> int:
        self.send(self._registry, _BIND, name, self.globals[name].interface, version, made := self.new())
        return made

    async def round_trip(self) -> None:
        done = asyncio.Event()
        self.send(_DISPLAY, _SYNC, self.new(lambda *_: done.set()))
        await done.wait()

    async def dispatch(self) -> NoReturn:
        try:
            while True:
                target, word = struct.unpack("=II", await self._reader.readexactly(8))
                arguments = await self._reader.readexactly((word >> 16) - 8)
                if target in self._handlers:
                    self._handlers[target](word & 0xFFFF, arguments)
        except (asyncio.IncompleteReadError, OSError):
            raise Failed("the compositor has stopped") from None

    def _display_event(self, opcode: int, arguments: bytes) -> None:
        if opcode == _ERROR:
            raise Failed(f"the compositor refused a request: {_string(arguments, 8)}")
        if opcode == _DELETE_ID:
            self._handlers.pop(number(arguments), None)

    def _registry_event(self, opcode: int, arguments: bytes) -> None:
        if opcode == _GLOBAL:
            self.globals[number(arguments)] = Global(_string(arguments, 4), number(arguments[-4:]))
        else:
            self.globals.pop(number(arguments), None)
        self.on_globals()
