"""Every use of dbus-next's private parts. They are those of its last release, 0.2.3."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dbus_next
from dbus_next import BusType, Message, SignatureTree, Variant
from dbus_next._private import address
from dbus_next._private.marshaller import Marshaller
from dbus_next._private.unmarshaller import Unmarshaller

from cecd.errors import Failed

MAX_SIGNATURES = 1000  # the library would keep every one that anyone ever sent


def marshal(signature: str, values: Sequence[Any]) -> bytes:
    return bytes(Marshaller(signature, values).marshall())


def unmarshal(message: bytearray, offset: int, signature: str) -> tuple[list[Any], int]:
    """The values at that place in a whole message, and where they end."""
    if len(SignatureTree._cache) > MAX_SIGNATURES:
        SignatureTree._cache.clear()
    reader = Unmarshaller(None)
    reader.buf, reader.offset, reader.endian = message, offset, message[0]
    return [reader.read_argument(kind) for kind in SignatureTree._get(signature).types], reader.offset


def unchecked_message(**attributes: Any) -> Message:
    message = Message.__new__(Message)
    vars(message).update(attributes)
    return message


def usual_address(bus: str) -> str:
    """Of the `system` or the `session` bus."""
    return str(address.get_bus_address(BusType[bus.upper()]))


def parse_address(text: str) -> list[tuple[str, dict[str, str]]]:
    """The transport and the options of each alternative."""
    return list(address.parse_address(text))


def require_suitable() -> None:
    """Some distributions ship a later snapshot that has other private parts, and the same version number."""
    sample = [{"key": Variant("u", 7)}]
    try:
        data = bytearray(struct.pack("8s", b"l") + marshal("a{sv}", sample))
        if unmarshal(data, 8, "a{sv}") == (sample, len(data)) and unchecked_message(serial=1).serial == 1:
            return
    except Exception:  # noqa: BLE001 - whatever a snapshot raises
        pass
    raise Failed(
        f"the dbus-next in {Path(dbus_next.__file__).parent} is not the released 0.2.3, which cecd needs; "
        "install that one from PyPI in a virtual environment"
    )
