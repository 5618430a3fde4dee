"""Panasonic Viera Link. More of the remote's keys come to a source that has sent its capabilities."""

from cecd.protocol.addresses import TV
from cecd.protocol.keys import KeyTraits
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import MenuState, Op, Power, Reason
from cecd.protocol.vendors.rules import Rules

_ID = 0x008045
CAPABILITIES = bytes.fromhex("10 02 ff ff 00 05 05 45 55 5c 58 32")  # their meaning is not published


class Panasonic(Rules):
    vendor_ids = (_ID,)
    announce_as = _ID
    key_traits = KeyTraits(double_tap=0.2)
    slow_to_switch = True

    _told = False

    def receive(self, frame: Frame) -> bool:
        station = self.station
        match frame.decode():
            case Op.VENDOR_COMMAND, command if len(command) == 3 and command.startswith(b"\x10\x01"):
                self._tell()
                station.after(0.5, "capabilities", self._back_on_screen)
            case Op.VENDOR_COMMAND, _:
                station.abort(frame, Reason.INVALID_OPERAND)
            case Op.VENDOR_COMMAND_WITH_ID, vendor, command if vendor == _ID:
                return self._notice(command[:2])
            case _:
                return False
        return True

    def tv_came_on(self) -> None:
        if not self._told and self.station.room.tv_power is Power.ON:
            self._tell()

    def tv_went_off(self) -> None:
        self._told = False

    def _notice(self, notice: bytes) -> bool:
        if notice == b"\x20\x01":
            self.station.tv_is(Power.STANDBY)
        elif notice in (b"\x20\x00", b"\x06\x05"):
            self.station.tv_is(Power.ON)
            if notice == b"\x20\x00":
                self._tell()
            self.station.confirm_selection()
        else:
            return False
        return True

    def _tell(self) -> None:
        self._told = True
        self.station.send(TV, Op.VENDOR_COMMAND, CAPABILITIES)

    def _back_on_screen(self) -> None:
        if self.station.selected:
            self.station.confirm_selection()
            self.station.send(TV, Op.MENU_STATUS, MenuState.ACTIVATED)
