"""LG SimpLink. The TV keeps the first vendor id that it hears, and gives keys only to its own."""

from cecd.protocol.addresses import TV
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import DeckInfo, Op, Power
from cecd.protocol.vendors import Rules

_HELLO, _RECORDER = b"\x02\x05", b"\x05\x01"  # whatever our address, these are the types that it accepts
_ON_SCREEN = 0x20  # a deck status of LG's own


class Lg(Rules):
    vendor_ids = (0x00E091,)
    announce_as = 0x00E091

    _greeted = False
    _last_asked = float("-inf")

    def receive(self, frame: Frame) -> bool:
        me = self.me
        match frame.decode():
            case Op.VENDOR_COMMAND, command:
                return self._command(*command)
            case (Op.GIVE_DEVICE_POWER_STATUS,):
                me.reply(frame, Op.REPORT_POWER_STATUS, self._power())
            case Op.GIVE_DECK_STATUS, 1 | 2 | 3:
                me.reply(frame, Op.DECK_STATUS, _ON_SCREEN if me.selected else DeckInfo.STOP)
            case (Op.REQUEST_ACTIVE_SOURCE,) if not self._greeted:  # it skipped the handshake
                self._greet()
                me.confirm_selection()
            case Op.MENU_REQUEST, _:
                pass  # it is known to work without Menu Status, and not known to work with it
            case _:
                return False
        return True

    def tv_went_off(self) -> None:
        self._greeted = False

    def _command(self, *command: int) -> bool:
        me = self.me
        match command:
            case (0x01,):  # it has been switched on
                if not me.selected:
                    me.send(TV, Op.REPORT_POWER_STATUS, Power.STANDBY)
                self._greet()
            case (0x04, _):  # connect
                me.send(TV, Op.VENDOR_COMMAND, _RECORDER)
                if me.selected:
                    me.send(TV, Op.DECK_STATUS, _ON_SCREEN)
                    me.send(TV, Op.REPORT_POWER_STATUS, me.power)
            case (0x03, _):  # the user has picked us, and it needs time to change input
                me.send(TV, Op.REPORT_POWER_STATUS, Power.TURNING_ON)
                me.report_place()
                me.tv_is(Power.ON)
                me.select()
                me.after(3.0, "picked", me.confirm_selection)
            case (0x0B | 0xA0,):  # reconnect; unanswered, the remote stays dead after a power cycle
                me.send(TV, Op.REPORT_POWER_STATUS, Power.TURNING_ON)
                me.power = Power.ON
            case _:
                return False
        return True

    def _greet(self) -> None:
        self._greeted = True
        self.me.send(TV, Op.VENDOR_COMMAND, _HELLO)

    def _power(self) -> Power:
        if not self.me.selected:  # several sources that say "on" confuse it
            return Power.STANDBY
        # While it has no picture it keeps asking, and drops a source that keeps saying "on".
        impatient, self._last_asked = self.me.now - self._last_asked < 5.0, self.me.now
        return Power.TURNING_ON if impatient else Power.ON
