"""Ids that last through renumbering, replug and reboot.

Hardware is named by its serial number, or failing that by its port, or failing that by the
lowest free number. Cheap cameras share a serial: once two have been seen together, the serial
stays with the port of the one that had it, and any other is named by its own port.
"""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from cecd.kernel.host import Hardware
from cecd.store import Fields, Slot, Store

SERIALS = "serials"
SERIALS_KEPT = 256
RENAMED = "renamed"  # by Id, the one that the first release gave that node


def slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.:-]+", "_", text).strip("_")


def serial_id(hardware: Hardware) -> str:
    serial = re.sub(r"[^A-Za-z0-9.]+", "_", hardware.serial).strip("_")
    return f"{slug(hardware.model)}-{serial}" if serial else ""


def former_hardware_id(hardware: Hardware) -> str:
    return hardware.former_port and f"{slug(hardware.model)}-at-{slug(hardware.former_port)}"


class SerialRecord(NamedTuple):
    port: str | None  # where it was last seen
    shared: bool  # two devices with this serial have been seen together

    @classmethod
    def parse(cls, fields: Fields) -> "SerialRecord":
        return cls(fields.get("port"), bool(fields.get("shared")))

    def fields(self) -> Fields:
        return {"port": self.port, "shared": self.shared or None}


class Identities:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._present: dict[tuple[str, ...], str] = {}
        self._nodes: Counter[tuple[str, ...]] = Counter()
        self._ids: set[str] = set()

    def has_moved(self, hardware: Hardware) -> bool:
        """Whether its serial was last seen at another port."""
        return self._slot(serial_id(hardware)).record.port not in (None, hardware.port)

    def attach(self, hardware: Hardware) -> str:
        """The HardwareId, for one more node of this hardware."""
        key = _key(hardware)
        if key not in self._present:
            self._present[key] = self._choose(hardware)
        self._nodes[key] += 1
        return self._present[key]

    def detach(self, hardware: Hardware) -> None:
        key = _key(hardware)
        self._nodes[key] -= 1
        if not self._nodes[key]:
            del self._nodes[key], self._present[key]

    def reserve(self, wanted: str) -> str:
        """That Id, or the like of it where a driver gives two nodes one name."""
        candidates = itertools.chain([wanted], (f"{wanted}-{n}" for n in itertools.count(2)))
        chosen = next(candidate for candidate in candidates if candidate not in self._ids)
        self._ids.add(chosen)
        return chosen

    def release(self, reserved: str) -> None:
        self._ids.discard(reserved)

    def succeed(self, section: str, new_id: str, former_id: str) -> str:
        """Carry a record over at the first sight of a node whose Id has changed, and return its old Id.

        That old Id is stored, since bus numbers and indexes can be different at the next boot. The old
        record stays, for a downgrade.
        """
        if (stored := self._store.get(RENAMED, new_id).get("from")) is not None:
            return str(stored)
        if not self._store.get(section, new_id):
            self._store.note(section, new_id, self._store.get(section, former_id))
        self._store.note(RENAMED, new_id, {"from": former_id})
        return former_id

    def _choose(self, hardware: Hardware) -> str:
        model = slug(hardware.model)
        if (by_serial := serial_id(hardware)) and self._owns(by_serial, hardware.port):
            return by_serial
        if hardware.port:
            return f"{model}-at-{slug(hardware.port)}"
        taken = set(self._present.values())
        return next(name for n in itertools.count() if (name := f"{model}-{n}") not in taken)

    def _slot(self, by_serial: str) -> Slot[SerialRecord]:
        return Slot(self._store, SERIALS, lambda: by_serial, SerialRecord.parse)

    def _owns(self, by_serial: str, port: str) -> bool:
        slot = self._slot(by_serial)
        if by_serial in self._present.values():
            slot.note(slot.record._replace(shared=True))
            return False
        if slot.record.shared:
            return slot.record.port == port
        slot.note(slot.record._replace(port=port))
        self._forget_the_oldest()
        return True

    def _forget_the_oldest(self) -> None:
        if len(serials := self._store.section(SERIALS)) > SERIALS_KEPT:
            here = set(self._present.values())
            absent = [self._slot(name) for name in serials if name not in here]
            for slot in [slot for slot in absent if not slot.record.shared][:-SERIALS_KEPT]:
                slot.note(SerialRecord(None, shared=False))


def _key(hardware: Hardware) -> tuple[str, ...]:
    return hardware.syspath, hardware.model, serial_id(hardware)
