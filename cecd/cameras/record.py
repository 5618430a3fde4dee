"""What the store holds for a camera."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from cecd.store import Fields

SECTION = "cameras"


class RememberedControl(NamedTuple):
    name: str
    value: int | str


class CameraRecord(NamedTuple):
    controls: Mapping[int, RememberedControl]  # by id, since kernels rename controls
    # The boot and plug-in at which they were last written. This is how a restart of cecd knows
    # to leave alone what another program has set since.
    applied: str | None

    @classmethod
    def parse(cls, fields: Fields) -> "CameraRecord":
        """Leaves out any control that an edit by hand has spoilt."""
        controls, stored = {}, fields.get("controls")
        for key, entry in stored.items() if isinstance(stored, dict) else ():
            with suppress(ValueError, TypeError, KeyError):
                name, value = entry["name"], entry["value"]
                fits = isinstance(value, str) or (isinstance(value, int) and -(2**63) <= value < 2**63)
                if int(key, 16) and isinstance(name, str) and fits:
                    controls[int(key, 16)] = RememberedControl(name, value)
        return cls(controls, fields.get("applied"))

    def fields(self) -> Fields:
        controls = {f"{key:#010x}": control._asdict() for key, control in self.controls.items()}
        return {"controls": controls or None, "applied": self.applied}
