"""A simulated CEC adapter: its ioctls, its events and its claiming of addresses."""

from __future__ import annotations

import errno
import select
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cecd.errors import InvalidArgs
from cecd.kernel import cec
from cecd.kernel.cec import CEC_LOG_ADDR_INVALID, CEC_PHYS_ADDR_INVALID, Capability
from cecd.protocol.addresses import ADDRESSES, UNREGISTERED, AddressType, DeviceType, PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, VERSIONS, Flag, Request, used_features
from cecd.sim.driver import KERNEL_VERSION, Driver, File, failure, fill
from cecd.sim.traffic import Traffic
from cecd.sim.wire import Wire

USUAL = Capability.LOG_ADDRS | Capability.TRANSMIT | Capability.PASSTHROUGH | Capability.RC
RECEIVE_QUEUE = 54
_BACKUP = (12, 13)


@dataclass(slots=True)
class Queues:
    """What the kernel keeps for each open file."""

    mode: int = cec.CEC_MODE_INITIATOR
    events: dict[int, cec.cec_event] = field(default_factory=dict)  # the latest of each kind
    messages: deque[cec.cec_msg] = field(default_factory=deque)


class Adapter(Driver):
    def __init__(
        self,
        wire: Wire,
        driver: str,
        name: str,
        capabilities: int = USUAL,
        *,
        available: int = 4,
        socket: int = CEC_PHYS_ADDR_INVALID,
        connector: int = 0,
    ) -> None:
        """`socket` is the physical address that the driver finds while the cable is in."""
        super().__init__(wire.clock)
        self.wire = wire
        self.caps = cec.cec_caps(driver.encode(), name.encode(), available, capabilities, KERNEL_VERSION)
        self.socket = self.phys_addr = socket
        self.connector = connector
        self.log_addrs = cec.cec_log_addrs(cec_version=VERSIONS["2.0"], vendor_id=NO_VENDOR)
        self.held = [CEC_LOG_ADDR_INVALID] * cec.CEC_MAX_LOG_ADDRS
        self.claim: Iterator[int] | None = None
        self.queues: dict[File, Queues] = {}
        self.traffic = Traffic(self)
        self._acknowledged = False
        wire.stations.append(self)

    @property
    def configured(self) -> bool:
        return self.claim is None and set(self.held) != {CEC_LOG_ADDR_INVALID}

    def holds(self, address: int) -> bool:
        return address in self.held

    def hear(self, frame: bytes) -> None:
        if self.configured:
            self.traffic.hear(frame)

    def set_cable(self, connected: bool) -> None:
        with self.clock.lock:
            if connected != (self in self.wire.stations):
                (self.wire.stations.append if connected else self.wire.stations.remove)(self)
            self.set_hotplug(connected)

    def set_hotplug(self, high: bool) -> None:
        """Some TVs drop the hotplug line in standby, and go on listening to CEC."""
        with self.clock.lock:
            if not self.caps.capabilities & Capability.PHYS_ADDR:
                self._move(self.socket if high else CEC_PHYS_ADDR_INVALID)

    def unplug(self) -> None:
        super().unplug()
        self.set_cable(False)

    def opened(self, file: File) -> None:
        super().opened(file)
        self.queues[file] = Queues()
        self._post(file, self._state_event(cec.CEC_EVENT_FL_INITIAL_STATE))

    def closed(self, file: File) -> None:
        super().closed(file)
        del self.queues[file]

    def readiness(self, file: File) -> int:
        queues = self.queues[file]
        return (select.POLLPRI if queues.events else 0) | (select.POLLIN if queues.messages else 0)

    def ioctl(self, file: File, request: int, argument: Any) -> None:
        queues = self.queues[file]
        match request:
            case cec.CEC_ADAP_G_CAPS:
                fill(argument, self.caps)
            case cec.CEC_ADAP_G_PHYS_ADDR:
                argument.value = self.phys_addr
            case cec.CEC_ADAP_G_LOG_ADDRS:
                fill(argument, self._reported())
            case cec.CEC_ADAP_S_PHYS_ADDR if self.caps.capabilities & Capability.PHYS_ADDR:
                self._set_phys_addr(file, argument.value)
            case cec.CEC_ADAP_S_LOG_ADDRS if self.caps.capabilities & Capability.LOG_ADDRS:
                self._set_log_addrs(file, argument)
            case cec.CEC_ADAP_G_CONNECTOR_INFO if self.caps.capabilities & Capability.CONNECTOR_INFO:
                argument.type, argument.drm.card_no, argument.drm.connector_id = (
                    bool(self.connector),
                    1,
                    self.connector,
                )
            case cec.CEC_S_MODE:
                if argument.value & 0xF == cec.CEC_MODE_EXCL_INITIATOR:
                    self.require_access(file)
                queues.mode = argument.value
            case cec.CEC_DQEVENT:
                if not queues.events:
                    raise failure(errno.EAGAIN)
                fill(argument, queues.events.pop(next(iter(queues.events))))
            case cec.CEC_TRANSMIT if self.caps.capabilities & Capability.TRANSMIT:
                if not self.log_addrs.num_log_addrs:
                    raise failure(errno.EPERM)
                if self.claim is not None:
                    raise failure(errno.ENONET)
                self.require_access(file)
                self.traffic.transmit(file, argument)
            case cec.CEC_RECEIVE:
                if not queues.messages:
                    raise failure(errno.EAGAIN)
                fill(argument, queues.messages.popleft())
            case _:
                raise failure(errno.ENOTTY)

    def require_access(self, file: File) -> None:
        exclusive = [
            each for each, has in self.queues.items() if has.mode & 0xF == cec.CEC_MODE_EXCL_INITIATOR
        ]
        if exclusive not in ([], [file]):
            raise failure(errno.EBUSY)

    def deliver(self, file: File | None, message: cec.cec_msg) -> None:
        if file is not None and file in self.queues:
            messages = self.queues[file].messages
            messages.append(message)
            if len(messages) > RECEIVE_QUEUE:
                messages.popleft()
                self.lose_messages(file, 1)
            file.changed.notify_all()

    def lose_messages(self, file: File, count: int) -> None:
        event = cec.cec_event(event=cec.CEC_EVENT_LOST_MSGS)
        earlier = self.queues[file].events.get(event.event)
        event.lost_msgs.lost_msgs = count + (earlier.lost_msgs.lost_msgs if earlier else 0)
        self._post(file, event)

    def _reported(self) -> cec.cec_log_addrs:
        struct = cec.cec_log_addrs.from_buffer_copy(self.log_addrs)
        struct.log_addr[:] = self.held if self.configured else [CEC_LOG_ADDR_INVALID] * len(self.held)
        struct.log_addr_mask = sum(1 << address for address in self.held if address != CEC_LOG_ADDR_INVALID)
        return struct

    def _state_event(self, flags: int = 0) -> cec.cec_event:
        event = cec.cec_event(event=cec.CEC_EVENT_STATE_CHANGE, flags=flags)
        mask = self._reported().log_addr_mask
        event.state_change = cec.cec_event_state_change(self.phys_addr, mask, bool(self.connector))
        return event

    def _post(self, file: File, event: cec.cec_event) -> None:
        events = self.queues[file].events
        if event.event == cec.CEC_EVENT_STATE_CHANGE and event.event in events:
            event.flags |= cec.CEC_EVENT_FL_DROPPED_EVENTS
        events[event.event] = event
        file.changed.notify_all()

    def _announce_state(self) -> None:
        for file in self.queues:
            self._post(file, self._state_event())

    def _set_phys_addr(self, file: File, address: int) -> None:
        try:
            PhysicalAddress.parse(str(PhysicalAddress(address)))
        except InvalidArgs:
            raise failure(errno.EINVAL) from None
        self.require_access(file)
        self._move(address)

    def _move(self, address: int) -> None:
        if address != self.phys_addr:
            self.phys_addr = address
            self._unconfigure()
            self._start_claim()

    def _unconfigure(self) -> None:
        self.claim, self.held = None, [CEC_LOG_ADDR_INVALID] * len(self.held)
        self.traffic.flush()
        self._announce_state()

    def _set_log_addrs(self, file: File, asked: cec.cec_log_addrs) -> None:
        if self.claim is not None or (asked.num_log_addrs and self.configured):
            raise failure(errno.EBUSY)
        self.require_access(file)
        if asked.num_log_addrs:
            self.log_addrs = _accepted(asked, self.caps.available_log_addrs)
            self._start_claim()
        else:
            if self.configured:
                self._unconfigure()
            stale = self.log_addrs  # flags and types stay
            stale.num_log_addrs, stale.osd_name = 0, b""
            stale.vendor_id, stale.cec_version = NO_VENDOR, VERSIONS["2.0"]
        fill(asked, self._reported())

    def _start_claim(self) -> None:
        if self.log_addrs.num_log_addrs and self.phys_addr != CEC_PHYS_ADDR_INVALID:
            claim = self.claim = self._claiming()
            self.clock.later(0, lambda: self._poll_next(claim, False))

    def _poll_next(self, claim: Iterator[int], acknowledged: bool) -> None:
        if claim is not self.claim:
            return
        self._acknowledged = acknowledged
        if (address := next(claim, None)) is not None:
            self.wire.send(self, bytes([address * 0x11]), lambda ack: self._poll_next(claim, ack))
            return
        self.claim = None
        self._announce_state()
        self.traffic.introduce()

    def _claiming(self) -> Iterator[int]:
        """Yields each address to poll."""
        asked = self.log_addrs
        types = [AddressType(kind) for kind in asked.log_addr_type[: asked.num_log_addrs]]
        for slot, kind in enumerate(types):
            for address in _candidates(kind, self.phys_addr, asked.cec_version):
                if address not in self.held:
                    yield address
                    if not self._acknowledged:
                        self.held[slot] = address
                        break
        fall_back = types == [AddressType.UNREGISTERED] or asked.flags & Flag.ALLOW_UNREGISTERED_FALLBACK
        if fall_back and set(self.held) == {CEC_LOG_ADDR_INVALID}:
            self.held[0] = UNREGISTERED


