"""A CEC adapter: its parts, and how news passes between them."""

import asyncio
import logging
import re
from collections.abc import Iterable
from contextlib import suppress

from cecd.adapters.desired import DesiredState
from cecd.adapters.displays import Displays
from cecd.adapters.keyboard import Keyboard
from cecd.adapters.lease import Lease
from cecd.adapters.link import Link, Listener
from cecd.adapters.reconcile import Reason
from cecd.adapters.reconciler import Reconciler
from cecd.adapters.record import SECTION, AdapterRecord
from cecd.adapters.state import Caps, Phase, State
from cecd.adapters.traffic import Traffic
from cecd.adapters.turns import Turns
from cecd.adapters.waits import in_use, problem_for
from cecd.devices.device import Device, DeviceContext
from cecd.devices.identity import slug
from cecd.errors import DeviceGone, Error
from cecd.kernel.cec import Capability
from cecd.kernel.host import Node
from cecd.protocol import edid
from cecd.protocol.configuration import Flag
from cecd.settings import Settings
from cecd.store import Slot

log = logging.getLogger(__name__)

_SERIO = re.compile(r"serio\d+")  # a serial adapter's name, which counts up at every replug
# amdgpu sends its uevent before sysfs shows the display, and no second one. vc4 registers its adapters
# before sysfs shows their connectors.
REREAD_PAUSES = (0.25, 0.5, 1, 2, 4, 8)
_EVERYDAY_WAITS = (Reason.CABLE, Reason.ANOTHER_PROGRAM, Reason.HANDOVER)


