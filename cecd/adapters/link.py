"""An open adapter. Its thread makes the ioctls, and posts what it reads to the loop as values."""

import errno
import select
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from cecd.adapters.state import PULSE8, Caps, State
from cecd.devices.io import NodeIo
from cecd.kernel import abi, cec
from cecd.kernel.cec import Capability, CecFile
from cecd.kernel.host import Host
from cecd.log_addrs import from_struct, to_struct
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Configuration

LONGEST_FRAME = 0.4  # seconds on the wire
MAX_READS = 4  # in one report, however busy other programs are
MAX_EMPTY_WAKE_UPS = 3  # in a row. A node that stays ready with nothing to read would spin the thread.


class Listener(NamedTuple):
    """Called on the loop, in the order in which things were read."""

    # With the state before, or none after opening; other programs' opens (True) and closes since then;
    # and whether one of them has changed the adapter.
    state_read: Callable[[State | None, list[bool], bool], None]
    messages_lost: Callable[[int], None]
    link_lost: Callable[[], None]


class Link:
    def __init__(self, host: Host, io: NodeIo, listener: Listener) -> None:
        self._host, self._io, self._listener = host, io, listener
        self.name = io.name
        self.caps, self.state = Caps(), State()  # as last posted to the loop
        self.on_message: Callable[[cec.cec_msg], None] = lambda _: None
        # The rest belongs to the thread.
        self._post = io.worker.post
        self._open: CecFile | None = None
        self._caps = Caps()
        self._state: State | None = None
        self._mode = cec.CEC_MODE_INITIATOR
        self._released_at = 0.0  # when it last gave up its logical addresses
        self._empty_wake_ups = 0

    @property
    def stalled(self) -> bool:
        return self._io.worker.stalled

    # Each of these has posted the new state by the time that it returns.

    async def read(self) -> None:
        await self._io.call(self.open_and_read)

    async def configure(self, configuration: Configuration) -> bool:
        """False if it stopped after clearing, because another program came."""
        return await self._io.call(partial(self._configure, configuration))

    async def set_physical_address(self, address: PhysicalAddress) -> None:
        await self._io.call(partial(self._set_physical_address, address))

    async def check_others(self, found: Callable[[bool, bool], None]) -> None:
        """`found` is told whether a program is exclusive follower, and whether none has an adapter open."""
        await self._io.call(partial(self._check_others, found))

    # Everything below runs on the thread.

    def open_and_read(self) -> None:
        if self._open is not None:
            self._report()
            return
        self._open = file = CecFile(self._io.open())
        try:
            caps = file.caps()
            names = abi.text(caps.driver), abi.text(caps.name), abi.version(caps.version)
            self._caps, self._state = Caps(*names, caps.available_log_addrs, caps.capabilities), None
            self._empty_wake_ups = 0
            self.follow(False)
            if not self._take_events():  # the kernel queues one at every open
                raise abi.failure(errno.EIO)
            self._report()
        except OSError:
            self._open = None
            file.handle.close()
            raise
        self._io.worker.listen(file.handle, self._ready)

    def follow(self, following: bool) -> None:
        self._mode = cec.CEC_MODE_INITIATOR | (cec.CEC_MODE_FOLLOWER if following else 0)
        self._file.set_mode(self._mode)

    def transmit(
        self, frame: bytes, reply: int, timeout_ms: int, queued: Callable[[cec.cec_msg], None]
    ) -> None:
        """`queued` is posted, so the loop has the sequence number before it can have the result."""
        self._post(queued, self._file.transmit(frame, reply, timeout_ms))

    @property
    def _file(self) -> CecFile:
        if self._open is None:
            raise abi.failure(errno.ENODEV)
        return self._open

    def _configure(self, configuration: Configuration) -> bool:
        """The kernel takes a new configuration only when it has none."""
        uses: list[bool] = []
        try:
            self._file.set_log_addrs(cec.cec_log_addrs())
            if self._state and self._state.addresses:
                self._released_at = time.monotonic()
            # A frame may have been on the wire at the clear. Some drivers would take its
            # acknowledgement for that of the first poll, and pass over a free address.
            if configuration.types and (pause := self._released_at + LONGEST_FRAME - time.monotonic()) > 0:
                time.sleep(pause)
                uses = self._file.handle.opens_and_closes()
            if configuration.types and not uses:
                self._file.set_log_addrs(to_struct(configuration))
        finally:
            self._report(uses, written=(configuration, Configuration()))
        return not uses

    def _set_physical_address(self, address: PhysicalAddress) -> None:
        self._file.set_phys_addr(address.value)
        self._report(address=address)

    def _check_others(self, found: Callable[[bool, bool], None]) -> None:
        if self._report():
            return  # a program has just come or gone, so this is not the moment
        exclusive = False
        try:
            # The only way to see an exclusive follower is to try for its place.
            self._file.set_mode(cec.CEC_MODE_INITIATOR | cec.CEC_MODE_EXCL_FOLLOWER)
            self._file.set_mode(self._mode)
        except OSError as error:
            exclusive = error.errno == errno.EBUSY
        self._post(found, exclusive, self._host.other_cec_files() == 0)

    def _ready(self, bits: int) -> bool:
        try:
            if bits & (select.POLLERR | select.POLLHUP):  # and so it would stay, for ever
                raise abi.failure(errno.ENODEV)
            if bits:
                self._empty_wake_ups = 0 if self._take(bits) else self._empty_wake_ups + 1
            if self._empty_wake_ups >= MAX_EMPTY_WAKE_UPS:
                raise abi.failure(errno.EIO)
        except OSError:
            self._open = None
            self._post(self._listener.link_lost)
            return False
        return True

    def _take(self, bits: int) -> bool:
        """Read what poll has announced. Returns whether there was anything."""
        found = False
        if bits & select.POLLPRI:
            # Events coalesce and carry only part of the state, so they only trigger a fresh read.
            found = self._take_events()
            found |= self._report()
        if bits & select.POLLIN:
            for message in self._file.messages():
                self._post(self.on_message, message)
                found = True
        return found

    def _take_events(self) -> bool:
        events = list(self._file.events())
        for event in events:
            if event.event == cec.CEC_EVENT_LOST_MSGS:
                self._post(self._listener.messages_lost, event.lost_msgs.lost_msgs)
            elif self._state and self._state.addresses and event.flags & cec.CEC_EVENT_FL_DROPPED_EVENTS:
                self._post(self._listener.messages_lost, 0)  # the cable may have been out meanwhile
        return bool(events)

    def _report(
        self,
        earlier_uses: Sequence[bool] = (),
        written: tuple[Configuration, ...] = (),
        address: PhysicalAddress | None = None,
    ) -> bool:
        """Post the state, given what cecd has just written. Returns whether another program was active."""
        before, uses = self._state, list(earlier_uses)
        # A change must reach the loop together with its author's open, and with its close if that came first.
        for _ in range(MAX_READS):
            state, latest = self._read_state(), self._file.handle.opens_and_closes()
            uses += latest
            if False not in latest:
                break
        changed = False
        if before is not None:
            moved = state.physical_address not in (before.physical_address, address)
            changed = moved and self._caps.has(Capability.PHYS_ADDR)  # else it was the driver
            changed |= not any(map(state.has, (before.configuration, *written)))
            if before.addresses and not state.addresses:
                self._released_at = time.monotonic()
        self._state = state
        self._post(self._publish, self._caps, before, state, uses, changed)
        return changed or bool(uses)

    def _read_state(self) -> State:
        now = self._file.snapshot()
        connector = self._file.connector() if self._caps.has(Capability.CONNECTOR_INFO) else None
        held = now.log_addrs.log_addr[: now.log_addrs.num_log_addrs]
        configuration = from_struct(now.log_addrs)
        return State(
            PhysicalAddress(now.phys_addr),
            configuration,
            bytes(address for address in held if address != cec.CEC_LOG_ADDR_INVALID),
            now.claiming,
            self._host.connector(*connector) if connector else None,
            # With persistent_config=1 this driver restores what the dongle keeps: no vendor or features.
            from_driver=self._caps.driver == PULSE8
            and (configuration.vendor_id, configuration.features) == (0, (bytes(2),)),
        )

    def _publish(
        self, caps: Caps, before: State | None, state: State, uses: list[bool], changed: bool
    ) -> None:
        """On the loop."""
        self.caps, self.state = caps, state
        self._listener.state_read(before, uses, changed)
