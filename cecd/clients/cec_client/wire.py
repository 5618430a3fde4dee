"""D-Bus messages as bytes, for the types that cecd's interfaces have."""

from __future__ import annotations

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CALL, RETURN, ERROR, SIGNAL = 1, 2, 3, 4
PATH, INTERFACE, MEMBER, ERROR_NAME, REPLY_SERIAL, DESTINATION, SENDER, SIGNATURE = range(1, 9)

_NUMBERS = dict(zip("ybnqiuxtdh", "BIhHiIqQdI", strict=True))  # as struct calls them
_ALIGNMENTS = dict(zip("ybnqiuxtdhsogva({", map(int, "14224488844411488"), strict=True))
_HEADER = "yyyyuua{yv}"


class Message:
    def __init__(self, data: bytes) -> None:
        self._reader = _Reader(data)
        _, self.kind, _, _, _, _, fields = self._reader.read_all(_HEADER)
        self.fields: dict[int, Any] = fields

    def read_body(self) -> list[Any]:
        """Variants come unwrapped, and `ay` as bytes."""
        self._reader.align("(")
        return self._reader.read_all(self.fields.get(SIGNATURE, ""))


def length_of(data: bytes) -> int:
    """Of the message that starts here, from its first 16 bytes."""
    body, _, fields = struct.unpack_from("<3I" if data[:1] == b"l" else ">3I", data, 4)
    return int(16 + fields + -fields % 8 + body)


def method_call(
    serial: int, target: tuple[str, str, str, str], signature: str, args: tuple[Any, ...]
) -> bytes:
    """The target is a destination, path, interface and member. A variant is a signature and a value."""
    body, header = bytearray(), bytearray()
    for kind, value in zip(_types_in(signature), args, strict=True):
        _write(body, kind, value)
    codes = DESTINATION, PATH, INTERFACE, MEMBER, SIGNATURE
    fields = dict(zip(codes, zip("sossg", (*target, signature), strict=True), strict=True))
    _write(header, f"({_HEADER})", (ord("l"), CALL, 0, 1, len(body), serial, fields))
    return bytes(header + bytes(-len(header) % 8) + body)


def _types_in(signature: str) -> list[str]:
    found, start, depth = [], 0, 0
    for end, code in enumerate(signature, 1):
        depth += (code in "({") - (code in ")}")
        if not depth and code != "a":
            found.append(signature[start:end])
            start = end
    return found


def _write(out: bytearray, kind: str, value: Any) -> None:
    code = kind[0]
    out += bytes(-len(out) % _ALIGNMENTS[code])
    if code in _NUMBERS:
        out += struct.pack("<" + _NUMBERS[code], value)
    elif code in "sog":
        text = value.encode(errors="replace")
        out += struct.pack("<B" if code == "g" else "<I", len(text)) + text + b"\0"
    elif code == "v":
        _write(out, "g", value[0])
        _write(out, *value)
    elif code == "a":
        length_at = len(out)
        out += bytes(4 + -(length_at + 4) % _ALIGNMENTS[kind[1]])
        start = len(out)
        for item in value.items() if kind[1] == "{" else value:
            _write(out, kind[1:], item)
        struct.pack_into("<I", out, length_at, len(out) - start)
    else:
        for inner, item in zip(_types_in(kind[1:-1]), value, strict=True):
            _write(out, inner, item)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        self._order = "<" if data[:1] == b"l" else ">"

    def align(self, code: str) -> None:
        self._at += -self._at % _ALIGNMENTS[code]

    def read_all(self, signature: str) -> list[Any]:
        return [self._read(kind) for kind in _types_in(signature)]

    def _read(self, kind: str) -> Any:
        code = kind[0]
        self.align(code)
        if code in _NUMBERS:
            (number,) = struct.unpack(self._order + _NUMBERS[code], self._take(_ALIGNMENTS[code]))
            return bool(number) if code == "b" else number
        if code in "sog":
            return self._take(self._read("y" if code == "g" else "u") + 1)[:-1].decode()
        if code == "v":
            return self._read(self._read("g"))
        if code != "a":
            return self.read_all(kind[1:-1])
        size = self._read("u")
        if kind == "ay":
            return self._take(size)
        self.align(kind[1])
        end, items = self._at + size, []
        while self._at < end:
            items.append(self._read(kind[1:]))
        return dict(items) if kind[1] == "{" else items

    def _take(self, size: int) -> bytes:
        self._at += size
        return self._data[self._at - size : self._at]
