"""A simulated CEC adapter: its ioctls, its events and its claiming of addresses."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from typing import Any

from cecd.errors import InvalidArgs
from cecd.kernel import cec
from cecd.kernel.cec import CEC_PHYS_ADDR_INVALID, Capability
from cecd.protocol.addresses import ADDRESSES, UNREGISTERED, AddressType, PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, VERSIONS, Flag
from cecd.sim.addresses import Addresses, accepted
from cecd.sim.driver import KERNEL_VERSION, Driver, File, failure, fill
from cecd.sim.filehandles import FileHandles
from cecd.sim.traffic import Traffic
from cecd.sim.wire import Wire

USUAL = Capability.LOG_ADDRS | Capability.TRANSMIT | Capability.PASSTHROUGH | Capability.RC
_BACKUP = (12, 13)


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
        self.socket = socket
        self.connector = connector
        self.addresses = Addresses(socket)
        self._handles = FileHandles()
        needs_hpd = bool(capabilities & Capability.NEEDS_HPD)
        self._traffic = Traffic(
            self.addresses,
            self._handles,
            self.clock,
            lambda frame, done: wire.send(self, frame, done),
            lambda *result: self.deliver(*result),
            needs_hpd,
        )
        self._claim: Iterator[int] | None = None
        self._acknowledged = False
        wire.stations.append(self)

    def holds(self, address: int) -> bool:
        return self.addresses.holds(address)

    def hear(self, frame: bytes) -> None:
        if self.addresses.configured:
            self._traffic.hear(frame)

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
        self._handles.add(file)
        self._handles.post(file, self._state_event(cec.CEC_EVENT_FL_INITIAL_STATE))

    def closed(self, file: File) -> None:
        super().closed(file)
        self._handles.remove(file)

    def readiness(self, file: File) -> int:
        return self._handles.readiness(file)

    def ioctl(self, file: File, request: int, argument: Any) -> None:
        match request:
            case cec.CEC_ADAP_G_CAPS:
                fill(argument, self.caps)
            case cec.CEC_ADAP_G_PHYS_ADDR:
                argument.value = self.addresses.phys_addr
            case cec.CEC_ADAP_G_LOG_ADDRS:
                fill(argument, self.addresses.reported())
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
                self._handles.set_mode(file, argument.value)
            case cec.CEC_DQEVENT:
                fill(argument, self._handles.next_event(file))
            case cec.CEC_TRANSMIT if self.caps.capabilities & Capability.TRANSMIT:
                if not self.addresses.log_addrs.num_log_addrs:
                    raise failure(errno.EPERM)
                if self.addresses.claiming:
                    raise failure(errno.ENONET)
                self._handles.require_access(file)
                self._traffic.transmit(file, argument)
            case cec.CEC_RECEIVE:
                fill(argument, self._handles.next_message(file))
            case _:
                raise failure(errno.ENOTTY)

    def deliver(self, file: File | None, message: cec.cec_msg) -> None:
        self._handles.deliver(file, message)

    def lose_messages(self, file: File, count: int) -> None:
        self._handles.lose_messages(file, count)

    def _state_event(self, flags: int = 0) -> cec.cec_event:
        event = cec.cec_event(event=cec.CEC_EVENT_STATE_CHANGE, flags=flags)
        mask = self.addresses.mask
        event.state_change = cec.cec_event_state_change(self.addresses.phys_addr, mask, bool(self.connector))
        return event

    def _announce_state(self) -> None:
        for file in self.files:
            self._handles.post(file, self._state_event())

    def _set_phys_addr(self, file: File, address: int) -> None:
        try:
            PhysicalAddress.parse(str(PhysicalAddress(address)))
        except InvalidArgs:
            raise failure(errno.EINVAL) from None
        self._handles.require_access(file)
        self._move(address)

    def _move(self, address: int) -> None:
        if address != self.addresses.phys_addr:
            self.addresses.phys_addr = address
            self._unconfigure()
            self._start_claim()

    def _unconfigure(self) -> None:
        self._claim, self.addresses.claiming = None, False
        self.addresses.release()
        self._traffic.flush()
        self._announce_state()

    def _set_log_addrs(self, file: File, asked: cec.cec_log_addrs) -> None:
        if self.addresses.claiming or (asked.num_log_addrs and self.addresses.configured):
            raise failure(errno.EBUSY)
        self._handles.require_access(file)
        if asked.num_log_addrs:
            self.addresses.log_addrs = accepted(asked, self.caps.available_log_addrs)
            self._start_claim()
        else:
            if self.addresses.configured:
                self._unconfigure()
            stale = self.addresses.log_addrs  # flags and types stay
            stale.num_log_addrs, stale.osd_name = 0, b""
            stale.vendor_id, stale.cec_version = NO_VENDOR, VERSIONS["2.0"]
        fill(asked, self.addresses.reported())

    def _start_claim(self) -> None:
        if self.addresses.log_addrs.num_log_addrs and self.addresses.phys_addr != CEC_PHYS_ADDR_INVALID:
            claim = self._claim = self._claiming()
            self.addresses.claiming = True
            self.clock.later(0, lambda: self._poll_next(claim, False))

    def _poll_next(self, claim: Iterator[int], acknowledged: bool) -> None:
        if claim is not self._claim:
            return
        self._acknowledged = acknowledged
        if (address := next(claim, None)) is not None:
            self.wire.send(self, bytes([address * 0x11]), lambda ack: self._poll_next(claim, ack))
            return
        self._claim, self.addresses.claiming = None, False
        self._announce_state()
        self._traffic.introduce()

    def _claiming(self) -> Iterator[int]:
        """Yields each address to poll."""
        asked = self.addresses.log_addrs
        types = [AddressType(kind) for kind in asked.log_addr_type[: asked.num_log_addrs]]
        for slot, kind in enumerate(types):
            for address in _candidates(kind, self.addresses.phys_addr, asked.cec_version):
                if address not in self.addresses.held:
                    yield address
                    if not self._acknowledged:
                        self.addresses.held[slot] = address
                        break
        fall_back = types == [AddressType.UNREGISTERED] or asked.flags & Flag.ALLOW_UNREGISTERED_FALLBACK
        if fall_back and not self.addresses.mask:
            self.addresses.held[0] = UNREGISTERED


def _candidates(kind: AddressType, phys_addr: int, version: int) -> tuple[int, ...]:
    if kind is AddressType.UNREGISTERED:
        return ()
    if kind is AddressType.TV:
        return (0, 14) if phys_addr == 0 else _candidates(AddressType.SPECIFIC, phys_addr, version)
    backed_up = version == VERSIONS["2.0"] and kind is not AddressType.AUDIO_SYSTEM
    return ADDRESSES[kind] + (_BACKUP if backed_up else ())
