"""An adapter's traffic: frames go from the kernel to the rules, and what they decide goes back."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from cecd.adapters.link import Link
from cecd.adapters.outbox import Outbox
from cecd.adapters.state import State
from cecd.devices.io import NodeIo
from cecd.errors import DeviceGone
from cecd.kernel.cec import CEC_RX_STATUS_OK, cec_msg
from cecd.protocol.addresses import TV, PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, Configuration
from cecd.protocol.follower import Follower
from cecd.protocol.keys import KeyEvent
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import DeckInfo, Op
from cecd.protocol.station import Effect, TvWentOff
from cecd.settings import Settings
from cecd.tasks import Tasks

MAX_VENDOR_CHANGES = 3  # at one physical address; each can cost a claim and a write to disk


class FrameEvent(NamedTuple):
    frame: Frame
    sent: bool


Event = FrameEvent | KeyEvent | TvWentOff


class Traffic:
    def __init__(
        self,
        io: NodeIo,
        link: Link,
        tasks: Tasks,
        room_changed: Callable[[], None],
        tv_vendor_changed: Callable[[int], None],
    ) -> None:
        self._io, self._link, self._tasks = io, link, tasks
        self._room_changed, self._tv_vendor_changed = room_changed, tv_vendor_changed
        self._loop = asyncio.get_running_loop()
        self.follower = Follower()
        self.station = self.follower.station
        self.outbox = Outbox(io, link, self._leaving, self._delivered, self._replied)
        self.listeners: list[Callable[[Event], None]] = []
        link.on_message = self._message_read
        self._following = False
        self._tv_vendor, self._vendor_changes = NO_VENDOR, 0
        self._timer: asyncio.TimerHandle | None = None
        self._announced = self.station.room.facts()

    def update(self, ours: State | None, settings: Settings, tv_vendor: int) -> None:
        """`ours` is the adapter's state while cecd answers for it, and `tv_vendor` is the remembered one."""
        # The kernel stops sending Feature Abort once there is a follower, so follow only what is ours.
        if (ours is not None) != self._following:
            self._following = ours is not None
            self._tasks.spawn(self._io.call(partial(self._link.follow, self._following)))
        state, self._tv_vendor = ours or State(), tv_vendor
        if state.physical_address != self.station.physical_address:
            self._vendor_changes = 0
            self.follower.set_vendor(tv_vendor)
        self.follower.double_tap = settings.double_tap_ms and settings.double_tap_ms / 1000
        self._apply(self.follower.move(state.configuration, state.addresses, state.physical_address))

    def _message_read(self, message: cec_msg) -> None:
        if self.outbox.take_result(message) or message.tx_status:
            return
        if message.rx_status & CEC_RX_STATUS_OK and message.len and self._following:
            self._received(Frame.from_bytes(message.frame), is_reply=bool(message.sequence))

    def messages_lost(self) -> None:
        self.station.room.forget_state(self._loop.time())
        self._apply([])

    def power_unknown(self, address: int) -> None:
        if address in self.station.room.peers:
            self.station.room.set_power(address, None, self._loop.time(), reported=True)
            self._apply([])

    def set_deck_status(self, client: str, status: DeckInfo | None) -> None:
        self._apply(self.follower.set_deck_status(client, status))

    def link_lost(self) -> None:
        self._following = False
        self.close()

    def close(self) -> None:
        self._apply(self.follower.move(Configuration(), b"", PhysicalAddress()))
        self.outbox.abandon(DeviceGone(f"{self._io.name} was unplugged"))

    def _leaving(self, frame: Frame) -> None:
        self._tell(FrameEvent(frame, sent=True))

    def _delivered(self, frame: Frame, acknowledged: bool) -> None:
        if self.station.addresses:
            self._apply(self.follower.sent(frame, acknowledged, self._loop.time()))

    def _replied(self, frame: Frame) -> None:
        self._received(frame, is_reply=True)

    def _received(self, frame: Frame, is_reply: bool) -> None:
        self._tell(FrameEvent(frame, sent=False))
        self._apply(self.follower.receive(frame, self._loop.time(), is_reply=is_reply))
        if (frame.initiator, frame.opcode) == (TV, Op.DEVICE_VENDOR_ID) and self.station.addresses:
            vendor_id = self.follower.tv_vendor
            if vendor_id != self._tv_vendor and self._vendor_changes < MAX_VENDOR_CHANGES:
                self._vendor_changes += 1
                self._tv_vendor_changed(vendor_id)

    def _tick(self) -> None:
        self._timer = None
        self._apply(self.follower.tick(self._loop.time()))

    def _apply(self, effects: list[Effect]) -> None:
        for effect in effects:
            if isinstance(effect, Frame):
                self.outbox.answer(effect)
            else:
                self._tell(effect)
        deadline = self.follower.deadline
        if deadline != (self._timer and self._timer.when()):
            if self._timer is not None:
                self._timer.cancel()
            self._timer = None if deadline is None else self._loop.call_at(deadline, self._tick)
        if self._announced != (facts := self.station.room.facts()):
            self._announced = facts
            self._room_changed()

    def _tell(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)
