"""What the store holds for a camera."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from cecd.store import Fields

SECTION = "cameras"
_NODE = r"(cec|media|video|vbi|radio|swradio|v4l-subdev|v4l-touch)\d+"


class RememberedControl(NamedTuple):
    name: str
    value: int | str


Values = Mapping[int, RememberedControl]  # by id, since kernels rename controls


class CameraRecord(NamedTuple):
    controls: Values
    # The boot and plug-in at which they were last written. This is how a restart of cecd knows
    # to leave alone what another program has set since.
    applied: str | None
    missing: frozenset[int]  # those that the camera did not have then
    keep: bool  # they are put back after another program opens the camera
    presets: Mapping[str, Values]
    alias: str
    alias_of: str  # for a loopback device, whose Id can pass to another: what it was when it was named

    @staticmethod
    def is_alias(text: object) -> bool:
        """A node's name is none, since either can stand for a camera in a command."""
        return isinstance(text, str) and bool(re.fullmatch(rf"(?!{_NODE}$)\w[\w.-]{{0,63}}", text, re.ASCII))

    @classmethod
    def parse(cls, fields: Fields) -> "CameraRecord":
        """Leaves out whatever an edit by hand has spoilt."""
        controls, missing, alias = (
            _parse_values(fields.get("controls")),
            fields.get("missing"),
            fields.get("alias", ""),
        )
        return cls(
            controls,
            applied=fields.get("applied"),
            missing=frozenset(key for key in controls if isinstance(missing, list) and _hex(key) in missing),
            keep=fields.get("keep") is True,
            presets={name: _parse_values(values) for name, values in _table(fields.get("presets")).items()},
            alias=alias if cls.is_alias(alias) else "",
            alias_of=str(fields.get("alias-of", "")),
        )

    def fields(self) -> Fields:
        return {
            "controls": _stored(self.controls) or None,
            "applied": self.applied,
            "missing": sorted(map(_hex, self.missing)) or None,
            "keep": self.keep or None,
            "presets": {name: _stored(values) for name, values in self.presets.items()} or None,
            "alias": self.alias or None,
            "alias-of": self.alias_of or None,
        }


def _table(stored: object) -> dict[str, Any]:
    return stored if isinstance(stored, dict) else {}


def _hex(control_id: int) -> str:
    return f"{control_id:#010x}"


def _parse_values(stored: object) -> Values:
    values = {}
    for key, entry in _table(stored).items():
        with suppress(ValueError, TypeError, KeyError):
            name, value = entry["name"], entry["value"]
            fits = isinstance(value, str) or (isinstance(value, int) and -(2**63) <= value < 2**63)
            if int(key, 16) and isinstance(name, str) and fits:
                values[int(key, 16)] = RememberedControl(name, value)
    return values


def _stored(values: Values) -> Fields:
    return {_hex(key): control._asdict() for key, control in values.items()}