class CecAdapter(Device):
    def __init__(self, node: Node, context: DeviceContext) -> None:
        super().__init__(node, context)
        self.settings = Settings()
        self.managed = False  # the configuration is cecd's own, and cecd answers for it
        self.lost_messages = 0
        self.turns = Turns()
        self.slot = Slot(self.store, SECTION, lambda: self.id, AdapterRecord.parse)
        listener = Listener(self._state_read, self._messages_lost, self._link_lost)
        self.link = Link(self.host, self.io, listener)
        self.traffic = Traffic(self.io, self.link, self.tasks, self.changed, self._tv_vendor_changed)
        self.station = self.traffic.station
        self._displays = Displays(self.io, self.host.displays, self.slot, self.inputs_changed)
        self.lease = Lease(self.inputs_changed)
        self.desired = DesiredState(
            self.link, self.slot, self.config, self._displays, self.lease, self._names
        )
        self.reconciler = Reconciler(
            self.link, self.traffic.outbox, self.slot, self.desired.work_out, self._update
        )
        self._keyboard = Keyboard(self.host, self.tasks, self.problems, self.changed)
        self.traffic.listeners.append(self._keyboard.happened)
        self._reconciling: asyncio.Task[None] | None = None
        self._rereading: asyncio.Task[None] | None = None
        self._logged = Phase.UNCONFIGURED, b""
        self._identify(self._ranked("unread"))  # only the node itself tells the adapter's name

    @property
    def caps(self) -> Caps:
        return self.link.caps

    @property
    def state(self) -> State:
        return self.link.state

    @property
    def name(self) -> str:
        own = "" if _SERIO.fullmatch(self.caps.name) else self.caps.name
        return self.node.hardware.product or self.state.connector or own or self.driver or self.node.name

    @property
    def awaits_connector(self) -> bool:
        """The settings files go by connectors, and the name of this adapter's is not known yet."""
        unnamed = self.can(Capability.CONNECTOR_INFO) and not self.state.connector
        return unnamed and bool(self.config.unmatched_connector(self._names()))

    @property
    def remote_active(self) -> bool:
        """The remote's keys are typed, by the kernel or by cecd."""
        return self._keyboard.exists or bool(self.state.configuration.flags & Flag.ALLOW_RC_PASSTHROUGH)

    def can(self, capability: Capability) -> bool:
        return self.caps.has(capability)

    def close(self) -> None:
        self.lease.cancel()
        self.traffic.close()
        self._keyboard.close()
        self.reconciler.close(DeviceGone(f"{self.node.name} was unplugged"))
        super().close()

    def inputs_changed(self) -> None:
        self.reconciler.inputs_changed()
        self._update()

    async def read_again(self) -> None:
        """Read the state, and the displays if they matter to this adapter."""
        await self.link.read()
        await self._read_displays()

    def displays_changed(self) -> None:
        if self.can(Capability.PHYS_ADDR) or self.state.connector is not None:
            if self._rereading is not None:
                self._rereading.cancel()
            self._rereading = self.tasks.spawn(self._follow_displays())

    def resumed(self) -> None:
        self.traffic.messages_lost()  # nothing that was known before the sleep still holds
        self.displays_changed()

    async def reload(self) -> None:
        if not self.has_been_read:
            return
        self.problems.report("on-tv-standby", "")
        async with self.turns.changing:
            record = self.slot.record
            if record.asked is not None and not record.asked.types:  # a clear that was not to be remembered
                self.slot.note(record._replace(asked=None))
            self.inputs_changed()
            with suppress(Error):  # Problems tells
                await self.read_again()
                await self.reconciler.settled(urgent=True)

    async def _read(self) -> None:
        await self.io.worker.run(self.link.open_and_read)
        if self._reconciling is None:
            await self._read_displays()
            self.desired.arrived(self.plug_in)
            self._reconciling = self.tasks.spawn(self.reconciler.run())

    async def _read_displays(self) -> None:
        if self.can(Capability.PHYS_ADDR) or self.state.connector:
            await self._displays.read()

    async def _follow_displays(self) -> None:
        await self.read_again()
        for pause in REREAD_PAUSES:
            if self.can(Capability.PHYS_ADDR) or self.state.connector == "":
                await asyncio.sleep(pause)
                await self.read_again()

    def _names(self) -> tuple[str, ...]:
        connector = self.state.connector or ""
        by_place = connector, connector.partition("-")[2], self.node.name, self.node.path
        return self.id, self.former_id, *by_place, self.driver

    def _state_read(self, before: State | None, uses: list[bool], changed: bool) -> None:
        caps, state = self.caps, self.state
        self.driver, name = caps.driver, slug(_SERIO.sub("", caps.name)) or "cec"
        # A name that only repeats the driver's, as cros-ec-cec's does, is the same for each of its ports.
        self._identify(self._ranked(name) if caps.name == caps.driver else name, SECTION)
        if state.phase is not Phase.CLAIMING and self._logged != (state.phase, state.addresses):
            self._logged = state.phase, state.addresses
            held = "".join(f", address {address}" for address in state.addresses)
            log.info("%s: %s%s", self.node.name, state.phase, held)
        self.reconciler.state_read(before, uses, changed)
        moved = before is not None and state.physical_address != before.physical_address
        if (moved and state.connector) or state.connector not in (None, before and before.connector):
            self.displays_changed()  # it may be another TV
        self._update()

    def _messages_lost(self, count: int) -> None:
        self.lost_messages += count
        self.traffic.messages_lost()
        self.changed()

    def _link_lost(self) -> None:
        self.traffic.link_lost()
        self.probe()  # udev's removal overtakes this, unless the adapter is still there

    def _tv_vendor_changed(self, vendor_id: int) -> None:
        async def adopt() -> None:
            async with self.turns.pressing:  # a new claim must not come between a press and its release
                self.slot.note(self.slot.record._replace(tv_vendor=vendor_id))
                self.inputs_changed()
                await self.reconciler.settled()

        self.tasks.spawn(adopt())

    def _update(self) -> None:
        """Bring the parts in line with the state and the settings, and announce what is different."""
        if self.gone:
            return
        state, observed = self.state, self.reconciler.observed
        self.settings, self.managed = self.desired.settings, observed.managed
        self.station.tv_year = edid.model_year(
            self._displays.edids.get(state.connector or "", self.desired.tv_edid)
        )
        ours = state if self.managed and self.can(Capability.TRANSMIT) else None
        self.traffic.update(ours, self.settings, self.slot.record.tv_vendor)
        if observed.foreign:
            self.traffic.outbox.abandon(in_use(self.node.name, state), borrowed_too=False)
        passthrough = state.configuration.flags & Flag.ALLOW_RC_PASSTHROUGH  # never both ways at once
        types = self.settings.remote == "uinput" and self.managed and not passthrough
        self._keyboard.update(self.settings.keys if types else None, self.name, self.id)
        self._report_problems()
        self.changed()

    def _report_problems(self) -> None:
        report, reason, error = self.problems.report, self.reconciler.reason, self.reconciler.error
        level = logging.INFO if reason in _EVERYDAY_WAITS else logging.WARNING
        report("addresses", problem_for(reason, error) if reason and error else "", level)
        lacking = self.settings.remote == "kernel" and not self.can(Capability.RC)
        report("rc", "its driver has no input device; set remote to uinput" if lacking else "")
        match = self.config.unmatched_connector(self._names()) if self.state.connector == "" else ""
        report(
            "connector", match and f'sysfs does not name its connector for match = "{match}"; match its Id'
        )


def adapters_in(devices: Iterable[Device]) -> list[CecAdapter]:
    return [device for device in devices if isinstance(device, CecAdapter) and device.has_been_read]
