"""Samsung Anynet+. Sets from 2016 on list whichever sources say that they are on."""

from cecd.protocol.addresses import TV
from cecd.protocol.keys import KeyTraits
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import MenuState, Op, Power
from cecd.protocol.room import ASLEEP
from cecd.protocol.vendors.rules import Rules

_ID = 0x0000F0


class Samsung(Rules):
    vendor_ids = (_ID,)
    # Now and then one press comes as two pairs, and a held OK is silent until its release.
    key_traits = KeyTraits(double_tap=0.2, sends_releases=True)

    def receive(self, frame: Frame) -> bool:
        station = self.station
        match frame.decode():
            case Op.VENDOR_COMMAND_WITH_ID, vendor, command if (vendor, command[:1]) == (_ID, b"\x23"):
                station.reply(frame, Op.VENDOR_COMMAND_WITH_ID, _ID, b"\x24\x00\x80")  # its power-up notice
                station.tv_is(Power.ON)
            case Op.SET_MENU_LANGUAGE, _:
                station.tv_is(Power.ON)
            case (Op.GIVE_DEVICE_POWER_STATUS,) if self.tv_is_recent and station.room.tv_power in ASLEEP:
                station.reply(frame, Op.REPORT_POWER_STATUS, Power.STANDBY)
            case _:
                return False
        return True

    def tv_came_on(self) -> None:
        if self.tv_is_recent and self.station.selected:
            self.station.confirm_selection()
            self.station.send(TV, Op.MENU_STATUS, MenuState.ACTIVATED)

    def tv_went_off(self) -> None:
        if self.tv_is_recent and self.station.selected:
            self.station.set_power(Power.STANDBY)
