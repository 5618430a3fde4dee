"""An adapter's settings: their defaults, and how what people write is checked and normalised.

Values from the settings file and from D-Bus both pass through `clean`.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from cecd.errors import InvalidArgs
from cecd.kernel import uinput
from cecd.protocol.addresses import AddressType, parse_source
from cecd.protocol.buttons import VENDOR_KEYS, Keypress
from cecd.protocol.configuration import NO_VENDOR, OPTIONS
from cecd.words import not_one_of, quoted

DESKTOP_FEATURES = ("screen", "media-keys", "pause", "volume", "controller")


class Settings(NamedTuple):
    """Each field is a key of the settings file, with its default."""

    physical_address: str = "auto"
    wake_on: Sequence[str] = ()
    standby_on: Sequence[str] = ()
    receiver: str = "ignore"
    on_tv_standby: str = "ignore"
    remote: str = "off"
    keys: Mapping[str, str] = {}
    desktop: Sequence[str] = ()  # only cecd-session acts on it
    double_tap_ms: int | None = None  # by default it depends on the TV's vendor
    given: frozenset[str] = frozenset()  # the keys that someone has set, if only to their default

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Settings":
        """From values that `clean` has returned. Keys that are no settings are ignored."""
        known = {key: value for key, value in values.items() if key in KEYS}
        fields: dict[str, Any] = {key.replace("-", "_"): value for key, value in known.items()}
        return cls(**fields, given=frozenset(known))

    def value(self, key: str) -> object:
        return getattr(self, key.replace("-", "_"))

    def given_values(self) -> dict[str, object]:
        return {key: self.value(key) for key in self.given}

    def over(self, base: "Settings") -> "Settings":
        return Settings.of(base.given_values() | self.given_values())


KEYS = tuple(field.replace("_", "-") for field in Settings._fields if field != "given")


def plain_word(text: str) -> str:
    return text.strip().lower().replace("_", "-")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise InvalidArgs(f"{quoted(value)} is not text; put it in quotes")
    return value


def _words(value: object) -> list[str]:
    """A list, or one text with commas in it."""
    if not isinstance(value, str | list):
        raise InvalidArgs(f"{quoted(value)} is not a list of words")
    items = value.split(",") if isinstance(value, str) else value
    words = [plain_word(_text(item)) for item in items]
    return [] if words in ([""], ["none"]) else words


def _choice(*choices: str, value: object) -> str:
    if not isinstance(value, str) or plain_word(value) not in choices:
        raise not_one_of("value", value, choices)
    return plain_word(value)


def _choices(*choices: str, value: object) -> list[str]:
    chosen = {_choice(*choices, value=word) for word in _words(value)}
    return [choice for choice in choices if choice in chosen]


def _each(convert: Callable[[Any], object], value: object) -> list[object]:
    """A list with an entry for each address. The entry of a single address can stand alone."""
    nested = isinstance(value, list) and not any(isinstance(item, int) for item in value)
    return [convert(item) for item in (value if isinstance(value, list) and nested else [value])]


def _hex(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return list(bytes.fromhex(re.sub(r"(?i)\b0x|[:,-]", " ", value)))
    except ValueError:
        raise InvalidArgs(f"{quoted(value)} is not bytes in hex, such as 40:10") from None


def _vendor_id(value: object) -> object:
    if not isinstance(value, str):
        return value
    if plain_word(value) == "none":
        return NO_VENDOR
    # Six decimal digits could be meant either way.
    if not re.fullmatch(r"0x[0-9a-f]{1,8}|(\w\w[:-]){2}\w\w|(?![1-9]\d{5})\w{6}", text := plain_word(value)):
        raise InvalidArgs(f"{quoted(value)} is neither hex, such as 0x00e091, nor none")
    try:
        return int(re.sub("[:-]", "", text), 16)
    except ValueError:
        raise InvalidArgs(f"{quoted(value)} is neither hex, such as 0x00e091, nor none") from None


def _source(value: object) -> str:
    return parse_source(_text(value))


def _keys(value: object) -> dict[str, str]:
    if not isinstance(value, dict):
        raise InvalidArgs('it must be a table, such as { select = "KEY_ENTER" }')
    keys = {}
    for name, target in value.items():
        word, code = plain_word(name), _text(target).strip().upper().replace("-", "_")
        if code not in ("", "NONE") and not code.startswith(("KEY_", "BTN_")):
            code = f"KEY_{code}"
        keys[word if word in VENDOR_KEYS else str(Keypress.parse(word))] = (
            "" if code in ("", "NONE") else uinput.known_key(code)
        )
    return keys


def _milliseconds(value: object) -> int:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,4}", value.strip()):
        value = int(value)
    if type(value) is not int or not 0 <= value <= 1000:
        raise InvalidArgs(f"{quoted(value)} is not a whole number of milliseconds from 0 to 1000")
    return value


def _flag(value: object) -> bool:
    return value if isinstance(value, bool) else _choice("true", "false", value=value) == "true"


_CLEANERS: dict[str, Callable[..., Any]] = {
    "match": lambda value: _text(value).strip(),
    "types": lambda value: [AddressType.parse(word, "address type").word for word in _words(value)],
    "osd-name": _text,
    "vendor-id": _vendor_id,
    "cec-version": lambda value: f"{value:.1f}" if value in (2, 1.4) else _text(str(value)).strip(),
    "flags": _words,
    "primary-types": _words,
    "all-device-types": partial(_each, _words),
    "features": partial(_each, _hex),
    "remember": _flag,  # it means nothing here, since the file is applied at every arrival
    "physical-address": _source,
    "wake-on": partial(_choices, "boot", "resume"),
    "standby-on": partial(_choices, "suspend", "shutdown"),
    "receiver": partial(_choice, "ignore", "follow"),
    "on-tv-standby": partial(_choice, "ignore", "suspend", "poweroff"),
    "remote": partial(_choice, "off", "kernel", "uinput"),
    "keys": _keys,
    "desktop": partial(_choices, *DESKTOP_FEATURES),
    "double-tap-ms": _milliseconds,
}


def clean(key: str, value: object) -> Any:
    if key not in _CLEANERS:
        raise not_one_of("key", key, _CLEANERS)
    try:
        cleaned = _CLEANERS[key](value=value)
        if key in OPTIONS:
            OPTIONS[key](cleaned)
    except InvalidArgs as error:
        raise InvalidArgs(str(error) if str(error).startswith(f"{key} ") else f"{key}: {error}") from None
    return cleaned