def _candidates(kind: AddressType, phys_addr: int, version: int) -> tuple[int, ...]:
    if kind is AddressType.UNREGISTERED:
        return ()
    if kind is AddressType.TV:
        return (0, 14) if phys_addr == 0 else _candidates(AddressType.SPECIFIC, phys_addr, version)
    backed_up = version == VERSIONS["2.0"] and kind is not AddressType.AUDIO_SYSTEM
    return ADDRESSES[kind] + (_BACKUP if backed_up else ())


def _accepted(given: cec.cec_log_addrs, available: int) -> cec.cec_log_addrs:
    """The struct as the kernel would keep it, or EINVAL. The contract tests check these rules."""
    asked = cec.cec_log_addrs.from_buffer_copy(given)
    asked.flags &= sum(Flag)
    if asked.flags & Flag.CDC_ONLY:
        asked.num_log_addrs, asked.osd_name, asked.vendor_id = 1, b"", NO_VENDOR
        asked.log_addr_type[0], asked.primary_device_type[0] = AddressType.UNREGISTERED, DeviceType.SWITCH
        asked.all_device_types[0], asked.features[0][:2] = 0, [0, 0]
    count = asked.num_log_addrs
    options = {
        "vendor-id": asked.vendor_id,
        "cec-version": next((name for name, code in VERSIONS.items() if code == asked.cec_version), ""),
        "primary-types": [DeviceType.name_of(kind) for kind in asked.primary_device_type[:count]],
        "features": [used_features(bytes(block)) or b"" for block in asked.features[:count]],
    }
    try:
        if count > available:
            raise InvalidArgs
        Request([AddressType.name_of(kind) for kind in asked.log_addr_type[:count]], options).resolve()
    except InvalidArgs:
        raise failure(errno.EINVAL) from None
    return asked
