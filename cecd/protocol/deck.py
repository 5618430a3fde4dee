"""Deck control. A command becomes a key. Unless a client tells the player's status, it also sets that."""

from cecd.protocol.buttons import Key
from cecd.protocol.keys import KeyEvent
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import DeckCommand, DeckInfo, Op, PlayMode, Power, Reason, StatusRequest
from cecd.protocol.station import Station

_BY_SPEED = {
    "FAST_FWD": (DeckInfo.FAST_FWD, Key.FAST_FORWARD),
    "FAST_REV": (DeckInfo.FAST_REV, Key.REWIND),
    "SLOW_FWD": (DeckInfo.SLOW, None),
    "SLOW_REV": (DeckInfo.SLOW_REV, None),
}

# By opcode and operand: the status that follows, and the key that a player gets.
_COMMANDS: dict[tuple[int, int], tuple[DeckInfo, Key | None]] = {
    (Op.DECK_CONTROL, DeckCommand.SKIP_FWD): (DeckInfo.PLAY, Key.SKIP_FORWARD),
    (Op.DECK_CONTROL, DeckCommand.SKIP_REV): (DeckInfo.PLAY, Key.SKIP_BACKWARD),
    (Op.DECK_CONTROL, DeckCommand.STOP): (DeckInfo.STOP, Key.STOP),
    (Op.DECK_CONTROL, DeckCommand.EJECT): (DeckInfo.NO_MEDIA, Key.EJECT),
    (Op.PLAY, PlayMode.FWD): (DeckInfo.PLAY, Key.PLAY),
    (Op.PLAY, PlayMode.REV): (DeckInfo.PLAY_REV, Key.REWIND),
    (Op.PLAY, PlayMode.STILL): (DeckInfo.STILL, Key.PAUSE),
    **{(Op.PLAY, mode): _BY_SPEED[mode.name[:8]] for mode in PlayMode if mode.name[:8] in _BY_SPEED},
}
_WAKING = {(Op.PLAY, PlayMode.FWD), (Op.DECK_CONTROL, DeckCommand.EJECT)}


class Deck:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._told: dict[str, DeckInfo] = {}  # by client; the last one counts
        self.watchers: dict[int, Frame] = {}  # the request of each device that wants every change

    def tell(self, client: str, status: DeckInfo | None) -> None:
        """With no status, that client takes back what it has told."""
        if self._told.pop(client, None) is None and status is None:
            return
        if status is not None:
            self._told[client] = status
        self._show(next(reversed(self._told.values()), DeckInfo.STOP))

    def obey(self, frame: Frame, command: tuple[int, int]) -> None:
        station = self._station
        if command not in _COMMANDS:
            station.abort(frame, Reason.INVALID_OPERAND)
            return
        status, key = _COMMANDS[command]
        if key is not None:
            station.effects += station.keys.tap(KeyEvent(frame.initiator, key.word), station.now)
        if command in _WAKING:
            station.set_power(Power.ON)
        if not self._told:
            self._show(status)

    def give_status(self, frame: Frame, request: int) -> None:
        match request:
            case StatusRequest.OFF:
                self.watchers.pop(frame.initiator, None)
            case StatusRequest.ON | StatusRequest.ONCE:
                if request == StatusRequest.ON:
                    self.watchers[frame.initiator] = frame
                self._station.reply(frame, Op.DECK_STATUS, self._station.deck)
            case _:
                self._station.abort(frame, Reason.INVALID_OPERAND)

    def _show(self, status: DeckInfo) -> None:
        if status is not self._station.deck:
            self._station.deck = status
            for request in self.watchers.values():
                self._station.reply(request, Op.DECK_STATUS, status)
