"""Frames. One table drives their parsing, checking, building and one-line text."""

from __future__ import annotations

from enum import Flag
from typing import Any, NamedTuple

from cecd.protocol import opcodes as values
from cecd.protocol.addresses import BROADCAST, DeviceType, name_of
from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import Op
from cecd.protocol.operands import (
    AUDIO_STATUS,
    PHYSICAL_ADDRESS,
    VENDOR,
    VERSION,
    Operand,
    data,
    number,
    physical_address,
    text,
    word,
)

MAX_PAYLOAD = 15


class To(Flag):
    ONE = 1
    ALL = 2
    EITHER = 3


# To whom each message may go, and its operands. Bytes after those are ignored, as the standard asks.
TABLE: dict[int, tuple[To, *tuple[Operand, ...]]] = {
    Op.FEATURE_ABORT: (To.ONE, word(Op), word(values.Reason)),
    Op.ABORT: (To.ONE,),
    # Power and routing
    Op.IMAGE_VIEW_ON: (To.ONE,),
    Op.TEXT_VIEW_ON: (To.ONE,),
    Op.STANDBY: (To.EITHER,),
    Op.GIVE_DEVICE_POWER_STATUS: (To.ONE,),
    Op.REPORT_POWER_STATUS: (To.EITHER, word(values.Power)),
    Op.ACTIVE_SOURCE: (To.ALL, PHYSICAL_ADDRESS),
    Op.INACTIVE_SOURCE: (To.ONE, PHYSICAL_ADDRESS),
    Op.REQUEST_ACTIVE_SOURCE: (To.ALL,),
    Op.ROUTING_CHANGE: (To.ALL, PHYSICAL_ADDRESS, PHYSICAL_ADDRESS),
    Op.ROUTING_INFORMATION: (To.ALL, PHYSICAL_ADDRESS),
    Op.SET_STREAM_PATH: (To.ALL, PHYSICAL_ADDRESS),
    # Who is who
    Op.GET_CEC_VERSION: (To.ONE,),
    Op.CEC_VERSION: (To.ONE, VERSION),
    Op.GIVE_PHYSICAL_ADDR: (To.ONE,),
    Op.REPORT_PHYSICAL_ADDR: (To.ALL, PHYSICAL_ADDRESS, word(DeviceType)),
    Op.GET_MENU_LANGUAGE: (To.ONE,),
    Op.SET_MENU_LANGUAGE: (To.ALL, text(3, 3)),
    Op.GIVE_FEATURES: (To.ONE,),
    Op.REPORT_FEATURES: (To.ALL, VERSION, data(3)),
    Op.GIVE_OSD_NAME: (To.ONE,),
    Op.SET_OSD_NAME: (To.ONE, text(0, 14)),
    Op.GIVE_DEVICE_VENDOR_ID: (To.ONE,),
    Op.DEVICE_VENDOR_ID: (To.ALL, VENDOR),
    # Remote control, menus and vendors' own
    Op.USER_CONTROL_PRESSED: (To.ONE, word(Key), data()),
    Op.USER_CONTROL_RELEASED: (To.ONE,),
    Op.MENU_REQUEST: (To.ONE, word(values.MenuRequest)),
    Op.MENU_STATUS: (To.ONE, word(values.MenuState)),
    Op.SET_OSD_STRING: (To.ONE, number(hex), text(0, 13)),
    Op.VENDOR_COMMAND: (To.ONE, data()),
    Op.VENDOR_COMMAND_WITH_ID: (To.EITHER, VENDOR, data()),
    Op.VENDOR_REMOTE_BUTTON_DOWN: (To.EITHER, data()),
    Op.VENDOR_REMOTE_BUTTON_UP: (To.EITHER, data()),
    # Decks
    Op.PLAY: (To.ONE, word(values.PlayMode)),
    Op.DECK_CONTROL: (To.ONE, word(values.DeckCommand)),
    Op.GIVE_DECK_STATUS: (To.ONE, word(values.StatusRequest)),
    Op.DECK_STATUS: (To.ONE, word(values.DeckInfo)),
    # Audio
    Op.GIVE_AUDIO_STATUS: (To.ONE,),
    Op.REPORT_AUDIO_STATUS: (To.ONE, AUDIO_STATUS),
    Op.SET_AUDIO_VOLUME_LEVEL: (To.ONE, number()),
    Op.SYSTEM_AUDIO_MODE_REQUEST: (To.ONE, physical_address(0)),
    Op.SET_SYSTEM_AUDIO_MODE: (To.EITHER, word(values.Switch)),
    Op.GIVE_SYSTEM_AUDIO_MODE_STATUS: (To.ONE,),
    Op.SYSTEM_AUDIO_MODE_STATUS: (To.ONE, word(values.Switch)),
    Op.REQUEST_SHORT_AUDIO_DESCRIPTOR: (To.ONE, data(0, 4)),
    Op.REPORT_SHORT_AUDIO_DESCRIPTOR: (To.ONE, data(0, 12)),
    Op.SET_AUDIO_RATE: (To.ONE, number()),
    Op.INITIATE_ARC: (To.ONE,),
    Op.TERMINATE_ARC: (To.ONE,),
    Op.REQUEST_ARC_INITIATION: (To.ONE,),
    Op.REQUEST_ARC_TERMINATION: (To.ONE,),
    Op.REPORT_ARC_INITIATED: (To.ONE,),
    Op.REPORT_ARC_TERMINATED: (To.ONE,),
    Op.REQUEST_CURRENT_LATENCY: (To.ALL, PHYSICAL_ADDRESS),
    Op.REPORT_CURRENT_LATENCY: (To.ALL, PHYSICAL_ADDRESS, number(), number(hex), data(0, 1)),
    # Tuners, recording and timers
    Op.GIVE_TUNER_DEVICE_STATUS: (To.ONE, word(values.StatusRequest)),
    Op.TUNER_DEVICE_STATUS: (To.ONE, data(5, 8)),
    Op.TUNER_STEP_INCREMENT: (To.ONE,),
    Op.TUNER_STEP_DECREMENT: (To.ONE,),
    Op.SELECT_ANALOGUE_SERVICE: (To.ONE, data(4, 4)),
    Op.SELECT_DIGITAL_SERVICE: (To.ONE, data(7, 7)),
    Op.RECORD_ON: (To.ONE, data(1, 8)),
    Op.RECORD_OFF: (To.ONE,),
    Op.RECORD_STATUS: (To.ONE, number(hex)),
    Op.RECORD_TV_SCREEN: (To.ONE,),
    Op.SET_ANALOGUE_TIMER: (To.ONE, data(11, 11)),
    Op.CLEAR_ANALOGUE_TIMER: (To.ONE, data(11, 11)),
    Op.SET_DIGITAL_TIMER: (To.ONE, data(14, 14)),
    Op.CLEAR_DIGITAL_TIMER: (To.ONE, data(14, 14)),
    Op.SET_EXT_TIMER: (To.ONE, data(11, 11)),
    Op.CLEAR_EXT_TIMER: (To.ONE, data(11, 11)),
    Op.SET_TIMER_PROGRAM_TITLE: (To.ONE, text(0, 14)),
    Op.TIMER_STATUS: (To.ONE, data(1, 3)),
    Op.TIMER_CLEARED_STATUS: (To.ONE, number(hex)),
    Op.CDC_MESSAGE: (To.ALL, data()),
}
_UNKNOWN = To.EITHER, data()


