"""LG SimpLink. The TV keeps the first vendor id that it hears, and gives keys only to its own."""

from cecd.protocol.addresses import TV
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import DeckInfo, Op, Power
from cecd.protocol.vendors.rules import Rules

_HELLO, _RECORDER = b"\x02\x05", b"\x05\x01"  # whatever our address, these are the types that it accepts
_ON_SCREEN = 0x20  # a deck status of LG's own


class Lg(Rules):
    vendor_ids = (0x00E091,)
    announce_as = 0x00E091

    _greeted = False
    _last_asked = float("-inf")

    def receive(self, frame: Frame) -> bool:
        station = self.station
        match frame.decode():
            case Op.VENDOR_COMMAND, command:
                return self._command(*command)
            case (Op.GIVE_DEVICE_POWER_STATUS,):
                station.reply(frame, Op.REPORT_POWER_STATUS, self._power())
            case Op.GIVE_DECK_STATUS, 1 | 2 | 3:
                station.reply(frame, Op.DECK_STATUS, _ON_SCREEN if station.selected else DeckInfo.STOP)
            case (Op.REQUEST_ACTIVE_SOURCE,) if not self._greeted:  # it skipped the handshake
                self._greet()
                station.confirm_selection()
            case Op.MENU_REQUEST, _:
                pass  # it is known to work without Menu Status, and not known to work with it
            case _:
                return False
        return True

    def tv_went_off(self) -> None:
        self._greeted = False

    def _command(self, *command: int) -> bool:
        station = self.station
        match command:
            case (0x01,):  # it has been switched on
                if not station.selected:
                    station.send(TV, Op.REPORT_POWER_STATUS, Power.STANDBY)
                self._greet()
            case (0x04, _):  # connect
                station.send(TV, Op.VENDOR_COMMAND, _RECORDER)
                if station.selected:
                    station.send(TV, Op.DECK_STATUS, _ON_SCREEN)
                    station.send(TV, Op.REPORT_POWER_STATUS, station.power)
            case (0x03, _):  # the user has picked us, and it needs time to change input
                station.send(TV, Op.REPORT_POWER_STATUS, Power.TURNING_ON)
                station.report_physical_address()
                station.tv_is(Power.ON)
                station.select()
                station.after(3.0, "picked", station.confirm_selection)
            case (0x0B | 0xA0,):  # reconnect; unanswered, the remote stays dead after a power cycle
                station.send(TV, Op.REPORT_POWER_STATUS, Power.TURNING_ON)
                station.power = Power.ON
            case _:
                return False
        return True

    def _greet(self) -> None:
        self._greeted = True
        self.station.send(TV, Op.VENDOR_COMMAND, _HELLO)

    def _power(self) -> Power:
        if not self.station.selected:  # several sources that say "on" confuse it
            return Power.STANDBY
        # While it has no picture it keeps asking, and drops a source that keeps saying "on".
        impatient, self._last_asked = self.station.now - self._last_asked < 5.0, self.station.now
        return Power.TURNING_ON if impatient else Power.ON
