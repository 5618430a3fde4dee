"""The remote as a keyboard, for desktops, Kodi and Steam alike. No power key is here, on purpose."""

from cecd.protocol.buttons import Key

DEFAULT = {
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
        Key.STOP: "STOPCD",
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
