"""The remote as a keyboard, for desktops, Kodi and Steam alike. No power key is here, on purpose."""

from collections.abc import Mapping

from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import PlayMode

# By the start of a play mode's name, as in the kernel's own key map.
_PLAY_MODES = {
    "FAST_FWD": "FASTFORWARD",
    "FAST_REV": "FASTREVERSE",
    "SLOW_FWD": "SLOW",
    "SLOW_REV": "SLOWREVERSE",
    "REV": "REWIND",
    "FWD": "PLAYCD",
    "STILL": "PAUSECD",
}

DEFAULT = (
    {
        key.word: f"KEY_{name}"
        for key, name in {
            Key.SELECT: "ENTER",
            Key.ENTER: "ENTER",
            Key.BACK: "ESC",
            Key.CLEAR: "BACKSPACE",
            Key.UP: "UP",
            Key.DOWN: "DOWN",
            Key.LEFT: "LEFT",
            Key.RIGHT: "RIGHT",
            Key.PAGE_UP: "PAGEUP",
            Key.PAGE_DOWN: "PAGEDOWN",
            Key.CHANNEL_UP: "PAGEUP",
            Key.CHANNEL_DOWN: "PAGEDOWN",
            **{Key(Key.NUMBER_0_OR_NUMBER_10 + digit): str(digit) for digit in range(10)},
            Key.DOT: "DOT",
            Key.DEVICE_ROOT_MENU: "HOMEPAGE",
            Key.DEVICE_SETUP_MENU: "COMPOSE",  # the menu key
            Key.CONTENTS_MENU: "COMPOSE",
            Key.MEDIA_CONTEXT_SENSITIVE_MENU: "COMPOSE",
            Key.DISPLAY_INFORMATION: "INFO",
            Key.ELECTRONIC_PROGRAM_GUIDE: "EPG",
            Key.SUB_PICTURE: "SUBTITLE",
            Key.PLAY: "PLAYCD",
            Key.PAUSE: "PAUSECD",
            Key.PAUSE_PLAY_FUNCTION: "PLAYPAUSE",
            Key.PLAY_FUNCTION: "PLAYCD",
            Key.STOP: "STOPCD",
            Key.STOP_FUNCTION: "STOPCD",
            Key.RECORD_FUNCTION: "RECORD",
            Key.RECORD: "RECORD",
            Key.REWIND: "REWIND",
            Key.FAST_FORWARD: "FASTFORWARD",
            Key.SKIP_FORWARD: "NEXTSONG",
            Key.SKIP_BACKWARD: "PREVIOUSSONG",
            Key.VOLUME_UP: "VOLUMEUP",
            Key.VOLUME_DOWN: "VOLUMEDOWN",
            Key.MUTE: "MUTE",
            Key.F1_BLUE: "BLUE",
            Key.F2_RED: "RED",
            Key.F3_GREEN: "GREEN",
            Key.F4_YELLOW: "YELLOW",
        }.items()
    }
    | {f"play-function:{mode.value}": f"KEY_{_PLAY_MODES[mode.name[:8]]}" for mode in PlayMode}
)


def changed(changes: Mapping[str, str]) -> dict[str, str]:
    """The default map with a user's changes. One to a key without an operand covers all its operands."""
    kept = {key: target for key, target in DEFAULT.items() if key.partition(":")[0] not in changes}
    return {**kept, **changes}


def look_up(keys: Mapping[str, str], key: str, button: str) -> str:
    """The input key for a key, which may have an operand and a vendor's own name for its button."""
    return next((keys[name] for name in (button, key, key.partition(":")[0]) if name in keys), "")
