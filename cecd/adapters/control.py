"""An adapter's traffic: frames go from the kernel to the rules, and what they decide goes back."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakValueDictionary

from cecd.adapters.outbox import Outbox
from cecd.errors import DeviceGone, Error
from cecd.kernel.cec import CEC_RX_STATUS_OK, Capability, cec_msg
from cecd.protocol.addresses import TV, PhysicalAddress
from cecd.protocol.configuration import Configuration
from cecd.protocol.follower import Follower
from cecd.protocol.keys import KeyEvent
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op
from cecd.protocol.station import Effect, TvWentOff

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter

MAX_VENDOR_CHANGES = 3  # for one place; each can cost a claim and a write to disk


class Traffic(NamedTuple):
    frame: Frame
    sent: bool


Event = Traffic | KeyEvent | TvWentOff


class Control:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter
        self._loop = asyncio.get_running_loop()
        self.follower = Follower()
        self.station = self.follower.station
        self.outbox = Outbox(adapter, self._leaving, self._delivered, self._replied)
        self.listeners: list[Callable[[Event], None]] = []
        # For the commands: one of a kind at a time, and a way to call off a wake.
        self.waking, self.scanning, self.pressing = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        self.wakes_cancelled = 0
        self.key_locks: WeakValueDictionary[str | None, asyncio.Lock] = WeakValueDictionary()
        self.last_wake: tuple[float, Error | None] = float("-inf"), None  # when it ended, and how
        self._following = False
        self._vendor_changes = 0
        self._timer: asyncio.TimerHandle | None = None
        self._announced = self.station.room.facts()

    def state_changed(self) -> None:
        adapter, state = self._adapter, self._adapter.state
        # The kernel stops sending Feature Abort once there is a follower, so follow only what is ours.
        ours = adapter.claims.managed and adapter.can(Capability.TRANSMIT)
        if ours != self._following:
            self._following = ours
            adapter.tasks.spawn(adapter.io.call(lambda: adapter.link.follow(ours)))
        physical_address = state.physical_address if ours else PhysicalAddress()
        if physical_address != self.station.physical_address:
            self._vendor_changes = 0
            self.follower.set_vendor(adapter.wishes.tv_vendor)
        window = adapter.wishes["double-tap-ms"]
        self.follower.double_tap = window and window / 1000
        if ours:
            self._apply(self.follower.move(state.configuration, state.addresses, physical_address))
        else:
            self._stop_following()
        if adapter.claims.foreign:
            self.outbox.abandon(adapter.claims.in_use())

    def message_read(self, message: cec_msg) -> None:
        if self.outbox.take_result(message) or message.tx_status:
            return
        if message.rx_status & CEC_RX_STATUS_OK and message.len and self._following:
            self._received(Frame.from_bytes(message.frame), is_reply=bool(message.sequence))

    def messages_lost(self) -> None:
        self.station.room.forget_state(self._loop.time())
        self._apply([])

    def power_unknown(self, address: int) -> None:
        if address in self.station.room.peers:
            self.station.room.set_power(address, None, self._loop.time())
            self._apply([])

    def link_lost(self) -> None:
        self._following = False
        self.close()

    def close(self) -> None:
        self._stop_following()
        self.outbox.abandon(DeviceGone(f"{self._adapter.node.name} was unplugged"))

    def _stop_following(self) -> None:
        self._apply(self.follower.move(Configuration(), b"", PhysicalAddress()))

    def _leaving(self, frame: Frame) -> None:
        self._tell(Traffic(frame, sent=True))

    def _delivered(self, frame: Frame, acknowledged: bool) -> None:
        if self.station.addresses:
            self._apply(self.follower.sent(frame, acknowledged, self._loop.time()))

    def _replied(self, frame: Frame) -> None:
        self._received(frame, is_reply=True)

    def _received(self, frame: Frame, is_reply: bool) -> None:
        self._tell(Traffic(frame, sent=False))
        self._apply(self.follower.receive(frame, self._loop.time(), is_reply=is_reply))
        if (frame.initiator, frame.opcode) == (TV, Op.DEVICE_VENDOR_ID) and self.station.addresses:
            vendor_id = self.follower.tv_vendor
            if vendor_id != self._adapter.wishes.tv_vendor and self._vendor_changes < MAX_VENDOR_CHANGES:
                self._vendor_changes += 1
                self._adapter.tasks.spawn(self._adapter.upkeep.suit_tv(vendor_id))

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
            self._adapter.changed()

    def _tell(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)
