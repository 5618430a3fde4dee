"""Toshiba Regza Link. Its menu keys come wrapped in a vendor command."""

from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op, Reason
from cecd.protocol.vendors.rules import Rules

_WRAPPER = bytes.fromhex("a0 000039")  # also from sets that announce the other id
_WRAPPED = (b"\x44\x10", b"\x44\x11", b"\x45")


class Toshiba(Rules):
    vendor_ids = (0x000039, 0x000CE7)
    announce_as = 0x000039

    def normalise(self, frame: Frame) -> Frame:
        inner = frame.payload[len(_WRAPPER) :]
        wrapped = frame.payload.startswith(_WRAPPER) and inner in _WRAPPED and not frame.is_broadcast
        return frame._replace(payload=inner) if wrapped else frame

    def receive(self, frame: Frame) -> bool:
        if unknown := frame.opcode == Op.VENDOR_COMMAND_WITH_ID:
            self.station.abort(frame, Reason.INVALID_OPERAND)
        return unknown
