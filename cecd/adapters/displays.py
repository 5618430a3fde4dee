"""The displays' EDIDs. They give a USB adapter its physical address, and tell the TV's year."""

from collections.abc import Callable

from cecd.adapters.record import AdapterRecord
from cecd.devices.io import NodeIo
from cecd.protocol import edid
from cecd.store import Slot


class Displays:
    def __init__(
        self,
        io: NodeIo,
        read: Callable[[], dict[str, bytes]],
        slot: Slot[AdapterRecord],
        changed: Callable[[], None],
    ) -> None:
        self._io, self._read, self._slot, self._changed = io, read, slot, changed
        self.edids: dict[str, bytes] = {}  # by connector

    async def read(self) -> None:
        if (edids := await self._io.call(self._read)) != self.edids:
            self.edids = edids
            self._changed()

    def choose(self, source: str) -> tuple[bytes, str]:
        """The EDID for `auto` or a connector's name; or none, and why. It never guesses."""
        addresses = {
            name: found for name, data in self.edids.items() if (found := edid.physical_address(data))
        }
        fitting = [name for name in addresses if source in ("auto", name, name.partition("-")[2])]
        record = self._slot.record
        # Once the TV's connector is known, a display that is seen beside it is never taken for the TV.
        if source == "auto" and record.display in fitting:
            others = record.other_displays.union(fitting).difference([record.display])
            self._slot.note(record._replace(other_displays=others))
            fitting = [record.display]
        elif source == "auto":
            fitting = [name for name in fitting if name not in record.other_displays]
        if len({addresses[name] for name in fitting}) > 1:
            choices = ", ".join(f"{name} at {addresses[name]}" for name in fitting)
            return (
                b"",
                f"several displays fit ({choices}); set physical-address to the connector that the TV is on",
            )
        if not fitting:
            which = "no display" if source == "auto" else f"no display on {source}"
            return b"", f"{which} gives a physical address; switch the TV on, or set physical-address"
        if len(fitting) == 1:
            self._slot.note(self._slot.record._replace(display=fitting[0]))
        return self.edids[fitting[0]], ""
