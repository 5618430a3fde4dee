"""What a caller can have an adapter do in the room."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.waits import in_use
from cecd.errors import (
    Error,
    InvalidArgs,
    NoPhysicalAddress,
    NotAcknowledged,
    NotConfigured,
    NotSupported,
    Refused,
    Timeout,
)
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, TV, UNREGISTERED, PhysicalAddress, name_of
from cecd.protocol.buttons import Key
from cecd.protocol.messages import MAX_PAYLOAD, Frame, encode
from cecd.protocol.opcodes import Op, Power
from cecd.protocol.room import ASLEEP

MAX_WAIT_MS = 10_000  # for a reply, and with a key held
KEY_REPEAT = 0.4  # the standard wants a held key again every 200 to 500 ms

_POWER = Op.GIVE_DEVICE_POWER_STATUS, Op.REPORT_POWER_STATUS
_DETAILS = (
    (Op.GIVE_PHYSICAL_ADDR, Op.REPORT_PHYSICAL_ADDR),
    (Op.GIVE_OSD_NAME, Op.SET_OSD_NAME),
    (Op.GET_CEC_VERSION, Op.CEC_VERSION),
    _POWER,
)
_AUDIO_MODE = Op.GIVE_SYSTEM_AUDIO_MODE_STATUS, Op.SYSTEM_AUDIO_MODE_STATUS
_AUDIO_DETAILS = _AUDIO_MODE, (Op.GIVE_AUDIO_STATUS, Op.REPORT_AUDIO_STATUS)
_VENDOR = Op.GIVE_DEVICE_VENDOR_ID, Op.DEVICE_VENDOR_ID
_WHO_IS_ON_SCREEN = Op.REQUEST_ACTIVE_SOURCE, Op.ACTIVE_SOURCE


class Commands:
    def __init__(self, adapter: CecAdapter, owner: str | None) -> None:
        """`owner` is whose turn in the outbox the frames take. With none they go first."""
        self.adapter = adapter
        self.station = adapter.station
        self.owner = owner
        self._has_begun = False

    async def require_managed(self) -> None:
        adapter, reconciler = self.adapter, self.adapter.reconciler
        if not adapter.can(Capability.TRANSMIT):
            raise NotSupported(f"{adapter.node.name} cannot transmit")
        if not adapter.state.addresses:  # then the kernel does not announce another program's changes
            await adapter.link.read()
        urgent, self._has_begun = not self._has_begun, True  # one fresh claim for each command
        await reconciler.settled(urgent=urgent)
        if adapter.managed:
            return
        reconciler.raise_obstacle()
        if reconciler.observed.foreign:
            raise in_use(adapter.node.name, adapter.state)
        raise NotConfigured(f"{adapter.node.name} has no logical address; try `cecdctl configure playback`")

    async def require_address(self) -> None:
        await self.require_managed()
        if not self.adapter.state.addresses:
            raise self.adapter.reconciler.error or NoPhysicalAddress(
                f"{self.adapter.node.name} has no address yet"
            )

    async def send(self, destination: int, opcode: Op, *operands: object) -> None:
        await self._exchange(destination, encode(opcode, *operands))

    async def ask(self, destination: int, question: Op, answer: Op, timeout: float = 1.0) -> Frame | None:
        return await self._exchange(destination, encode(question), answer, timeout)

    async def raw(
        self, destination: int, payload: bytes, reply: int | None, timeout_ms: int, initiator: int | None
    ) -> bytes:
        if destination > BROADCAST:
            raise InvalidArgs(f"the destination must be a logical address from 0 to 15, not {destination}")
        if len(payload) > MAX_PAYLOAD:
            raise InvalidArgs(f"a payload is at most {MAX_PAYLOAD} bytes, not {len(payload)}")
        if not payload and (destination == BROADCAST or reply is not None):
            raise InvalidArgs("a poll, which an empty payload is, cannot be broadcast and gets no reply")
        if reply == Op.FEATURE_ABORT and destination == BROADCAST:
            raise InvalidArgs("nobody answers a broadcast with Feature Abort")
        if not 0 < timeout_ms <= MAX_WAIT_MS:
            raise InvalidArgs(f"timeout-ms must be from 1 to {MAX_WAIT_MS}")
        # The kernel lets these three through without an address, for TVs that give none in standby.
        needs_no_address = destination == TV and reply is None and payload in (b"", b"\x04", b"\x0d")
        await (self.require_managed() if needs_no_address else self.require_address())
        held = self.station.addresses or bytes([UNREGISTERED])
        if initiator is not None and initiator not in held:
            raise InvalidArgs(
                f"the initiator must be an address of this adapter: {', '.join(map(str, held))}"
            )
        if payload and destination != BROADCAST and destination in held:
            raise InvalidArgs(f"{name_of(destination)} is this adapter itself")
        frame = Frame(self.station.address if initiator is None else initiator, destination, payload)
        answer = await self.adapter.traffic.outbox.send(frame, self.owner, reply, timeout_ms / 1000)
        return answer.payload if answer else b""

    async def take_input(self) -> None:
        await self.require_address()
        await self.send(BROADCAST, Op.ACTIVE_SOURCE, self.station.physical_address)

    async def release_input(self) -> None:
        await self.require_address()
        self.adapter.turns.wakes_cancelled += 1
        if self.station.selected or not self.station.room.active_source:
            await self.send(TV, Op.INACTIVE_SOURCE, self.station.physical_address)

    async def standby(self, *, force: bool, timeout: float = 1.0) -> bool:
        self.adapter.turns.wakes_cancelled += force  # even one that is still waiting for an address
        await self.require_address()
        if not force and await self._is_showing_another(timeout):
            return False
        await self.power_off(TV)
        return True

    async def _is_showing_another(self, timeout: float) -> bool:
        with suppress(Timeout, Refused):
            if not self.station.room.active_source and self.station.room.tv_power in ASLEEP:
                await self.ask(TV, *_POWER, timeout)  # it may have been switched on without a word
        with suppress(Timeout, Refused):
            # Not while the TV is off: a source's answer would wake the receiver.
            if not self.station.room.active_source and self.station.room.tv_power not in ASLEEP:
                await self.ask(BROADCAST, *_WHO_IS_ON_SCREEN, timeout)
        return bool(self.station.room.active_source) and not self.station.selected

    async def volume(self, key: Key) -> None:
        await self.require_address()
        we_are_it = AUDIO_SYSTEM in self.station.addresses
        if (
            self.station.room.system_audio is None
            and not we_are_it
            and not self.station.room.audio_unanswered
        ):
            with suppress(NotAcknowledged, Timeout, Refused):
                await self.ask(AUDIO_SYSTEM, *_AUDIO_MODE)
            # If it still is not known, do not wait for it at every step.
            self.station.room.audio_unanswered = self.station.room.system_audio is None
        await self.press(AUDIO_SYSTEM if self.station.room.system_audio and not we_are_it else TV, key)

    async def press(self, destination: int, key: int, hold_ms: int = 0) -> None:
        if hold_ms > MAX_WAIT_MS:
            raise InvalidArgs(f"a key can be held for at most {MAX_WAIT_MS} ms")
        await self.require_address()
        # Each caller queues one key at a time, so that callers take turns.
        async with self.adapter.turns.key_locks.setdefault(self.owner, asyncio.Lock()):
            await self.adapter.turns.pressing.acquire()
            acknowledged = None
            try:
                async for _ in _repeats(hold_ms / 1000):
                    await self.send(destination, Op.USER_CONTROL_PRESSED, key)
                    acknowledged = True
            except NotAcknowledged:
                acknowledged = bool(acknowledged)
                raise
            finally:  # also when the caller leaves, so it is the adapter's task
                release = self.adapter.tasks.spawn(
                    self._release(destination, needed=acknowledged is not False)
                )
            if error := await asyncio.shield(release):
                raise error

    async def _release(self, destination: int, *, needed: bool) -> Error | None:
        try:
            if needed:
                await Commands(self.adapter, None).send(destination, Op.USER_CONTROL_RELEASED)
        except Error as error:
            return error
        finally:
            self.adapter.turns.pressing.release()
        return None

    async def power_on(self, address: int) -> None:
        await self.require_address()
        if address == TV:
            await self.send(TV, Op.IMAGE_VIEW_ON)
        else:  # never the plain POWER key, which would switch a running receiver off
            await self.press(address, Key.POWER_ON_FUNCTION)

    async def power_off(self, address: int) -> None:
        await self.require_address()
        self.adapter.turns.wakes_cancelled += address == TV
        await self.send(address, Op.STANDBY)

    async def select(self, address: int) -> None:
        await self.require_address()
        self.adapter.turns.wakes_cancelled += 1
        if not self._physical_address_of(address):
            await self.ask(address, *_DETAILS[0])
        await self.send(BROADCAST, Op.SET_STREAM_PATH, self._physical_address_of(address))

    async def refresh(self, address: int) -> None:
        await self.require_address()
        await self._read_details(address)
        await self._read_vendor(address)
        if address not in self.station.room.peers:
            raise NotAcknowledged(f"{name_of(address)} is no longer there")

    async def scan(self) -> list[int]:
        async with self.adapter.turns.scanning:
            await self.require_address()
            for address in range(BROADCAST):
                if address not in self.station.addresses:
                    with suppress(NotAcknowledged):
                        await self._exchange(address, b"")
            found = sorted(self.station.room.peers, reverse=True)
            for result in await asyncio.gather(*map(self._read_details, found), return_exceptions=True):
                if result is not None:
                    raise result
            # Not while the TV is off: a source's answer would wake the receiver.
            if not self.station.room.active_source and self.station.room.tv_power is Power.ON:
                with suppress(Timeout, Refused):
                    await self.ask(BROADCAST, *_WHO_IS_ON_SCREEN)
            for address in found:  # the TV's last, since it can make us claim again
                await self._read_vendor(address)
            await self.adapter.reconciler.settled()
            return sorted(self.station.room.peers)

    async def _read_details(self, address: int) -> None:
        with suppress(NotAcknowledged):
            for question in _DETAILS + (_AUDIO_DETAILS if address == AUDIO_SYSTEM else ()):
                try:
                    await self.ask(address, *question)
                except (Timeout, Refused):
                    if question is _POWER:
                        self.adapter.traffic.power_unknown(address)

    async def _read_vendor(self, address: int) -> None:
        with suppress(NotAcknowledged, Timeout, Refused):
            await self.ask(address, *_VENDOR)

    def _physical_address_of(self, address: int) -> PhysicalAddress:
        peer = self.station.room.peers.get(address)
        return peer.physical_address if peer else PhysicalAddress()

    async def _exchange(
        self, destination: int, payload: bytes, reply: int | None = None, timeout: float = 1.0
    ) -> Frame | None:
        """A TV's vendor id or a blink of hotplug makes the adapter claim again, even in mid-command."""
        for last_try in (False, True):
            await self.require_managed()
            try:
                frame = Frame(self.station.address, destination, payload)
                answer = await self.adapter.traffic.outbox.send(frame, self.owner, reply, timeout)
                break
            except NoPhysicalAddress:
                await self.require_address()
                if last_try:
                    raise
        return answer


async def _repeats(duration: float) -> AsyncIterator[None]:
    """Yields whenever a key that is held for so long must be sent, and ends when it must be released."""
    loop = asyncio.get_running_loop()
    again = loop.time()
    end = again + duration
    while True:
        yield
        again = max(again + KEY_REPEAT, loop.time())
        await asyncio.sleep(min(again, end) - loop.time())
        if again >= end:
            return
