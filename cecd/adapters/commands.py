"""One caller's frames on one adapter. screen.py, audio.py, keys.py, scan.py and wake.py use this."""

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.waits import in_use
from cecd.errors import (
    InUse,
    InvalidArgs,
    NoPhysicalAddress,
    NotConfigured,
    NotSupported,
)
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import BROADCAST, TV, UNREGISTERED, name_of
from cecd.protocol.messages import MAX_PAYLOAD, Frame, encode
from cecd.protocol.opcodes import Op

MAX_WAIT_MS = 10_000  # for a reply, and with a key held

# A question, and its answer.
POWER_STATUS = Op.GIVE_DEVICE_POWER_STATUS, Op.REPORT_POWER_STATUS
WHO_IS_ON_SCREEN = Op.REQUEST_ACTIVE_SOURCE, Op.ACTIVE_SOURCE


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

    async def ask(
        self, destination: int, question: Op, answer: Op, *operands: object, timeout: float = 1.0
    ) -> Frame | None:
        return await self._exchange(destination, encode(question, *operands), answer, timeout)

    async def poll(self, destination: int) -> None:
        await self._exchange(destination, b"")

    async def raw(
        self,
        destination: int,
        payload: bytes,
        reply: int | None,
        timeout_ms: int,
        initiator: int | None,
        borrow: bool,
    ) -> bytes:
        """With `borrow`, another program's address will do."""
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
        borrowed = False
        try:
            await (self.require_managed() if needs_no_address else self.require_address())
            held, own = self.station.addresses or bytes([UNREGISTERED]), self.station.address
        except InUse:
            if not (borrow and (held := self.adapter.state.addresses)):
                raise
            own, borrowed = held[0], True
        if initiator is not None and initiator not in held:
            raise InvalidArgs(
                f"the initiator must be an address of this adapter: {', '.join(map(str, held))}"
            )
        if payload and destination != BROADCAST and destination in held:
            raise InvalidArgs(f"{name_of(destination)} is this adapter itself")
        frame = Frame(own if initiator is None else initiator, destination, payload)
        outbox = self.adapter.traffic.outbox
        answer = await outbox.send(frame, self.owner, reply, timeout_ms / 1000, borrowed=borrowed)
        return answer.payload if answer else b""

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
