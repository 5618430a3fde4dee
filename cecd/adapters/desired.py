"""What is desired of an adapter: by the settings files, and by callers, who win over them."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cecd.adapters.displays import Displays
from cecd.adapters.link import Link
from cecd.adapters.reconcile import Desired
from cecd.adapters.record import AdapterRecord
from cecd.config import Config
from cecd.errors import InvalidArgs
from cecd.kernel.cec import Capability
from cecd.protocol import edid
from cecd.protocol.addresses import PhysicalAddress, is_address
from cecd.protocol.configuration import NO_VENDOR, Configuration, Flag, Request
from cecd.protocol.vendors import rules_for
from cecd.settings import Settings
from cecd.store import Slot


class DesiredState:
    def __init__(
        self,
        link: Link,
        slot: Slot[AdapterRecord],
        config: Config,
        displays: Displays,
        names: Callable[[], tuple[str, ...]],
    ) -> None:
        """`names` gives those by which the settings files can match the adapter."""
        self._link, self._slot, self._config = link, slot, config
        self._displays, self._names = displays, names
        self.temporary_address: PhysicalAddress | None = None  # from a call that is not to be remembered
        self.kept: Desired | None = None  # what the adapter had at a start with unreadable settings files
        self.gave_address = False  # then cecd also takes it away when the display goes
        self.tv_edid = b""

    @property
    def settings(self) -> Settings:
        return self._slot.record.settings.over(self._config.matching(self._names())[1])

    @property
    def request(self) -> Request:
        record = self._slot.record
        by_caller = (None if record.from_file else record.asked) or record.addresses
        return by_caller or self._config.matching(self._names())[0]

    def requested(self) -> dict[str, Any]:
        """The types and the options that were asked for, without the defaults that were filled in."""
        with suppress(InvalidArgs):
            if (request := self.request).types:
                resolved = request.resolve()
                options = {key: value for key, value in resolved.options().items() if key in request.options}
                return {"types": resolved.type_names, **options}
        return {}

    def arrived(self) -> None:
        """What was not to be remembered lasts through a restart of cecd, but not through a replug."""
        record, state = self._slot.record, self._link.state
        if not any(map(state.has, record.made)):
            self._slot.note(record._replace(asked=None, from_file=False))
        elif not self._config.ever_loaded:
            self.kept = Desired(next(filter(state.has, record.made)))
        elif "physical-address" in record.settings.given and is_address(record.settings.physical_address):
            self.temporary_address = state.physical_address

    def resolve(self, request: Request) -> Configuration:
        """The request with its defaults, and with what the TV and the `remote` setting need."""
        caps, remote = self._link.caps, self.settings.remote
        # TVs favour sources of their own make, but would expect too much of such a receiver.
        is_source = not {"audio-system", "tv", "unregistered"} & set(map(str, request.types))
        vendor_id = rules_for(self._slot.record.tv_vendor).announce_as if is_source else NO_VENDOR
        wanted = request.resolve(os.uname().nodename, caps.available_addresses, vendor_id)
        if remote == "kernel" and caps.has(Capability.RC):
            return wanted._replace(flags=wanted.flags | Flag.ALLOW_RC_PASSTHROUGH)
        if remote == "uinput":
            return wanted._replace(flags=wanted.flags & ~Flag.ALLOW_RC_PASSTHROUGH)
        return wanted

    def now(self) -> Desired:
        if self.kept is not None:
            return self.kept
        request, configuration = self.request, None
        if request.types and self._link.caps.has(Capability.LOG_ADDRS):
            try:
                configuration = self.resolve(request)
            except InvalidArgs as error:
                return Desired(invalid=str(error))
        physical_address, no_display = self._physical_address(configures=configuration is not None)
        if configuration is None and any(map(self._link.state.has, self._slot.record.made)):
            configuration = Configuration()  # cecd's own, which nobody wants any more
        return Desired(configuration, physical_address, no_display)

    def _physical_address(self, *, configures: bool) -> tuple[PhysicalAddress | None, str]:
        settings = self.settings
        if not self._link.caps.has(Capability.PHYS_ADDR):
            return None, ""
        if self.temporary_address is not None:
            return self.temporary_address, ""
        if not configures and "physical-address" not in settings.given:
            return None, ""
        if is_address(settings.physical_address):
            self.gave_address = True
            return PhysicalAddress.parse(settings.physical_address), ""
        self.tv_edid, no_display = self._displays.choose(settings.physical_address)
        self.gave_address |= bool(self.tv_edid)
        return edid.physical_address(self.tv_edid) if self.gave_address else None, no_display
