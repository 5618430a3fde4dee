"""Messages as bytes.

dbus-next reads and writes bodies. Headers are done here: it spends longer checking one than the bus spends on
a whole call, and it rejects flags and fields that the specification says to ignore.
"""

import struct
from collections.abc import Iterable, Sequence
from typing import Any

from dbus_next import Message, MessageFlag, MessageType, Variant

from cecd.bus import library

# By their codes, from 1.
_FIELDS = ("path", "interface", "member", "error_name", "reply_serial", "destination", "sender", "signature")
_TYPES = dict(zip(_FIELDS, "osssussg", strict=True))
_STARTS = {name: bytes([code, 1, ord(_TYPES[name]), 0]) for code, name in enumerate(_FIELDS, 1)}
_NAMES = {start: name for name, start in _STARTS.items()}
_KINDS = {kind.value: kind for kind in MessageType}
_FLAGS = [MessageFlag(bits) for bits in range(8)]


class Encoded(bytes):
    """A body that is marshalled already."""


def _is_sendable(code: int) -> bool:
    """The bus disconnects for a NUL, a surrogate cannot be encoded, and sd-bus rejects a noncharacter."""
    return not (code == 0 or 0xD800 <= code <= 0xDFFF or 0xFDD0 <= code <= 0xFDEF or code & 0xFFFE == 0xFFFE)


def sendable(value: Any) -> Any:
    """The value with the replacement character for each one that cannot be sent."""
    if isinstance(value, str):
        if value.isascii() and "\0" not in value:
            return value
        return "".join(char if _is_sendable(ord(char)) else "\ufffd" for char in value)
    if isinstance(value, Variant):
        value.value = sendable(value.value)
        return value
    if isinstance(value, dict):
        return {sendable(key): sendable(item) for key, item in value.items()}
    return [sendable(item) for item in value] if isinstance(value, list | tuple) else value


def encode(signature: str, values: Sequence[Any]) -> Encoded:
    return values if isinstance(values, Encoded) else Encoded(library.marshal(signature, sendable(values)))


def string(text: str) -> bytes:
    raw = text.encode()
    return struct.pack("<I", len(raw)) + raw + b"\0"


def array(before: bytes, entries: Iterable[bytes]) -> Encoded:
    """Of structs or dictionary entries. They start on 8-byte bounds, so each can be marshalled alone."""
    *most, last = [*entries] or [b""]
    data = b"".join(entry + bytes(-len(entry) % 8) for entry in most) + last
    head = before + bytes(-len(before) % 4) + struct.pack("<I", len(data))
    return Encoded(head + bytes(-len(head) % 8) + data)


def pack(kind: MessageType, flags: int, serial: int, body: bytes, fields: dict[str, Any]) -> bytes:
    entries = []
    for name, value in fields.items():
        if value:
            if _TYPES[name] == "u":
                entries.append(_STARTS[name] + struct.pack("<I", value))
            elif _TYPES[name] == "g":
                entries.append(_STARTS[name] + bytes([len(value)]) + value.encode() + b"\0")
            else:
                entries.append(_STARTS[name] + string(value))
    header = array(struct.pack("<cBBBII", b"l", kind.value, flags, 1, len(body), serial), entries)
    return header + bytes(-len(header) % 8) + body


def lengths(data: bytearray) -> tuple[int, int]:
    """Of the padded header and of the body, from the first 16 bytes."""
    body, _, fields = struct.unpack_from("<3I" if data[0] == ord("l") else ">3I", data, 4)
    return 16 + fields + -fields % 8, body


def read_header(data: bytearray) -> Message:
    """A message with an empty body. The bus has checked the header, so that is not done again."""
    order = "<" if data[0] == ord("l") else ">"
    serial, size = struct.unpack_from(f"{order}II", data, 8)
    fields: dict[str, Any] = dict.fromkeys(_FIELDS) | {"signature": ""}
    at = 16
    while at < 16 + size:
        name = _NAMES.get(bytes(data[at : at + 4]))
        if name is None:
            _, at = library.unmarshal(data, at + 1, "v")
        elif _TYPES[name] == "g":
            fields[name], at = data[at + 5 : at + 5 + data[at + 4]].decode(), at + 6 + data[at + 4]
        else:
            (number,), at = struct.unpack_from(f"{order}I", data, at + 4), at + 8
            fields[name], at = (
                (number, at) if _TYPES[name] == "u" else (data[at : at + number].decode(), at + number + 1)
            )
        at += -at % 8
    kind, flags = _KINDS[data[1]], _FLAGS[data[2] & 7]
    return library.unchecked_message(
        **fields, message_type=kind, flags=flags, serial=serial, body=[], unix_fds=[]
    )


def read_body(data: bytearray, signature: str) -> list[Any]:
    return library.unmarshal(data, lengths(data)[0], signature)[0]
