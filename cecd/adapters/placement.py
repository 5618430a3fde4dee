"""An adapter's place in the HDMI tree, from the display's EDID where the adapter has to be told."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from cecd.errors import InUse, NotSupported
from cecd.kernel.cec import Capability
from cecd.protocol import edid
from cecd.protocol.addresses import PhysicalAddress

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter


def _is_address(source: str) -> bool:
    return source == "" or "." in source


class Placement:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter
        self._pinned = False  # to an address that is not to be remembered
        self._applied: str | None = None  # the source that was last followed
        self._had_display = False

    @property
    def _wanted(self) -> bool:
        """By default a display counts only for an adapter that cecd configures."""
        return self._adapter.claims.managed or "physical-address" in self._adapter.settings.given

    def state_changed(self) -> None:
        if not self._adapter.claims.changing and not self._wanted:
            self._adapter.problems.report("display", "")

    async def set_source(self, source: str, *, remember: bool = True, take_over: bool = False) -> None:
        adapter = self._adapter
        if not adapter.can(Capability.PHYS_ADDR):
            raise NotSupported(f"{adapter.node.name} gets its physical address from its driver")
        fields = {"physical-address": source} if remember else {}
        async with (
            adapter.claims.turn(take_over=take_over),
            adapter.wishes.recorded(fields, essential=remember),
        ):
            await self._go_by(source, forced=True)
            self._pinned = not remember

    def unpin(self) -> None:
        self._pinned = False

    async def follow(self, *, about_to_claim: bool = False) -> None:
        """In turn."""
        adapter = self._adapter
        source = adapter.settings.physical_address
        if not adapter.can(Capability.PHYS_ADDR) or self._pinned or not (about_to_claim or self._wanted):
            return
        if not adapter.config.ever_loaded and adapter.state.physical_address and self._applied is None:
            return  # the file that may say where it is could not be read
        by_caller = adapter.claims.managed and "physical-address" in adapter.wishes.record
        if self._applied is None and by_caller and _is_address(source):
            self._applied = source  # cecd was restarted, and adopts what it left
        elif source != self._applied or not _is_address(source):
            await self._go_by(source)

    async def displays_changed(self) -> None:
        adapter = self._adapter
        if adapter.can(Capability.PHYS_ADDR):
            with suppress(InUse):
                async with adapter.claims.turn():
                    await self.follow()
        elif adapter.state.connector and adapter.claims.managed:
            displays = await adapter.io.call(adapter.host.displays)
            adapter.station.tv_year = edid.model_year(displays.get(adapter.state.connector, b""))

    async def _go_by(self, source: str, *, forced: bool = False) -> None:
        adapter = self._adapter
        if _is_address(source):
            adapter.problems.report("display", "")
            await adapter.claims.set_physical_address(PhysicalAddress.parse(source))
        else:
            displays = await adapter.io.call(adapter.host.displays)
            found = self._choose(source, displays)
            had_one, self._had_display = self._had_display, bool(found)
            adapter.station.tv_year = edid.model_year(found)
            # An address that someone else gave the adapter is not ours to take away for want of a display.
            if found or had_one or forced or self._applied not in (None, source):
                await adapter.claims.set_physical_address(edid.physical_address(found))
        self._applied = source

    def _choose(self, source: str, displays: dict[str, bytes]) -> bytes:
        """The EDID to go by, or none. It never guesses."""
        places = {
            name: physical_address
            for name, data in displays.items()
            if (physical_address := edid.physical_address(data))
        }
        fitting = [name for name in places if source in ("auto", name, name.partition("-")[2])]
        # Once the TV's connector is known, a display that is seen beside it is never taken for the TV.
        record = self._adapter.wishes.record if source == "auto" else {}
        tv, others = record.get("display"), set(str(record.get("other-displays", "")).split())
        if tv in fitting:
            self._adapter.wishes.note(
                {"other-displays": " ".join(sorted({*others, *fitting} - {tv})) or None}
            )
            fitting = [str(tv)]
        else:
            fitting = [name for name in fitting if name not in others]
        trouble = ""
        if len({places[name] for name in fitting}) > 1:
            choices = ", ".join(f"{name} at {places[name]}" for name in fitting)
            trouble = (
                f"several displays fit ({choices}); set physical-address to the connector that the TV is on"
            )
        elif not fitting:
            which = "no display" if source == "auto" else f"no display on {source}"
            trouble = f"{which} gives a physical address; switch the TV on, or set physical-address"
        self._adapter.problems.report("display", trouble)
        if trouble:
            return b""
        if len(fitting) == 1:
            self._adapter.wishes.note({"display": fitting[0]})
        return displays[fitting[0]]
