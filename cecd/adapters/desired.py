"""What is desired of an adapter: by callers, or else by the settings files, or else by a lease."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from cecd.adapters.displays import Displays
from cecd.adapters.lease import Lease
from cecd.adapters.link import Link
from cecd.adapters.reconcile import Desired
from cecd.adapters.record import AdapterRecord
from cecd.config import Config
from cecd.errors import Error, InvalidArgs
from cecd.kernel.cec import Capability
from cecd.protocol import edid
from cecd.protocol.addresses import PhysicalAddress, is_address
from cecd.protocol.configuration import NO_VENDOR, Configuration, Flag, Request
from cecd.protocol.vendors import rules_for
from cecd.settings import KEYS, Settings
from cecd.store import Slot


class DesiredState:
    def __init__(
        self,
        link: Link,
        slot: Slot[AdapterRecord],
        config: Config,
        displays: Displays,
        lease: Lease,
        names: Callable[[], tuple[str, ...]],
    ) -> None:
        """`names` gives those by which the settings files can match the adapter."""
        self._link, self._slot, self._config = link, slot, config
        self._displays, self._lease, self._names = displays, lease, names
        self._host_name = os.uname().nodename
        self._temporary_address: PhysicalAddress | None = None  # from a call that is not to be remembered
        self._gave_address = False  # then cecd also takes it away when the display goes
        self.tv_edid = b""

    @property
    def settings(self) -> Settings:
        return self._slot.record.settings.over(self._config.matching(self._names())[1])

    @property
    def request(self) -> Request:
        return self._callers_request or self._config.matching(self._names())[0]

    @property
    def _callers_request(self) -> Request | None:
        record = self._slot.record
        return (None if record.from_file else record.asked) or record.addresses

    @property
    def _in_force(self) -> Configuration | None:
        """The adapter's configuration, if cecd made it."""
        return next(filter(self._link.state.has, self._slot.record.made), None)

    def requested(self) -> dict[str, Any]:
        """The types and the options that were asked for, without the defaults that were filled in."""
        with suppress(InvalidArgs):
            if (request := self.request).types:
                resolved = request.resolve()
                options = {key: value for key, value in resolved.options().items() if key in request.options}
                return {"types": resolved.type_names, **options}
        return {}

    def sources(self) -> dict[str, str]:
        """For `types` and each setting, whether its value is the `default`, the `file`'s or a `call`'s."""
        request, from_file = self._config.matching(self._names())
        by_call = self._slot.record.settings.given | ({"types"} if self._callers_request else set())
        by_file = from_file.given | ({"types"} if request.types else set())
        return {
            key: "call" if key in by_call else "file" if key in by_file else "default"
            for key in ("types", *KEYS)
        }

    def arrived(self, plug_in: str) -> None:
        """What was not to be remembered lasts through a restart of cecd, but not through a replug."""
        record = self._slot.record
        if self._in_force is None:
            if not (record.asked and record.asked.types and record.asked_at == plug_in):
                self._slot.note(record._replace(asked=None, asked_at=None, from_file=False))
        elif "physical-address" in record.settings.given and is_address(record.settings.physical_address):
            self._temporary_address = self._link.state.physical_address

    @contextmanager
    def setting_address(self, temporary: PhysicalAddress | None) -> Iterator[None]:
        """For a call that gives the address, or with None its source. A failure takes that back."""
        before = self._temporary_address, self._gave_address
        self._temporary_address, self._gave_address = temporary, True
        try:
            yield
        except Error:
            self._temporary_address, self._gave_address = before
            raise

    def forget_address(self) -> None:
        self._temporary_address = None

    def read_host_name(self) -> None:
        self._host_name = os.uname().nodename

    def resolve(self, request: Request) -> Configuration:
        """The request with its defaults, and with what the TV and the `remote` setting need."""
        caps, remote = self._link.caps, self.settings.remote
        # TVs favour sources of their own make, but would expect too much of such a receiver.
        is_source = not {"audio-system", "tv", "unregistered"} & set(map(str, request.types))
        vendor_id = rules_for(self._slot.record.tv_vendor).announce_as if is_source else NO_VENDOR
        wanted = request.resolve(self._host_name, caps.available_addresses, vendor_id)
        if remote == "kernel" and caps.has(Capability.RC):
            return wanted._replace(flags=wanted.flags | Flag.ALLOW_RC_PASSTHROUGH)
        if remote == "uinput":
            return wanted._replace(flags=wanted.flags & ~Flag.ALLOW_RC_PASSTHROUGH)
        return wanted

    def work_out(self) -> Desired:
        """It also remembers which display it has taken for the TV."""
        if not self._link.state.addresses:  # a new host name waits for the next claim
            self.read_host_name()
        request, in_force = self.request, self._in_force
        if terms := None if request.types else self._lease.terms:
            request = terms.request
        configuration, invalid = None, ""
        if request.types and self._link.caps.has(Capability.LOG_ADDRS):
            try:
                configuration = self.resolve(request)
            except InvalidArgs as error:
                invalid = str(error)
        if in_force and not self._config.ever_loaded and self._may_be_the_files(in_force, configuration):
            configuration = in_force
        physical_address, no_display = self._physical_address(configures=configuration is not None)
        if terms and terms.physical_address and no_display:
            physical_address, no_display = self._link.state.physical_address or terms.physical_address, ""
        if in_force and configuration is None and not invalid:
            configuration = Configuration()  # cecd's own, which nobody wants any more
        return Desired(configuration, physical_address, no_display, invalid)

    def _may_be_the_files(self, in_force: Configuration, wanted: Configuration | None) -> bool:
        """Whether settings files that could not be read may account for the difference."""
        if self._callers_request is None:
            return True
        if wanted is None or "remote" in self.settings.given:
            return False
        return in_force == wanted._replace(flags=wanted.flags | Flag.ALLOW_RC_PASSTHROUGH)

    def _physical_address(self, *, configures: bool) -> tuple[PhysicalAddress | None, str]:
        settings = self.settings
        if not self._link.caps.has(Capability.PHYS_ADDR):
            return None, ""
        if self._temporary_address is not None:
            return self._temporary_address, ""
        if not self._config.ever_loaded and self._link.state.physical_address and not self._gave_address:
            return None, ""  # it may be from those files
        if not configures and "physical-address" not in settings.given:
            return None, ""
        if is_address(settings.physical_address):
            self._gave_address = True
            return PhysicalAddress.parse(settings.physical_address), ""
        self.tv_edid, no_display = self._displays.choose(settings.physical_address)
        self._gave_address |= bool(self.tv_edid)
        return edid.physical_address(self.tv_edid) if self._gave_address else None, no_display
