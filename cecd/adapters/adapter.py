"""A CEC adapter, as the kernel last reported it."""

import logging
import re
from collections.abc import Iterable

from cecd.adapters.claims import Claims
from cecd.adapters.keyboard import Keyboard
from cecd.adapters.link import Caps, Link, State
from cecd.adapters.placement import Placement
from cecd.adapters.problems import Problems
from cecd.adapters.traffic import Traffic
from cecd.adapters.turns import Turns
from cecd.adapters.upkeep import Upkeep
from cecd.adapters.wishes import Wishes
from cecd.devices.device import Device, DeviceContext
from cecd.devices.identity import slug
from cecd.kernel.cec import Capability, cec_msg
from cecd.kernel.host import Node
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Flag
from cecd.settings import Settings

log = logging.getLogger(__name__)

_SERIO = re.compile(r"serio\d+")  # a serial adapter's name, which counts up at every replug


class CecAdapter(Device):
    def __init__(self, node: Node, context: DeviceContext) -> None:
        super().__init__(node, context)
        self.caps = Caps()
        self.state = State()
        self.lost_messages = 0
        self.link = Link(self.host, node, self.io.worker, self)
        self.problems = Problems(node.name, self.changed)
        self.wishes = Wishes(self)
        self.claims = Claims(self)
        self.placement = Placement(self)
        self.upkeep = Upkeep(self)
        self.traffic = Traffic(self.io, self.link, self.tasks, self.changed, self._tv_vendor_changed)
        self.station = self.traffic.station
        self.turns = Turns()
        self.keyboard = Keyboard(self.host, self.tasks, self.problems)
        self.traffic.listeners.append(self.keyboard.happened)
        self._identify("unread")  # only the node itself tells the adapter's name

    @property
    def name(self) -> str:
        own = "" if _SERIO.fullmatch(self.caps.name) else self.caps.name
        return self.node.hardware.product or self.state.connector or own or self.driver or self.node.name

    @property
    def settings(self) -> Settings:
        return self.wishes.settings

    def can(self, capability: Capability) -> bool:
        return bool(self.caps.capabilities & capability)

    def close(self) -> None:
        self.traffic.close()
        self.keyboard.close()
        super().close()

    async def _read(self) -> None:
        await self.io.worker.run(self.link.read)

    def state_read(self, caps: Caps, state: State) -> None:
        before, self.state = self.state, state
        self.caps, self.driver = caps, caps.driver
        self._identify(slug(_SERIO.sub("", caps.name)) or "cec")
        if (before.phase, before.addresses) != (state.phase, state.addresses):
            held = "".join(f", address {address}" for address in state.addresses)
            log.info("%s: %s%s", self.node.name, state.phase, held)
        self.reconsider()

    def reconsider(self) -> None:
        """Act on a new state, or on a new owner of the same one."""
        physical_address = self.station.physical_address
        for part in (self.claims, self.placement, self.upkeep):
            part.state_changed()
        settings, managed = self.settings, self.claims.managed
        ours = self.state if managed and self.can(Capability.TRANSMIT) else None
        self.traffic.update(ours, settings, self.wishes.tv_vendor)
        if self.claims.foreign:
            self.traffic.outbox.abandon(self.claims.in_use())
        lacking = settings.remote == "kernel" and not self.can(Capability.RC)
        self.problems.report("rc", "its driver has no input device; set remote to uinput" if lacking else "")
        passthrough = self.state.configuration.flags & Flag.ALLOW_RC_PASSTHROUGH  # never both
        types = settings.remote == "uinput" and managed and not passthrough
        self.keyboard.update(settings.keys if types else None, self.name, self.id)
        if (
            self.station.physical_address not in (physical_address, PhysicalAddress())
            and self.state.connector
        ):
            self.displays_changed()  # it may be another TV
        self.changed()

    def displays_changed(self) -> None:
        if self.has_been_read or self.state.connector:
            self.tasks.spawn(self.placement.displays_changed())

    def resumed(self) -> None:
        if self.has_been_read:
            self.traffic.messages_lost()  # nothing that was known before the sleep still holds
            self.displays_changed()

    async def reload(self) -> None:
        if self.has_been_read:
            await self.upkeep.reload()

    def _tv_vendor_changed(self, vendor_id: int) -> None:
        self.tasks.spawn(self.upkeep.suit_tv(vendor_id))

    def message_read(self, message: cec_msg) -> None:
        self.traffic.message_read(message)

    def messages_lost(self, count: int) -> None:
        self.lost_messages += count
        self.traffic.messages_lost()
        self.changed()

    def link_lost(self) -> None:
        self.traffic.link_lost()
        self.probe()  # udev's removal overtakes this, unless the adapter is still there


def adapters_in(devices: Iterable[Device]) -> list[CecAdapter]:
    return [device for device in devices if isinstance(device, CecAdapter) and device.has_been_read]
