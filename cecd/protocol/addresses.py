"""Where a device is in the HDMI tree, and what it is called on the wire."""

from __future__ import annotations

import re
from dataclasses import dataclass

from cecd.errors import InvalidArgs
from cecd.words import Words, quoted

TV = 0
AUDIO_SYSTEM = 5
BROADCAST = UNREGISTERED = 15


@dataclass(frozen=True, slots=True)
class PhysicalAddress:
    """A position in the HDMI tree: 1.2.0.0 is input 2 of the device on the TV's input 1.

    f.f.f.f means no address. It is false, and reads as "".
    """

    value: int = 0xFFFF

    @classmethod
    def parse(cls, text: str) -> PhysicalAddress:
        digits = text.lower().replace(".", "")
        if text.lower() in ("", "f.f.f.f"):
            return cls()
        if not re.fullmatch(r"[0-9a-f](\.[0-9a-f]){3}", text.lower()):
            raise InvalidArgs(f"{quoted(text)} is not a physical address; write it like 1.0.0.0")
        if "0" in digits.rstrip("0"):
            raise InvalidArgs(f"{text} is not a physical address: only zeros can follow a zero")
        return cls(int(digits, 16))

    def __bool__(self) -> bool:
        return self.value != 0xFFFF

    def __str__(self) -> str:
        return ".".join(f"{self.value:04x}") if self else ""

    def __bytes__(self) -> bytes:
        return self.value.to_bytes(2, "big")

    def is_behind(self, other: PhysicalAddress) -> bool:
        route = f"{other.value:04x}".rstrip("0")
        return bool(self and other) and self != other and f"{self.value:04x}".startswith(route)


def parse_source(text: str) -> str:
    """Where a physical address is to come from, in one spelling: auto, a connector, the address, or ""."""
    text = text.strip()
    if text.lower() in ("auto", "none"):
        return text.lower().replace("none", "")
    if re.fullmatch(r"(?i)(card\d+-)?(HDMI-[AB]|DP|DVI-[DI]|eDP|Virtual)-\d+", text):
        return text.upper().replace("CARD", "card").replace("EDP", "eDP").replace("VIRTUAL", "Virtual")
    if text and "." not in text:
        raise InvalidArgs(
            f"{quoted(text)} is not auto, a connector such as HDMI-A-1, or an address such as 1.0.0.0"
        )
    return str(PhysicalAddress.parse(text))


def is_address(source: str) -> bool:
    """Whether what `parse_source` returned is an address or none, rather than a display to ask."""
    return source == "" or "." in source


class AddressType(Words):
    """The kinds of logical address, numbered as CEC_LOG_ADDR_TYPE_*."""

    TV = 0
    RECORD = 1
    TUNER = 2
    PLAYBACK = 3
    AUDIO_SYSTEM = 4
    SPECIFIC = 5
    UNREGISTERED = 6


class DeviceType(Words):
    """What a device says that it is, in Report Physical Address."""

    TV = 0
    RECORD = 1
    TUNER = 3
    PLAYBACK = 4
    AUDIO_SYSTEM = 5
    SWITCH = 6
    PROCESSOR = 7


# The addresses of each type, in the order in which they are tried.
ADDRESSES = {
    AddressType.TV: (0,),
    AddressType.RECORD: (1, 2, 9),
    AddressType.TUNER: (3, 6, 7, 10),
    AddressType.PLAYBACK: (4, 8, 11),
    AddressType.AUDIO_SYSTEM: (5,),
    AddressType.SPECIFIC: (14,),
    AddressType.UNREGISTERED: (15,),
}
_TYPES = {address: kind.word for kind, addresses in ADDRESSES.items() for address in addresses}


def usual_type(address: int) -> str:
    """Addresses 12 and 13 are backups, for any type."""
    return _TYPES.get(address, "backup")


def name_of(address: int) -> str:
    """`tv`, `playback-2`"""
    alike = [other for other in range(16) if usual_type(other) == usual_type(address)]
    return usual_type(address) + (f"-{alike.index(address) + 1}" if len(alike) > 1 else "")
