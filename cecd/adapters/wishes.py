"""What is wanted of an adapter: by the settings file, and over D-Bus, which wins.

The adapter's record in the store has these fields, and one for each setting made over D-Bus:

  addresses   the request to make again at arrival; one with no types means "stay cleared"
  asked       the request that is in force, and `from-file` whether it is the file's
  made        the configurations that count as cecd's own. There are two while one replaces the
              other, and the record is written first, so that a crash disowns neither
  tv-vendor   the vendor id that the TV last announced
  boot        the boot in which it was last seen
  display     the connector that its TV was last on; `other-displays`, those seen beside that one
"""

from __future__ import annotations

import os
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cecd.errors import InvalidArgs
from cecd.kernel.cec import Capability
from cecd.protocol.configuration import NO_VENDOR, Configuration, Flag, Request
from cecd.protocol.vendors import rules_for
from cecd.settings import KEYS, Settings, clean
from cecd.store import Fields

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter

SECTION = "adapters"


class Wishes:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter

    @property
    def record(self) -> Fields:
        return self._adapter.store.get(SECTION, self._adapter.id)

    @property
    def from_file(self) -> tuple[Request, Settings]:
        adapter = self._adapter
        connector = adapter.state.connector
        names = (
            adapter.id,
            connector,
            connector.partition("-")[2],
            adapter.node.name,
            adapter.node.path,
            adapter.driver,
        )
        return adapter.config.matching(names)

    @property
    def settings(self) -> Settings:
        own = {}
        for name in self.record.keys() & set(KEYS):
            with suppress(InvalidArgs):  # someone has edited the state by hand
                own[name] = clean(name, self.record[name])
        return Settings.of(own).over(self.from_file[1])

    @property
    def tv_vendor(self) -> int:
        remembered = self.record.get("tv-vendor")
        return remembered if isinstance(remembered, int) else NO_VENDOR

    @property
    def made(self) -> list[Any]:
        made = self.record.get("made")
        return made if isinstance(made, list) else []

    def request_in_force(self) -> Request | None:
        asked = self.record.get("asked")
        return None if asked is None else Request.from_record(asked)

    def options_in_force(self) -> dict[str, Any]:
        """Those that were asked for, without the defaults that were filled in."""
        with suppress(InvalidArgs):
            if (request := self.request_in_force()) is not None:
                options = request.resolve().options()
                return {name: value for name, value in options.items() if name in request.options}
        return {}

    def standing_request(self) -> Request:
        """What an adapter is given when it arrives."""
        if "addresses" in self.record:
            return Request.from_record(self.record["addresses"])
        return self.from_file[0]

    def resolve(self, request: Request) -> Configuration:
        """The request with its defaults, and with what the TV and the `remote` setting need."""
        # TVs favour sources of their own make, but would expect too much of such a receiver.
        is_source = not {"audio-system", "tv", "unregistered"} & set(map(str, request.types))
        vendor_id = rules_for(self.tv_vendor).announce_as if is_source else NO_VENDOR
        wanted = request.resolve(os.uname().nodename, self._adapter.caps.available_addresses, vendor_id)
        if self.settings.remote == "kernel" and self._adapter.can(Capability.RC):
            return replace(wanted, flags=wanted.flags | Flag.ALLOW_RC_PASSTHROUGH)
        if self.settings.remote == "uinput":
            return replace(wanted, flags=wanted.flags & ~Flag.ALLOW_RC_PASSTHROUGH)
        return wanted

    def owning(self, wanted: Configuration, request: Request, *, from_file: bool) -> dict[str, Any]:
        """The fields that make a configuration cecd's own."""
        record = wanted.request().record()
        made = self.made if record in self.made else [*self.made, record]
        return {"made": made, "asked": request.record(), "from-file": from_file or None}

    def note(self, fields: Fields) -> None:
        self._adapter.store.note(SECTION, self._adapter.id, fields)

    async def save(self, fields: Fields) -> None:
        await self._adapter.store.save_or_note(SECTION, self._adapter.id, fields, essential=False)

    def recorded(self, fields: Fields, *, essential: bool = True) -> AbstractAsyncContextManager[None]:
        return self._adapter.store.recorded(
            SECTION, self._adapter.id, fields, essential=essential, lasting=["made"]
        )
