"""Sony Bravia Sync. The TV wakes without saying so, and forgets the sources that it saw while off."""

from cecd.protocol.addresses import TV
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op, Power, Reason
from cecd.protocol.room import ASLEEP
from cecd.protocol.vendors.rules import Rules

_ID = 0x080046


class Sony(Rules):
    vendor_ids = (_ID,)

    def receive(self, frame: Frame) -> bool:
        station = self.station
        match frame.decode():
            case Op.VENDOR_COMMAND_WITH_ID, vendor, _ if vendor == _ID:  # sent as its power changes
                station.abort(frame, Reason.INVALID_OPERAND)
                station.after(0.5, "power", lambda: station.send(TV, Op.GIVE_DEVICE_POWER_STATUS))
            case (Op.GIVE_DEVICE_POWER_STATUS,):  # this keeps its list of sources straight
                on = station.selected and (station.room.tv_power not in ASLEEP or not self.tv_is_recent)
                station.reply(frame, Op.REPORT_POWER_STATUS, station.power if on else Power.STANDBY)
            case _:
                return False
        return True

    def tv_came_on(self) -> None:
        self.station.report_physical_address()
        if name := self.station.configuration.osd_name:
            self.station.send(TV, Op.SET_OSD_NAME, name)
