"""Changing an adapter's addresses. Changes take turns, and none touches another program's unasked."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING

from cecd.adapters.link import Phase
from cecd.errors import Error, InUse, InvalidArgs, NoFreeAddress, NotSupported, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Configuration, Flag, Request
from cecd.store import Fields
from cecd.words import quoted

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter

CLAIM_PATIENCE = 10.0


class Claims:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter
        self._wishes = adapter.wishes
        self._turn = asyncio.Lock()
        self._write_outstanding = False  # one that timed out or was cancelled may yet be made
        self.managed = False

    @property
    def foreign(self) -> bool:
        return bool(self._adapter.state.configuration.types) and not self.managed

    @property
    def changing(self) -> bool:
        return self._turn.locked() or self._write_outstanding

    def state_changed(self) -> None:
        current = self._adapter.state.configuration.request().record()
        self.managed = current in self._wishes.made
        if not self.changing:
            self._wishes.note(
                {"made": [current]} if self.managed else dict.fromkeys(("made", "asked", "from-file"))
            )

    async def configure(self, request: Request, *, remember: bool = True, take_over: bool = False) -> bytes:
        self._require_logical_addresses()
        self._wishes.resolve(request)  # a bad request need not wait for its turn
        if (
            self._adapter.settings.remote == "uinput"
            and Flag.ALLOW_RC_PASSTHROUGH.word in request.options.get("flags", ())
        ):
            raise InvalidArgs("with Remote set to uinput, allow-rc-passthrough would give every key twice")
        async with self.turn(take_over=take_over):
            wanted = self._wishes.resolve(request)
            fields = self._wishes.owning(wanted, request, from_file=False)
            async with self._wishes.recorded(
                fields | ({"addresses": request.record()} if remember else {}), essential=remember
            ):
                await self._adapter.placement.follow(about_to_claim=True)
                await self._replace(wanted)
            self._adapter.upkeep.superseded()
            return self._adapter.state.addresses

    async def clear(self, *, remember: bool = True, take_over: bool = False) -> None:
        self._require_logical_addresses()
        fields: Fields = {"addresses": {"types": []}} if remember else {}
        async with self.turn(take_over=take_over), self._wishes.recorded(fields, essential=remember):
            await self.claim(Configuration())
            self._adapter.upkeep.superseded()

    async def adjust(self) -> None:
        """In turn: claim again if the request in force now comes out differently."""
        if not self.managed or (request := self._wishes.request_in_force()) is None:
            return
        if (wanted := self._wishes.resolve(request)) != self._adapter.state.configuration:
            fields = self._wishes.owning(wanted, request, from_file="from-file" in self._wishes.record)
            async with self._wishes.recorded(fields, essential=False):
                await self._replace(wanted)

    async def settled(self) -> None:
        """Wait for a change that is under way, ours or the kernel's."""
        async with self._turn:
            await self._settle()

    def in_use(self) -> InUse:
        name = self._adapter.state.configuration.osd_name
        who = f"another program, as {quoted(name)}" if name else "another program"
        return InUse(f"{self._adapter.node.name} is in use by {who}; close that program, or use take-over")

    @asynccontextmanager
    async def turn(self, *, take_over: bool = False) -> AsyncIterator[None]:
        adapter = self._adapter
        try:
            async with self._turn:
                # Without a physical address the kernel announces no change of configuration.
                await adapter.io.call(adapter.link.read)
                self._write_outstanding = False
                await self._settle()
                if self.foreign and not take_over:
                    raise self.in_use()
                yield
        finally:
            if not adapter.gone:
                adapter.reconsider()

    async def claim(self, wanted: Configuration) -> None:
        """In turn."""
        try:
            await self._try_claim(wanted)
        except NoFreeAddress:  # the kernel also gives up on an address when its poll loses the wire
            await self._try_claim(wanted)

    async def set_physical_address(self, address: PhysicalAddress) -> None:
        """In turn."""
        if address != self._adapter.state.physical_address:
            await self._adapter.io.call(lambda: self._adapter.link.set_physical_address(address))
            await self._settle()

    def _require_logical_addresses(self) -> None:
        if not self._adapter.can(Capability.LOG_ADDRS):
            raise NotSupported(f"{self._adapter.node.name} gets its logical addresses from its driver")

    async def _replace(self, wanted: Configuration) -> None:
        """Claim it, or else what was there before."""
        earlier = self._adapter.state.configuration
        try:
            await self.claim(wanted)
        except Error:
            if self._adapter.state.configuration in (wanted, Configuration()) and wanted != earlier:
                with suppress(Error):
                    await self.claim(earlier)
            raise

    async def _try_claim(self, wanted: Configuration) -> None:
        adapter = self._adapter
        await self._settle()
        if adapter.state.configuration == wanted and adapter.state.phase is not Phase.FAILED:
            return
        self._write_outstanding = True
        try:
            await adapter.io.call(lambda: adapter.link.configure(wanted))
        except InUse:
            if not adapter.state.claiming:
                raise
            await self._settle()  # the cable came back at that very moment
            await adapter.io.call(lambda: adapter.link.configure(wanted))
        self._write_outstanding = False
        await self._settle()
        # The kernel keeps the types as written even after a partial claim, whatever its manual says.
        if adapter.state.configuration != wanted:
            raise InUse(
                f"another program configured {adapter.node.name} at the same moment; close that program"
            )
        if adapter.state.phase is Phase.FAILED:
            raise NoFreeAddress(
                f"other devices hold every address for {' and '.join(wanted.type_names)}; "
                "choose another type, or the flag allow-unregistered-fallback"
            )

    async def _settle(self) -> None:
        if not await self._adapter.until(lambda: not self._adapter.state.claiming, CLAIM_PATIENCE):
            raise Timeout(f"{self._adapter.node.name} is still claiming an address; check the HDMI cable")
