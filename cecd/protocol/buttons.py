"""The keys of a remote control, under the names of CEC_OP_UI_CMD_*."""

from __future__ import annotations

import re
from typing import NamedTuple

from cecd.errors import InvalidArgs
from cecd.protocol.opcodes import PlayMode
from cecd.words import Words, quoted


class Key(Words):
    SELECT = 0x00
    UP = 0x01
    DOWN = 0x02
    LEFT = 0x03
    RIGHT = 0x04
    RIGHT_UP = 0x05
    RIGHT_DOWN = 0x06
    LEFT_UP = 0x07
    LEFT_DOWN = 0x08
    DEVICE_ROOT_MENU = 0x09
    DEVICE_SETUP_MENU = 0x0A
    CONTENTS_MENU = 0x0B
    FAVORITE_MENU = 0x0C
    BACK = 0x0D
    MEDIA_TOP_MENU = 0x10
    MEDIA_CONTEXT_SENSITIVE_MENU = 0x11
    NUMBER_ENTRY_MODE = 0x1D
    NUMBER_11 = 0x1E
    NUMBER_12 = 0x1F
    NUMBER_0_OR_NUMBER_10 = 0x20
    NUMBER_1 = 0x21
    NUMBER_2 = 0x22
    NUMBER_3 = 0x23
    NUMBER_4 = 0x24
    NUMBER_5 = 0x25
    NUMBER_6 = 0x26
    NUMBER_7 = 0x27
    NUMBER_8 = 0x28
    NUMBER_9 = 0x29
    DOT = 0x2A
    ENTER = 0x2B
    CLEAR = 0x2C
    NEXT_FAVORITE = 0x2F
    CHANNEL_UP = 0x30
    CHANNEL_DOWN = 0x31
    PREVIOUS_CHANNEL = 0x32
    SOUND_SELECT = 0x33
    INPUT_SELECT = 0x34
    DISPLAY_INFORMATION = 0x35
    HELP = 0x36
    PAGE_UP = 0x37
    PAGE_DOWN = 0x38
    POWER = 0x40
    VOLUME_UP = 0x41
    VOLUME_DOWN = 0x42
    MUTE = 0x43
    PLAY = 0x44
    STOP = 0x45
    PAUSE = 0x46
    RECORD = 0x47
    REWIND = 0x48
    FAST_FORWARD = 0x49
    EJECT = 0x4A
    SKIP_FORWARD = 0x4B
    SKIP_BACKWARD = 0x4C
    STOP_RECORD = 0x4D
    PAUSE_RECORD = 0x4E
    ANGLE = 0x50
    SUB_PICTURE = 0x51
    VIDEO_ON_DEMAND = 0x52
    ELECTRONIC_PROGRAM_GUIDE = 0x53
    TIMER_PROGRAMMING = 0x54
    INITIAL_CONFIGURATION = 0x55
    SELECT_BROADCAST_TYPE = 0x56
    SELECT_SOUND_PRESENTATION = 0x57
    AUDIO_DESCRIPTION = 0x58
    INTERNET = 0x59
    MODE_3D = 0x5A
    PLAY_FUNCTION = 0x60
    PAUSE_PLAY_FUNCTION = 0x61
    RECORD_FUNCTION = 0x62
    PAUSE_RECORD_FUNCTION = 0x63
    STOP_FUNCTION = 0x64
    MUTE_FUNCTION = 0x65
    RESTORE_VOLUME_FUNCTION = 0x66
    TUNE_FUNCTION = 0x67
    SELECT_MEDIA_FUNCTION = 0x68
    SELECT_AV_INPUT_FUNCTION = 0x69
    SELECT_AUDIO_INPUT_FUNCTION = 0x6A
    POWER_TOGGLE_FUNCTION = 0x6B
    POWER_OFF_FUNCTION = 0x6C
    POWER_ON_FUNCTION = 0x6D
    F1_BLUE = 0x71
    F2_RED = 0x72
    F3_GREEN = 0x73
    F4_YELLOW = 0x74
    F5 = 0x75
    DATA = 0x76

    @property
    def word(self) -> str:
        return "3d-mode" if self is Key.MODE_3D else super().word

    @classmethod
    def code(cls, name: str) -> int:
        """Also takes the names that remotes have printed on them, and `0x91`."""
        if match := re.fullmatch(r"(?:unknown-)?0x([0-9a-f]{1,2})", name):
            return int(match[1], 16)
        return _ALIASES[name] if name in _ALIASES else cls.parse(name, "key")


# Buttons of one vendor's own, which a key map can name.
VENDOR_KEYS = ("return", "channel-list")
_ALIASES = {
    "ok": Key.SELECT,
    "exit": Key.BACK,
    "number-0": Key.NUMBER_0_OR_NUMBER_10,
    **{str(digit): Key(Key.NUMBER_0_OR_NUMBER_10 + digit) for digit in range(10)},
}
# The keys that can have an operand, and its size in bytes.
_OPERANDS: dict[int, int] = {
    Key.SELECT_BROADCAST_TYPE: 1,
    Key.SELECT_SOUND_PRESENTATION: 1,
    Key.PLAY_FUNCTION: 1,
    Key.TUNE_FUNCTION: 4,
    Key.SELECT_MEDIA_FUNCTION: 1,
    Key.SELECT_AV_INPUT_FUNCTION: 1,
    Key.SELECT_AUDIO_INPUT_FUNCTION: 1,
}


class Keypress(NamedTuple):
    """A key with its operand, if it has one. It is written as `select-av-input-function:2`."""

    code: int
    operand: bytes = b""

    @classmethod
    def parse(cls, text: str) -> Keypress:
        name, colon, number = text.partition(":")
        code = Key.code(name)
        if not colon:
            return cls(code)
        if code not in _OPERANDS:
            raise InvalidArgs(
                f"{name} takes no operand; only these do: {', '.join(map(Key.name_of, _OPERANDS))}"
            )
        size, value = _OPERANDS[code], int(number) if re.fullmatch("[0-9]{1,10}", number) else -1
        allowed, fits = f"a decimal number from 0 to {256**size - 1}", 0 <= value < 256**size
        if code == Key.PLAY_FUNCTION:
            allowed = "one of " + ", ".join(f"{mode.value} ({mode.word})" for mode in PlayMode)
            fits = value in list(PlayMode)
        if not fits:
            raise InvalidArgs(f"the operand of {name} must be {allowed}, not {quoted(number)}")
        return cls(code, value.to_bytes(size))

    @classmethod
    def received(cls, code: int, rest: bytes) -> Keypress:
        """From User Control Pressed. Bytes that are no whole operand of that key are ignored."""
        size = _OPERANDS.get(code, 0)
        return cls(code, rest[:size] if len(rest) >= size else b"")

    def __str__(self) -> str:
        return Key.name_of(self.code) + (f":{int.from_bytes(self.operand)}" if self.operand else "")
