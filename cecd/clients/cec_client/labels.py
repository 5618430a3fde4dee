"""cec-client's names for keys and makers, as changes to cecd's. It is slow to import."""

from cecd.protocol.brands import BRANDS
from cecd.protocol.buttons import Key

_VENDOR_KEYS = {"return": (0x91, "return (Samsung)"), "channel-list": (0x96, "channels list (Samsung)")}
_KEYS: dict[int, str] = {
    **{key: key.word.replace("-", " ") for key in Key},
    **{key: key.word.replace("-", "+") for key in map(Key, range(Key.RIGHT_UP, Key.LEFT_DOWN + 1))},
    **{
        key: key.word.replace("-", " ").replace("function", "(function)")
        for key in map(Key, range(Key.PLAY_FUNCTION, Key.MUTE_FUNCTION + 1))
    },
    **{
        key: key.word.replace("-", " ").replace(" av ", " AV ").removesuffix(" function")
        for key in map(Key, range(Key.RESTORE_VOLUME_FUNCTION, Key.POWER_ON_FUNCTION + 1))
    },
    **{Key.NUMBER_0_OR_NUMBER_10 + digit: str(digit) for digit in range(10)},
    Key.NUMBER_11: "11",
    Key.NUMBER_12: "12",
    Key.DOT: ".",
    Key.DEVICE_ROOT_MENU: "root menu",
    Key.DEVICE_SETUP_MENU: "setup menu",
    Key.FAVORITE_MENU: "favourite menu",
    Key.NEXT_FAVORITE: "next favourite",
    Key.BACK: "exit",
    Key.MEDIA_TOP_MENU: "top menu",
    Key.MEDIA_CONTEXT_SENSITIVE_MENU: "dvd menu",
    Key.FAST_FORWARD: "Fast forward",
    Key.SKIP_FORWARD: "forward",
    Key.SKIP_BACKWARD: "backward",
    Key.F1_BLUE: "F1 (blue)",
    Key.F2_RED: "F2 (red)",
    Key.F3_GREEN: "F3 (green)",
    Key.F4_YELLOW: "F4 (yellow)",
    Key.F5: "F5",
    **dict(_VENDOR_KEYS.values()),
}
_BRANDS = {"Pulse-Eight": "Pulse Eight", "Harman Kardon": "Harman/Kardon", "BenQ": "Benq", "HDMI": "Unknown"}


def key_label(word: str) -> tuple[str, int]:
    """The name and code of a key in cecd's `Key` signal."""
    word = word.partition(":")[0]
    code = _VENDOR_KEYS[word][0] if word in _VENDOR_KEYS else Key.code(word)
    return _KEYS.get(code, "unknown"), code


def vendor_label(vendor_id: int) -> str:
    brand = BRANDS.get(vendor_id, "Unknown")
    return _BRANDS.get(brand, brand)
