"""Bringing an adapter in line with what is wanted of it: at arrival, and when that changes."""

from __future__ import annotations

import asyncio
import logging
from typing import TYPE_CHECKING

from cecd.devices.device import SLOW_RETRIES
from cecd.errors import DeviceGone, Error, Failed, InUse, NotSupported, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.configuration import Configuration
from cecd.settings import KEYS, clean

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter

log = logging.getLogger(__name__)

HANDOVER = 2.0  # programs clear an adapter just before they configure it; stay out of that gap


class Upkeep:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter
        self._wishes, self._claims = adapter.wishes, adapter.claims
        self._restorer: asyncio.Task[None] | None = None
        self._owed = True  # what is wanted has not been applied since the adapter arrived

    def state_changed(self) -> None:
        if self._owed and not self._claims.foreign and (self._restorer is None or self._restorer.done()):
            delay = HANDOVER if self._adapter.has_been_read else 0
            self._restorer = self._adapter.tasks.spawn(self._restore(delay))

    def superseded(self) -> None:
        """A caller has said what it wants."""
        self._owed = False
        self._adapter.problems.report("addresses", "")

    async def set(self, key: str, given: object) -> None:
        """Change a setting over D-Bus."""
        value = clean(key, given)
        if key == "physical-address":
            await self._adapter.placement.set_source(value)
            return
        if (key, value) == ("remote", "kernel") and not self._adapter.can(Capability.RC):
            raise NotSupported(f"the driver of {self._adapter.node.name} has no input device; use uinput")
        async with self._claims.turn(take_over=True), self._wishes.recorded({key: value}):
            if key == "remote":
                await self._claims.adjust()
        self._adapter.problems.report(key, "")

    async def reset(self) -> None:
        """Forget what was set over D-Bus, and go by the file."""
        forgotten: dict[str, object] = dict.fromkeys(("addresses", "display", "other-displays", *KEYS))
        forgotten["from-file"] = self._claims.managed or None  # so that the file replaces what is in force
        async with self._claims.turn(take_over=True), self._wishes.recorded(forgotten):
            self._adapter.placement.unpin()
        await self.reload()

    async def reload(self) -> None:
        self._owed = True
        self._adapter.problems.report("on-tv-standby", "")
        try:
            async with self._claims.turn():
                await self._apply()
        except (InUse, Timeout, Failed, DeviceGone):
            pass  # it is still owed, and the restorer takes over
        except Error as error:
            self._give_up(error)

    async def suit_tv(self, vendor_id: int) -> None:
        """Remember the TV's vendor, and claim again if that TV needs to hear another id from us."""
        self._wishes.note({"tv-vendor": vendor_id})
        async with self._adapter.turns.pressing, self._claims.turn():  # not between a press and its release
            await self._claims.adjust()

    async def _restore(self, delay: float) -> None:
        """Apply what is wanted, once, as soon as no other program is in the way."""
        for pause in (delay, *SLOW_RETRIES):
            if pause:
                await asyncio.sleep(pause)
            try:
                async with self._claims.turn():
                    if self._owed:
                        await self._apply()
            except (InUse, Timeout, Failed, DeviceGone) as error:
                if self._claims.foreign:
                    return  # the kernel will tell us when that program clears it
                self._adapter.problems.report("addresses", f"will try again to apply the addresses: {error}")
            except Error as error:
                self._give_up(error)
                return
            else:
                return
        self._give_up(Failed("it failed every time; plug the adapter in again, or reload cecd"))

    def _give_up(self, error: Error) -> None:
        self._owed = False
        self._adapter.problems.report("addresses", f"cannot apply the addresses that are wanted: {error}")

    async def _apply(self) -> None:
        adapter, wishes = self._adapter, self._wishes
        request = wishes.standing_request()
        by_file = "from-file" in wishes.record and adapter.config.ever_loaded
        await adapter.placement.follow(about_to_claim=bool(request.types))
        if self._claims.managed and not by_file:  # a caller's, which a restart or a reload leaves alone
            if adapter.config.ever_loaded and self._differs_in_remote():
                await self._claims.adjust()
        elif request.types and adapter.can(Capability.LOG_ADDRS):
            wanted = wishes.resolve(request)
            fields = wishes.owning(wanted, request, from_file="addresses" not in wishes.record)
            # This stands even if no address is free now: the kernel tries again at the next hotplug.
            await wishes.save(fields)
            await self._claims.claim(wanted)
        elif self._claims.managed:
            await self._claims.claim(Configuration())
        self.superseded()

    def _differs_in_remote(self) -> bool:
        request = self._wishes.request_in_force()
        return request is not None and (
            self._wishes.resolve(request).flags != self._adapter.state.configuration.flags
        )
