"""Changing an adapter's addresses, and remembering them.

An adapter's record in the store has:

  addresses          the request to make again at arrival; one with no types means "stay cleared"
  physical-address   likewise
  made               the configurations that count as cecd's own. There are two while one replaces
                     the other, and the record is written first, so a crash disowns neither.
"""

from __future__ import annotations

import asyncio
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING, Any

from cecd.devices.device import SLOW_RETRIES
from cecd.devices.link import Phase
from cecd.errors import Error, Failed, InUse, NoFreeAddress, NotSupported, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Configuration, Request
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
        self.managed = False

    @property
    def foreign(self) -> bool:
        return bool(self._adapter.state.configuration.types) and not self.managed

    @property
    def _record(self) -> Record:
        return self._adapter.store.get(ADAPTERS, self._adapter.id)

    def state_changed(self) -> None:
        current = self._adapter.state.configuration.request().record()
        self.managed = current in self._made()
        if not self._turn.locked():
            self._adapter.store.note(
                ADAPTERS, self._adapter.id, {"made": [current] if self.managed else None}
            )
        if self._owed and not self.foreign and (self._restorer is None or self._restorer.done()):
            delay = HANDOVER if self._adapter.has_been_read else 0
            self._restorer = self._adapter.tasks.spawn(self._restore(delay))

    async def configure(self, request: Request, *, remember: bool = True, take_over: bool = False) -> bytes:
        self._require_logical_addresses()
        wanted = self._resolve(request)
        async with self._in_turn(take_over):
            earlier = self._adapter.state.configuration
            fields = self._owning(wanted) | ({"addresses": request.record()} if remember else {})
            async with self._recorded(fields, essential=remember):
                try:
                    await self._claim(wanted)
                except Error:
                    if self._adapter.state.configuration in (wanted, Configuration()) and wanted != earlier:
                        with suppress(Error):
                            await self._claim(earlier)
                    raise
            self._owed = False
            return self._adapter.state.addresses

    async def clear(self, *, take_over: bool = False) -> None:
        self._require_logical_addresses()
        async with self._in_turn(take_over), self._recorded({"addresses": {"types": []}}):
            await self._claim(Configuration())

    async def set_physical_address(
        self, address: PhysicalAddress, *, remember: bool = True, take_over: bool = False
    ) -> None:
        if not self._adapter.can(Capability.PHYS_ADDR):
            raise NotSupported(f"{self._adapter.node.name} gets its physical address from its driver")
        fields = {"physical-address": str(address)} if remember else {}
        async with self._in_turn(take_over), self._recorded(fields, essential=remember):
            await self._place(address)

    def in_use(self) -> InUse:
        name = self._adapter.state.configuration.osd_name
        who = f"another program, as {quoted(name)}" if name else "another program"
        return InUse(f"{self._adapter.node.name} is in use by {who}; close that program, or use take-over")

    def _require_logical_addresses(self) -> None:
        if not self._adapter.can(Capability.LOG_ADDRS):
            raise NotSupported(f"{self._adapter.node.name} gets its logical addresses from its driver")

    def _resolve(self, request: Request) -> Configuration:
        return request.resolve(os.uname().nodename, self._adapter.abilities.available_addresses)

    def _made(self) -> list[Any]:
        made = self._record.get("made")
        return made if isinstance(made, list) else []

    def _owning(self, wanted: Configuration) -> dict[str, Any]:
        record = wanted.request().record()
        return {"made": self._made() if record in self._made() else [*self._made(), record]}

    @asynccontextmanager
    async def _in_turn(self, take_over: bool) -> AsyncIterator[None]:
        adapter = self._adapter
        try:
            async with self._turn:
                # Without a physical address the kernel announces no change of configuration.
                await adapter.call(adapter.link.read)
                await self._settle()
                if self.foreign and not take_over:
                    raise self.in_use()
                yield
        finally:
            if not adapter.gone:
                self.state_changed()
                adapter.changed()

    @asynccontextmanager
    async def _recorded(self, fields: Record, *, essential: bool = True) -> AsyncIterator[None]:
        """Write the record first, and take that back if the change is not made."""
        store, key = self._adapter.store, self._adapter.id
        before = {name: self._record.get(name) for name in fields}
        try:
            await store.save(ADAPTERS, key, fields)
        except Failed as error:
            if essential:
                raise Failed(f"nothing was changed, since it could not be remembered: {error}") from None
            store.note(ADAPTERS, key, fields)
        try:
            yield
        except BaseException:
            if self._adapter.state.configuration.request().record() in self._made():
                before.pop("made", None)  # what is left in the kernel is still cecd's to replace
            store.note(ADAPTERS, key, before)
            raise

    async def _claim(self, wanted: Configuration) -> None:
        adapter = self._adapter
        await self._settle()
        if adapter.state.configuration == wanted and adapter.state.phase is not Phase.FAILED:
            return
        try:
            await adapter.call(lambda: adapter.link.configure(wanted))
        except InUse:
            if not adapter.state.claiming:
                raise
            await self._settle()  # the cable came back at that very moment
            await adapter.call(lambda: adapter.link.configure(wanted))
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
            except InUse:
                if self.foreign:
                    return  # the kernel will tell us when that program clears it
                continue
            except Error as error:
                log.warning("%s: cannot apply what was remembered: %s", self._adapter.node.name, error)
            break
        self._owed = False

    async def _apply_remembered(self) -> None:
        adapter, record = self._adapter, self._record
        if "physical-address" in record and adapter.can(Capability.PHYS_ADDR):
            await self._place(PhysicalAddress.parse(str(record["physical-address"])))
        request = Request.from_record(record.get("addresses", {"types": []}))
        if request.types and not self.managed and adapter.can(Capability.LOG_ADDRS):
            wanted = self._resolve(request)
            async with self._recorded(self._owning(wanted), essential=False):
                await self._claim(wanted)
