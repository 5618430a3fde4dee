"""The kinds of operand: how many bytes each takes, and how it is read, written and shown."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.brands import brand_of
from cecd.protocol.configuration import VERSION_NAMES
from cecd.words import Words


class Operand(NamedTuple):
    least: int
    most: int
    read: Callable[[bytes], Any]
    write: Callable[[Any], bytes]
    show: Callable[[Any], str]


def number(show: Callable[[int], str] = str, size: int = 1) -> Operand:
    return Operand(size, size, int.from_bytes, lambda value: int(value).to_bytes(size), show)


def word(words: type[Words]) -> Operand:
    return number(words.name_of)


def data(least: int = 0, most: int = 14) -> Operand:
    return Operand(least, most, bytes, bytes, lambda value: bytes(value).hex(":"))


def text(least: int, most: int) -> Operand:
    return Operand(
        least, most, lambda raw: raw.decode("latin-1"), lambda value: value.encode("latin-1"), ascii
    )


def physical_address(least: int = 2) -> Operand:
    """A physical address. One that is left out reads as none."""

    def read(raw: bytes) -> PhysicalAddress:
        return PhysicalAddress(int.from_bytes(raw)) if len(raw) == 2 else PhysicalAddress()

    return Operand(least, 2, read, lambda value: bytes(value) if value or least else b"", str)


def _audio_status(status: int) -> str:
    volume = status & 0x7F
    return f"volume {volume if volume <= 100 else 'unknown'}{', muted' if status & 0x80 else ''}"


PHYSICAL_ADDRESS = physical_address()
VENDOR = number(brand_of, 3)
VERSION = number(lambda code: VERSION_NAMES.get(code, f"unknown-{code:#x}"))
AUDIO_STATUS = number(_audio_status)
