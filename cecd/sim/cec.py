"""A simulated CEC adapter: its ioctls, and what it does when its addresses change."""

import errno
from typing import Any

from cecd.errors import InvalidArgs
from cecd.kernel import cec
from cecd.kernel.abi import failure
from cecd.kernel.cec import CEC_LOG_ADDR_INVALID, CEC_PHYS_ADDR_INVALID, Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.messages import Frame
from cecd.sim import answers
from cecd.sim.addresses import Addresses, accepted
from cecd.sim.claim import Claim
from cecd.sim.driver import KERNEL_VERSION, Driver, File, fill
from cecd.sim.filehandles import FileHandles
from cecd.sim.traffic import Traffic
from cecd.sim.wire import Wire

USUAL = Capability.LOG_ADDRS | Capability.TRANSMIT | Capability.PASSTHROUGH | Capability.RC
_CARD = 1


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
        fault_status: int = cec.CEC_TX_STATUS_ERROR,
    ) -> None:
        """`socket` is the physical address that the driver finds while the cable is in.

        `fault_status` is the transmit status that it gives a frame on a jammed wire.
        """
        super().__init__(wire.clock)
        self.wire = wire
        self.caps = cec.cec_caps(driver.encode(), name.encode(), available, capabilities, KERNEL_VERSION)
        self.socket = socket
        self.connector = connector
        self.addresses = Addresses(socket)
        self.claims = 0  # how often CEC_ADAP_S_LOG_ADDRS has accepted a request for addresses
        self._claim: Claim | None = None
        self._handles = FileHandles(capabilities)
        # The two methods are looked up at each call, because tests replace them.
        self._traffic = Traffic(
            self.addresses,
            self.clock,
            lambda frame, done: wire.send(self, frame, done),
            lambda file, message: self.deliver(file, message),
            needs_hpd=self._can(Capability.NEEDS_HPD),
            fault_status=fault_status,
        )
        wire.stations.append(self)

    def holds(self, address: int) -> bool:
        return self.addresses.holds(address)

    def hear(self, frame: bytes) -> None:
        heard = Frame.from_bytes(frame)
        if not answers.is_received(self.addresses, heard):
            return
        followers = self._handles.followers()
        reaction = answers.react(
            self.addresses,
            heard,
            is_reply=self._traffic.take_reply(heard) in self.files,  # not if the asker has closed its file
            followed=bool(followers),
            passthrough=self._handles.passthrough,
        )
        if reaction.answer is not None:
            self._traffic.say(reaction.answer)
        if reaction.to_followers:
            received = cec.cec_msg(rx_status=cec.CEC_RX_STATUS_OK)
            received.frame = frame
            for file in followers:
                self.deliver(file, received)

    def set_cable(self, connected: bool) -> None:
        with self.clock.lock:
            self._join_wire(connected)
            self.set_hotplug(connected)

    def set_hotplug(self, high: bool) -> None:
        """Some TVs drop the hotplug line in standby, and go on listening to CEC."""
        with self.clock.lock:
            if not self._can(Capability.PHYS_ADDR):
                self._move(self.socket if high else CEC_PHYS_ADDR_INVALID)

    def configure(self, asked: cec.cec_log_addrs) -> None:
        self.addresses.configure(accepted(asked, self.caps.available_log_addrs))
        self.claims += 1
        self._start_claim()

    def set_connector(self, connector: int) -> None:
        """A CEC driver that is separate from the display driver has no connector, 0, until that one loads."""
        with self.clock.lock:
            self.connector = connector
            self._announce_state()

    def unplug(self) -> None:
        with self.clock.lock:
            super().unplug()
            self._join_wire(False)
            self._claim, self.addresses.claiming = None, False
            self.addresses.release()
            self.addresses.clear()
            self._traffic.disable()

    def deliver(self, file: File, message: cec.cec_msg) -> None:
        self._handles.deliver(file, message)

    def lose_messages(self, file: File, count: int) -> None:
        self._handles.lose_messages(file, count)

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
            case cec.CEC_ADAP_S_PHYS_ADDR if self._can(Capability.PHYS_ADDR):
                self._set_phys_addr(file, argument.value)
            case cec.CEC_ADAP_S_LOG_ADDRS if self._can(Capability.LOG_ADDRS):
                self._set_log_addrs(file, argument)
            case cec.CEC_ADAP_G_CONNECTOR_INFO if self._can(Capability.CONNECTOR_INFO):
                fill(argument, self._connector_info())
            case cec.CEC_S_MODE:
                self._handles.set_mode(file, argument.value)
            case cec.CEC_DQEVENT:
                fill(argument, self._handles.next_event(file))
            case cec.CEC_TRANSMIT if self._can(Capability.TRANSMIT):
                self._transmit(file, argument)
            case cec.CEC_RECEIVE:
                fill(argument, self._handles.next_message(file))
            case _:
                raise failure(errno.ENOTTY)

    def _program_address(self, address: int) -> bool:
        """Tell the driver an address to acknowledge, or CEC_LOG_ADDR_INVALID. False if it fails."""
        return True

    def _can(self, capability: Capability) -> bool:
        return bool(self.caps.capabilities & capability)

    def _join_wire(self, connected: bool) -> None:
        if connected != (self in self.wire.stations):
            (self.wire.stations.append if connected else self.wire.stations.remove)(self)

    def _connector_info(self) -> cec.cec_connector_info:
        info = cec.cec_connector_info()
        if self.connector:
            info.type, info.drm = (
                cec.CEC_CONNECTOR_TYPE_DRM,
                cec.cec_drm_connector_info(_CARD, self.connector),
            )
        return info

    def _state_event(self, flags: int = 0) -> cec.cec_event:
        event, addresses = cec.cec_event(event=cec.CEC_EVENT_STATE_CHANGE, flags=flags), self.addresses
        event.state_change = cec.cec_event_state_change(
            addresses.phys_addr, addresses.mask, bool(self.connector)
        )
        return event

    def _announce_state(self) -> None:
        for file in self.files:
            self._handles.post(file, self._state_event())

    def _transmit(self, file: File, message: cec.cec_msg) -> None:
        if not self.addresses.log_addrs.num_log_addrs:
            raise failure(errno.EPERM)
        if self.addresses.claiming:
            raise failure(errno.ENONET)
        self._handles.require_access(file)
        self._traffic.transmit(file, message)

    def _set_phys_addr(self, file: File, address: int) -> None:
        try:
            PhysicalAddress.parse(str(PhysicalAddress(address)))
        except InvalidArgs:
            raise failure(errno.EINVAL) from None
        self._handles.require_access(file)
        self._move(address)

    def _set_log_addrs(self, file: File, asked: cec.cec_log_addrs) -> None:
        addresses = self.addresses
        if addresses.claiming or (asked.num_log_addrs and addresses.configured):
            raise failure(errno.EBUSY)
        self._handles.require_access(file)
        if asked.num_log_addrs:
            self.configure(asked)
        else:
            if addresses.configured:
                self._unconfigure()
            addresses.clear()
            self._traffic.disable()
        fill(asked, addresses.reported())

    def _move(self, address: int) -> None:
        """The kernel goes from one physical address to another by way of none."""
        addresses = self.addresses
        if address == addresses.phys_addr:
            return
        if addresses.phys_addr != CEC_PHYS_ADDR_INVALID:
            addresses.phys_addr = CEC_PHYS_ADDR_INVALID
            self._unconfigure()
        if address == CEC_PHYS_ADDR_INVALID:
            if self._can(Capability.NEEDS_HPD):
                self._traffic.disable()
            return
        addresses.phys_addr = address
        self._announce_state()
        if self._claim is None:
            self._start_claim()
        else:
            self._claim.moved = True

    def _unconfigure(self) -> None:
        self._program_address(CEC_LOG_ADDR_INVALID)
        self.addresses.release()
        self._traffic.flush()
        self._announce_state()

    def _start_claim(self) -> None:
        addresses = self.addresses
        if addresses.log_addrs.num_log_addrs and addresses.phys_addr != CEC_PHYS_ADDR_INVALID:
            self._claim, addresses.claiming = Claim(addresses, self._program_address), True
            self.clock.later(0, self._continue_claim)

    def _continue_claim(self, tx_status: int | None = None) -> None:
        if (claim := self._claim) is None:  # unplugged meanwhile
            return
        address = claim.first_poll() if tx_status is None else claim.next_poll(tx_status)
        if address is not None:
            self._traffic.poll(address, self._continue_claim)
            return
        self._claim, self.addresses.claiming = None, False
        if not self.addresses.configured:
            self._unconfigure()
            return
        self._announce_state()
        for frame in answers.introductions(self.addresses):
            self._traffic.say(frame)
