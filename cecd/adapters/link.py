"""An adapter's side of its thread: structs go to and from the kernel, values go to the loop."""

import errno
import os
import select
import time
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple, Protocol

from cecd.kernel import abi, cec
from cecd.kernel.cec import Capability, CecFile
from cecd.kernel.host import Host, Node
from cecd.kernel.worker import Worker
from cecd.protocol.addresses import AddressType, PhysicalAddress
from cecd.protocol.configuration import NAME_LENGTH, Configuration, used_features

LONGEST_FRAME = 0.4  # seconds on the wire


class Phase(StrEnum):
    UNCONFIGURED = "unconfigured"
    WAITING = "waiting"
    CLAIMING = "claiming"
    CONFIGURED = "configured"
    FAILED = "failed"


class Caps(NamedTuple):
    driver: str = ""
    name: str = ""
    version: str = ""
    available_addresses: int = 0
    capabilities: int = 0


class State(NamedTuple):
    physical_address: PhysicalAddress = PhysicalAddress()
    configuration: Configuration = Configuration()
    addresses: bytes = b""
    claiming: bool = False
    connector: str = ""

    @property
    def phase(self) -> Phase:
        if not self.configuration.types:
            return Phase.UNCONFIGURED
        if not self.physical_address:
            return Phase.WAITING
        if self.addresses:
            return Phase.CONFIGURED
        return Phase.CLAIMING if self.claiming else Phase.FAILED


class Reader(Protocol):
    """Called on the loop, in the order in which things were read."""

    def state_read(self, caps: Caps, state: State) -> None: ...

    def message_read(self, message: cec.cec_msg) -> None: ...

    def messages_lost(self, count: int) -> None: ...

    def link_lost(self) -> None: ...


class Link:
    """Every method is a job for the worker. One that writes reports the state before it returns."""

    def __init__(self, host: Host, node: Node, worker: Worker, reader: Reader) -> None:
        self._host = host
        self._node = node
        self._worker = worker
        self._reader = reader
        self._open: CecFile | None = None
        self._caps = Caps()
        self._holding = False
        self._released_at = 0.0

    @property
    def _file(self) -> CecFile:
        if self._open is None:
            raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
        return self._open

    def read(self) -> None:
        """Report the state, opening the adapter first if need be."""
        if self._open is not None:
            self._report()
            return
        self._open = file = CecFile(self._host.open(self._node))
        try:
            caps = file.caps()
            self._caps = Caps(
                abi.text(caps.driver),
                abi.text(caps.name),
                abi.version(caps.version),
                caps.available_log_addrs,
                caps.capabilities,
            )
            file.set_mode(cec.CEC_MODE_INITIATOR)
            self._take_events()
        except OSError:
            self._open = None
            file.handle.close()
            raise
        self._worker.listen(file.handle, self._ready)

    def configure(self, configuration: Configuration) -> None:
        """Replace the configuration. The kernel takes a new one only when it has none."""
        try:
            self._file.set_log_addrs(cec.cec_log_addrs())
            if self._holding:
                self._released_at = time.monotonic()
            if configuration.types:
                # A frame may have been on the wire at the clear. Some drivers would take its
                # acknowledgement for that of the first poll, and pass over a free address.
                time.sleep(max(0, self._released_at + LONGEST_FRAME - time.monotonic()))
                self._file.set_log_addrs(to_struct(configuration))
        finally:
            self._report()

    def set_physical_address(self, address: PhysicalAddress) -> None:
        self._file.set_phys_addr(address.value)
        self._report()

    def follow(self, following: bool) -> None:
        self._file.set_mode(cec.CEC_MODE_INITIATOR | (cec.CEC_MODE_FOLLOWER if following else 0))

    def transmit(
        self, frame: bytes, reply: int, timeout_ms: int, queued: Callable[[cec.cec_msg], None]
    ) -> None:
        """`queued` is posted, so the loop has the sequence number before it can have the result."""
        self._worker.post(queued, self._file.transmit(frame, reply, timeout_ms))

    def _ready(self, bits: int) -> bool:
        try:
            if bits & (select.POLLERR | select.POLLHUP):  # and so it would stay, for ever
                raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
            if bits & select.POLLPRI:
                self._take_events()
            if bits & select.POLLIN:
                for message in self._file.messages():
                    self._worker.post(self._reader.message_read, message)
        except OSError:
            self._open = None
            self._worker.post(self._reader.link_lost)
            return False
        return True

    def _take_events(self) -> None:
        for event in self._file.events():
            if event.event == cec.CEC_EVENT_LOST_MSGS:
                self._worker.post(self._reader.messages_lost, event.lost_msgs.lost_msgs)
            elif self._holding and event.flags & cec.CEC_EVENT_FL_DROPPED_EVENTS:
                self._worker.post(self._reader.messages_lost, 0)  # the cable may have been out meanwhile
        # Events coalesce and carry only part of the state, so they only trigger a fresh read.
        self._report()

    def _report(self) -> None:
        now = self._file.snapshot()
        connector = self._file.connector() if self._caps.capabilities & Capability.CONNECTOR_INFO else None
        held = now.log_addrs.log_addr[: now.log_addrs.num_log_addrs]
        state = State(
            PhysicalAddress(now.phys_addr),
            from_struct(now.log_addrs),
            bytes(address for address in held if address != cec.CEC_LOG_ADDR_INVALID),
            now.claiming,
            self._host.connector(*connector) if connector else "",
        )
        if self._holding and not state.addresses:
            self._released_at = time.monotonic()
        self._holding = bool(state.addresses)
        self._worker.post(self._reader.state_read, self._caps, state)


def from_struct(struct: cec.cec_log_addrs) -> Configuration:
    count = struct.num_log_addrs
    if not count:
        return Configuration()  # clearing leaves stale flags and types behind
    return Configuration(
        types=tuple(map(AddressType, struct.log_addr_type[:count])),
        osd_name=abi.text(struct.osd_name),
        vendor_id=struct.vendor_id,
        cec_version=struct.cec_version,
        flags=struct.flags,
        primary_types=tuple(struct.primary_device_type[:count]),
        all_device_types=tuple(struct.all_device_types[:count]),
        features=tuple(used_features(bytes(block)) or bytes(block) for block in struct.features[:count]),
    )


def to_struct(configuration: Configuration) -> cec.cec_log_addrs:
    count = len(configuration.types)
    struct = cec.cec_log_addrs(
        num_log_addrs=count,
        cec_version=configuration.cec_version,
        vendor_id=configuration.vendor_id,
        flags=configuration.flags,
        osd_name=configuration.osd_name.encode()[:NAME_LENGTH],
    )
    struct.log_addr_type[:count] = configuration.types
    struct.primary_device_type[:count] = configuration.primary_types
    struct.all_device_types[:count] = configuration.all_device_types
    for slot, block in zip(struct.features, configuration.features, strict=False):
        slot[: len(block)] = block
    return struct
