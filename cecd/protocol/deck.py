"""Deck control. cecd cannot see a player, so a command becomes a key and sets the status."""

from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import DeckCommand, DeckInfo, Op, PlayMode

_BY_SPEED = {
    "FAST_FWD": (DeckInfo.FAST_FWD, Key.FAST_FORWARD),
    "FAST_REV": (DeckInfo.FAST_REV, Key.REWIND),
    "SLOW_FWD": (DeckInfo.SLOW, None),
    "SLOW_REV": (DeckInfo.SLOW_REV, None),
}

# By opcode and operand: the status that follows, and the key that a player gets.
COMMANDS: dict[tuple[int, int], tuple[DeckInfo, Key | None]] = {
    (Op.DECK_CONTROL, DeckCommand.SKIP_FWD): (DeckInfo.PLAY, Key.SKIP_FORWARD),
    (Op.DECK_CONTROL, DeckCommand.SKIP_REV): (DeckInfo.PLAY, Key.SKIP_BACKWARD),
    (Op.DECK_CONTROL, DeckCommand.STOP): (DeckInfo.STOP, Key.STOP),
    (Op.DECK_CONTROL, DeckCommand.EJECT): (DeckInfo.NO_MEDIA, Key.EJECT),
    (Op.PLAY, PlayMode.FWD): (DeckInfo.PLAY, Key.PLAY),
    (Op.PLAY, PlayMode.REV): (DeckInfo.PLAY_REV, Key.REWIND),
    (Op.PLAY, PlayMode.STILL): (DeckInfo.STILL, Key.PAUSE),
    **{(Op.PLAY, mode): _BY_SPEED[mode.name[:8]] for mode in PlayMode if mode.name[:8] in _BY_SPEED},
}
WAKING = {(Op.PLAY, PlayMode.FWD), (Op.DECK_CONTROL, DeckCommand.EJECT)}
