"""Changing an adapter's addresses, and remembering them.

An adapter's record in the store has:

  addresses          the request to make again at arrival; one with no types means "stay cleared"
  physical-address   likewise
  own-vendor         the caller chose the vendor id in force, so the TV's wishes do not count
  tv-vendor          the vendor id that the TV last announced
  made               the configurations that count as cecd's own. There are two while one replaces
                     the other, and the record is written first, so a crash disowns neither.
"""

from __future__ import annotations

import asyncio
import logging
import os
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cecd.devices.device import SLOW_RETRIES
from cecd.devices.link import Phase
from cecd.errors import DeviceGone, Error, Failed, InUse, NoFreeAddress, NotSupported, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, Configuration, Request
from cecd.protocol.vendors import rules_for
from cecd.store import Record
from cecd.words import quoted

if TYPE_CHECKING:
    from cecd.devices.adapter import CecAdapter

log = logging.getLogger(__name__)

ADAPTERS = "adapters"
CLAIM_PATIENCE = 10.0
HANDOVER = 2.0  # programs clear an adapter just before they configure it; stay out of that gap


class Claims:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter
        self._turn = asyncio.Lock()
        self._restorer: asyncio.Task[None] | None = None
        self._owed = True  # what is remembered has not been applied since the adapter arrived
        self._write_outstanding = False  # one that timed out or was cancelled may yet be made
        self.managed = False

    @property
    def foreign(self) -> bool:
        return bool(self._adapter.state.configuration.types) and not self.managed

    @property
    def tv_vendor(self) -> int:
        remembered = self._record.get("tv-vendor")
        return remembered if isinstance(remembered, int) else NO_VENDOR

    @property
    def _record(self) -> Record:
        return self._adapter.store.get(ADAPTERS, self._adapter.id)

    def state_changed(self) -> None:
        current = self._adapter.state.configuration.request().record()
        self.managed = current in self._made()
        if not self._turn.locked() and not self._write_outstanding:
            self._adapter.store.note(
                ADAPTERS, self._adapter.id, {"made": [current] if self.managed else None}
            )
        if self._owed and not self.foreign and (self._restorer is None or self._restorer.done()):
            delay = HANDOVER if self._adapter.has_been_read else 0
            self._restorer = self._adapter.tasks.spawn(self._restore(delay))

    async def configure(self, request: Request, *, remember: bool = True, take_over: bool = False) -> bytes:
        self._require_logical_addresses()
        self._resolve(request)  # a bad request need not wait for its turn
        async with self._in_turn(take_over):
            wanted = self._resolve(request)
            fields = self._owning(wanted, request) | ({"addresses": request.record()} if remember else {})
            async with self._recorded(fields, essential=remember):
                await self._replace(wanted)
            self._owed = False
            return self._adapter.state.addresses

    async def clear(self, *, remember: bool = True, take_over: bool = False) -> None:
        self._require_logical_addresses()
        fields: Record = {"addresses": {"types": []}} if remember else {}
        async with self._in_turn(take_over), self._recorded(fields, essential=remember):
            await self._claim(Configuration())
            self._owed = False

    async def set_physical_address(
        self, address: PhysicalAddress, *, remember: bool = True, take_over: bool = False
    ) -> None:
        if not self._adapter.can(Capability.PHYS_ADDR):
            raise NotSupported(f"{self._adapter.node.name} gets its physical address from its driver")
        fields = {"physical-address": str(address)} if remember else {}
        async with self._in_turn(take_over), self._recorded(fields, essential=remember):
            await self._place(address)

    async def suit_tv(self, vendor_id: int) -> None:
        """Remember the TV's vendor, and claim again if that TV needs to hear another id from us."""
        self._adapter.store.note(ADAPTERS, self._adapter.id, {"tv-vendor": vendor_id})
        async with self._in_turn(take_over=False):
            current = self._adapter.state.configuration
            wanted = replace(current, vendor_id=self._vendor_for_tv(current.type_names))
            if self.managed and wanted != current and not self._record.get("own-vendor"):
                async with self._recorded(self._owning(wanted), essential=False):
                    await self._replace(wanted)

    async def settled(self) -> None:
        """Wait for a change that is under way, ours or the kernel's."""
        async with self._turn:
            await self._settle()

    def in_use(self) -> InUse:
        name = self._adapter.state.configuration.osd_name
        who = f"another program, as {quoted(name)}" if name else "another program"
        return InUse(f"{self._adapter.node.name} is in use by {who}; close that program, or use take-over")

    def _require_logical_addresses(self) -> None:
        if not self._adapter.can(Capability.LOG_ADDRS):
            raise NotSupported(f"{self._adapter.node.name} gets its logical addresses from its driver")

    def _resolve(self, request: Request) -> Configuration:
        available = self._adapter.abilities.available_addresses
        return request.resolve(os.uname().nodename, available, self._vendor_for_tv(request.types))

    def _vendor_for_tv(self, types: Sequence[object]) -> int:
        """TVs favour sources of their own make, but would expect too much of such a receiver."""
        is_source = not {"audio-system", "tv", "unregistered"} & set(map(str, types))
        return rules_for(self.tv_vendor).announce_as if is_source else NO_VENDOR

    def _made(self) -> list[Any]:
        made = self._record.get("made")
        return made if isinstance(made, list) else []

    def _owning(self, wanted: Configuration, request: Request | None = None) -> dict[str, Any]:
        record = wanted.request().record()
        return {
            "made": self._made() if record in self._made() else [*self._made(), record],
            "own-vendor": (request is not None and "vendor-id" in request.options) or None,
        }

    @asynccontextmanager
    async def _in_turn(self, take_over: bool) -> AsyncIterator[None]:
        adapter = self._adapter
        try:
            async with self._turn:
                # Without a physical address the kernel announces no change of configuration.
                await adapter.call(adapter.link.read)
                self._write_outstanding = False
                await self._settle()
                if self.foreign and not take_over:
                    raise self.in_use()
                yield
        finally:
            if not adapter.gone:
                adapter.reconsider()

    @asynccontextmanager
    async def _recorded(self, fields: Record, *, essential: bool = True) -> AsyncIterator[None]:
        """Write the record first, and take that back if the change is not made."""
        store, key = self._adapter.store, self._adapter.id
        before = {name: self._record.get(name) for name in fields if name != "made"}
        try:
            await store.save(ADAPTERS, key, fields)
        except Failed as error:
            if essential:
                raise Failed(f"nothing was changed, since it could not be remembered: {error}") from None
            store.note(ADAPTERS, key, fields)
        try:
            yield
        except BaseException:
            store.note(ADAPTERS, key, before)
            raise

    async def _replace(self, wanted: Configuration) -> None:
        """Claim it, or else what was there before."""
        earlier = self._adapter.state.configuration
        try:
            await self._claim(wanted)
        except Error:
            if self._adapter.state.configuration in (wanted, Configuration()) and wanted != earlier:
                with suppress(Error):
                    await self._claim(earlier)
            raise

    async def _claim(self, wanted: Configuration) -> None:
        try:
            await self._try_claim(wanted)
        except NoFreeAddress:  # the kernel also gives up on an address when its poll loses the wire
            await self._try_claim(wanted)

    async def _try_claim(self, wanted: Configuration) -> None:
        adapter = self._adapter
        await self._settle()
        if adapter.state.configuration == wanted and adapter.state.phase is not Phase.FAILED:
            return
        self._write_outstanding = True
        try:
            await adapter.call(lambda: adapter.link.configure(wanted))
        except InUse:
            if not adapter.state.claiming:
                raise
            await self._settle()  # the cable came back at that very moment
            await adapter.call(lambda: adapter.link.configure(wanted))
        self._write_outstanding = False
        await self._settle()
        if adapter.state.configuration != wanted:
            raise InUse(
                f"another program configured {adapter.node.name} at the same moment; close that program"
            )
        if adapter.state.phase is Phase.FAILED:
            raise NoFreeAddress(
                f"other devices hold every address for {' and '.join(wanted.type_names)}; "
                "choose another type, or the flag allow-unregistered-fallback"
            )

    async def _place(self, address: PhysicalAddress) -> None:
        if address != self._adapter.state.physical_address:
            await self._adapter.call(lambda: self._adapter.link.set_physical_address(address))
            await self._settle()

    async def _settle(self) -> None:
        if not await self._adapter.until(lambda: not self._adapter.state.claiming, CLAIM_PATIENCE):
            raise Timeout(f"{self._adapter.node.name} is still claiming an address; check the HDMI cable")

    async def _restore(self, delay: float) -> None:
        """Apply what is remembered, once, as soon as no other program is in the way."""
        if not {"addresses", "physical-address"} & self._record.keys():
            self._owed = False
            return
        for pause in (delay, *SLOW_RETRIES):
            if pause:
                await asyncio.sleep(pause)
            try:
                async with self._in_turn(take_over=False):
                    if self._owed:
                        await self._apply_remembered()
            except (InUse, Timeout, Failed, DeviceGone) as error:
                if self.foreign:
                    return  # the kernel will tell us when that program clears it
                if pause == delay:
                    log.warning(
                        "%s: will try again to apply what was remembered: %s", self._adapter.node.name, error
                    )
                continue
            except Error as error:
                log.warning("%s: cannot apply what was remembered: %s", self._adapter.node.name, error)
            break
        self._owed = False

    async def _apply_remembered(self) -> None:
        adapter, record = self._adapter, self._record
        if self.managed:  # cecd was restarted, and adopts what it left
            return
        if "physical-address" in record and adapter.can(Capability.PHYS_ADDR):
            await self._place(PhysicalAddress.parse(str(record["physical-address"])))
        request = Request.from_record(record.get("addresses", {"types": []}))
        if request.types and adapter.can(Capability.LOG_ADDRS):
            wanted = self._resolve(request)
            async with self._recorded(self._owning(wanted, request), essential=False):
                await self._claim(wanted)
