"""A virtual keyboard. python-evdev is loaded only when one is wanted."""

import errno
import re
from collections.abc import Iterable, Sequence

from cecd.errors import InvalidArgs
from cecd.words import not_one_of, quoted

NODE = "/dev/uinput"


def known_key(name: str) -> str:
    """The name, if the input layer has such a key."""
    if not re.fullmatch(r"(KEY|BTN)_[A-Z0-9_]{1,40}", name):
        raise InvalidArgs(f"{quoted(name)} is not the name of a key, such as KEY_ENTER")
    try:
        from evdev.ecodes import ecodes
    except ImportError:
        return name  # making the keyboard will report that
    keys = [
        key
        for key, code in ecodes.items()
        if key.startswith(("KEY_", "BTN_")) and 0 < code < ecodes["KEY_MAX"]
    ]
    if name not in keys:
        raise not_one_of("input key", name, keys)
    return name


class Uinput:
    def __init__(self, name: str, phys: str, keys: Iterable[str]) -> None:
        try:
            import evdev
        except ImportError:
            raise OSError(errno.ENOPKG, "python-evdev is not installed") from None

        class WriteOnly(evdev.UInput):
            def _find_device(self, *_: object) -> None:  # type: ignore[override]
                """It would open the new node, and cecd has no business reading keyboards."""

        self._codes = {key: evdev.ecodes.ecodes[key] for key in keys if key in evdev.ecodes.ecodes}
        self._kind = evdev.ecodes.EV_KEY
        events: dict[int, Sequence[int]] = {self._kind: sorted(set(self._codes.values()))}
        try:
            self._device = WriteOnly(events, name, bustype=evdev.ecodes.BUS_VIRTUAL, devnode=NODE, phys=phys)
        except evdev.UInputError as error:
            raise OSError(errno.EACCES, str(error)) from None

    def write(self, key: str, value: int) -> None:
        if key in self._codes:
            self._device.write(self._kind, self._codes[key], value)
            self._device.syn()

    def close(self) -> None:
        self._device.close()