def encode(opcode: int, *given: object) -> bytes:
    """A payload. Operands that may be empty can be left out."""
    _, *operands = TABLE.get(opcode, _UNKNOWN)
    return bytes([opcode]) + b"".join(kind.write(value) for kind, value in zip(operands, given, strict=False))


class Frame(NamedTuple):
    initiator: int
    destination: int
    payload: bytes = b""  # the opcode and its operands; empty in a poll

    @classmethod
    def from_bytes(cls, raw: bytes) -> Frame:
        return cls(raw[0] >> 4, raw[0] & 0xF, bytes(raw[1:]))

    def __bytes__(self) -> bytes:
        return bytes([self.initiator << 4 | self.destination]) + self.payload

    @property
    def opcode(self) -> int | None:
        return self.payload[0] if self.payload else None

    @property
    def is_broadcast(self) -> bool:
        return self.destination == BROADCAST

    @property
    def fault(self) -> str:
        """Why a receiver must ignore it, or ""."""
        if not self.payload:
            return ""
        to, *operands = TABLE.get(self.payload[0], _UNKNOWN)
        if len(self.payload) <= sum(kind.least for kind in operands):
            return "too short"
        if (To.ALL if self.is_broadcast else To.ONE) not in to:
            return "must not be broadcast" if self.is_broadcast else "must be broadcast"
        return ""

    def decode(self) -> tuple[Any, ...]:
        """The opcode and then its operands, to match on. Empty for a poll or a faulty frame."""
        if not self.payload or self.fault:
            return ()
        return self.payload[0], *(value for _, value in self._operands()[0])

    def _operands(self) -> tuple[list[tuple[Operand, Any]], bytes]:
        """Those that are there in full, and the bytes left over."""
        _, *operands = TABLE.get(self.payload[0], _UNKNOWN)
        found, rest = [], self.payload[1:]
        for kind in operands:
            if len(rest) < kind.least:
                break
            found.append((kind, kind.read(rest[: kind.most])))
            rest = rest[kind.most :]
        return found, rest

    def __str__(self) -> str:
        """`tv -> all: routing-change 0.0.0.0, 3.0.0.0`"""
        route = f"{name_of(self.initiator)} -> {'all' if self.is_broadcast else name_of(self.destination)}"
        if not self.payload:
            return f"{route}: poll"
        found, rest = self._operands()
        shown = ", ".join(filter(None, [*(kind.show(value) for kind, value in found), rest.hex(":")]))
        parts = Op.name_of(self.payload[0]), shown, self.fault and f"({self.fault})"
        return f"{route}: {' '.join(filter(None, parts))}"
