"""The queue in front of the kernel's.

The kernel sends in order, so whatever it has been given delays an answer to the TV. Answers therefore
go to it at once, and callers' frames one at a time, with the callers taking turns.
"""

from __future__ import annotations

import asyncio
import errno
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from cecd.adapters.link import Link
from cecd.devices.io import NodeIo
from cecd.errors import (
    Error,
    Failed,
    InUse,
    InvalidArgs,
    LimitsExceeded,
    NoPhysicalAddress,
    NotAcknowledged,
    NotConfigured,
    Refused,
    Timeout,
)
from cecd.kernel import cec
from cecd.protocol.addresses import name_of
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op, Reason

MAX_WAITING = 64  # frames of one caller, and answers
MAX_ANSWERS_IN_KERNEL = 4  # its queue holds 18, and it sends frames of its own too
MAX_REQUESTS_EACH = 4  # that one caller has waiting for a reply
BYTE_TIME = 0.03  # 24 ms on the wire, and a share of the gaps
USUAL_REPLY = 0.4
RESULT_TIMEOUT = 10.0  # a result can be dropped with other messages when the kernel's queue overflows


@dataclass(eq=False, slots=True)
class Transmission:
    frame: Frame
    owner: str | None  # none for an answer
    reply: int | None
    timeout: float
    future: asyncio.Future[Frame | None]
    borrowed: bool  # it is sent from another program's address
    sequence: int = 0

    def clashes_with(self, other: Transmission) -> bool:
        """The kernel tells replies apart only by sender and opcode, and an abort by the opcode aborted."""
        if self.reply is None or other.reply is None or self.frame.destination != other.frame.destination:
            return False
        return self.reply == other.reply or self.frame.opcode == other.frame.opcode


class Outbox:
    def __init__(
        self,
        io: NodeIo,
        link: Link,
        leaving: Callable[[Frame], None],
        delivered: Callable[[Frame, bool], None],
        replied: Callable[[Frame], None],
    ) -> None:
        self._io, self._link = io, link
        self._leaving, self._delivered, self._replied = leaving, delivered, replied
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[str | None, deque[Transmission]] = {}  # whoever is first has the next turn
        self._in_kernel: dict[Transmission, list[asyncio.TimerHandle]] = {}
        self._on_wire: Transmission | None = None

    def answer(self, frame: Frame) -> asyncio.Future[Frame | None]:
        """Ahead of callers' frames. It need not be waited for, and under a flood it is dropped."""
        future = self.send(frame, None)
        future.add_done_callback(lambda done: done.cancelled() or done.exception())
        return future

    def send(
        self,
        frame: Frame,
        owner: str | None,
        reply: int | None = None,
        timeout: float = 1.0,
        *,
        borrowed: bool = False,
    ) -> asyncio.Future[Frame | None]:
        """The reply, if one is asked for. Cancelling takes the frame back, unless the kernel has it."""
        transmission = Transmission(frame, owner, reply, timeout, self._loop.create_future(), borrowed)
        if len(self._waiting.get(owner, ())) >= MAX_WAITING:
            transmission.future.set_exception(
                LimitsExceeded(f"at most {MAX_WAITING} frames can wait to be sent")
            )
        else:
            self._waiting.setdefault(owner, deque()).append(transmission)
            self._pump()
        return transmission.future

    def abandon(self, error: Error, *, borrowed_too: bool = True) -> None:
        """Fail the frames that are under way."""
        under_way = [*self._in_kernel, *(each for queue in self._waiting.values() for each in queue)]
        failing = [each for each in under_way if borrowed_too or not each.borrowed]
        for transmission in failing:  # all of them first, so that none is sent in another's place
            if not transmission.future.done():
                transmission.future.set_exception(error)
        for transmission in failing:
            self._finish(transmission, error)

    def take_result(self, message: cec.cec_msg) -> bool:
        """Whether the message is the result of one of our frames."""
        for transmission in self._in_kernel:
            if transmission.sequence == message.sequence != 0:
                self._finish(transmission, self._outcome(transmission, message))
                return True
        return False

    def _pump(self) -> None:
        while (transmission := self._next()) is not None:
            self._waiting[transmission.owner].popleft()
            if not self._waiting[transmission.owner]:
                del self._waiting[transmission.owner]
            if not transmission.future.done():
                self._submit(transmission)

    def _next(self) -> Transmission | None:
        if None in self._waiting:
            answers = sum(transmission.owner is None for transmission in self._in_kernel)
            return self._waiting[None][0] if answers < MAX_ANSWERS_IN_KERNEL else None
        if self._on_wire is not None:
            return None
        passed_over: list[Transmission] = []  # which those behind them must not keep waiting for ever
        for transmission in (queue[0] for queue in self._waiting.values()):
            own = sum(other.owner == transmission.owner for other in self._in_kernel)
            clashes = any(map(transmission.clashes_with, [*self._in_kernel, *passed_over]))
            if transmission.future.done() or (own < MAX_REQUESTS_EACH and not clashes):
                return transmission
            passed_over.append(transmission)
        return None

    def _submit(self, transmission: Transmission) -> None:
        lost = Timeout(f"{self._io.name} did not say whether it sent the frame")
        self._in_kernel[transmission] = [
            self._loop.call_later(transmission.timeout + RESULT_TIMEOUT, self._finish, transmission, lost)
        ]
        if transmission.owner is not None:
            self._on_wire = transmission
        timeout_ms = 0 if transmission.reply is None else round(transmission.timeout * 1000)
        link, queued = self._link, partial(self._queued, transmission)
        try:
            job = self._io.worker.run(
                partial(link.transmit, bytes(transmission.frame), transmission.reply or 0, timeout_ms, queued)
            )
        except Error as error:
            self._loop.call_soon(self._finish, transmission, error)
        else:
            job.add_done_callback(partial(self._submitted, transmission))
            transmission.future.add_done_callback(
                lambda _: job.cancel()
            )  # the thread may be stuck for a while

    def _submitted(self, transmission: Transmission, job: asyncio.Future[None]) -> None:
        if job.cancelled():
            self._finish(transmission, None)
        elif (error := job.exception()) is not None:
            self._finish(transmission, self._refusal(error) if isinstance(error, OSError) else error)

    def _queued(self, transmission: Transmission, message: cec.cec_msg) -> None:
        if transmission not in self._in_kernel:
            return
        transmission.sequence = message.sequence
        if message.tx_status:  # a poll of our own address
            self.take_result(message)
            return
        self._leaving(transmission.frame)
        if transmission.reply is not None:
            # Nothing tells when a request has left the wire. If no reply comes, go by its length.
            duration = BYTE_TIME * len(bytes(transmission.frame)) + USUAL_REPLY
            self._in_kernel[transmission].append(
                self._loop.call_later(duration, self._free_wire, transmission)
            )

    def _free_wire(self, transmission: Transmission) -> None:
        if self._on_wire is transmission:
            self._on_wire = None
            if transmission.owner in self._waiting:  # it has had its turn
                self._waiting[transmission.owner] = self._waiting.pop(transmission.owner)
        self._pump()

    def _finish(self, transmission: Transmission, outcome: BaseException | Frame | None) -> None:
        for timer in self._in_kernel.pop(transmission, ()):
            timer.cancel()
        if not transmission.future.done():
            if isinstance(outcome, BaseException):
                transmission.future.set_exception(outcome)
            else:
                transmission.future.set_result(outcome)
        self._free_wire(transmission)

    def _refusal(self, error: OSError) -> Error:
        name = self._io.name
        match error.errno:
            case errno.ENONET:
                return NoPhysicalAddress(
                    f"{name} has no physical address; check the cable, or switch the TV on"
                )
            case errno.EBUSY:
                return InUse(f"another program holds {name}, or has filled its queue; close that program")
            case errno.EPERM:
                return NotConfigured(f"{name} has no logical address; configure it first")
            case errno.EINVAL:
                return InvalidArgs(f"the kernel does not let {name} send that frame as it is configured")
        return self._io.explain(error)

    def _outcome(self, transmission: Transmission, message: cec.cec_msg) -> Error | Frame | None:
        name, frame = self._io.name, transmission.frame
        who = "any device" if frame.is_broadcast else name_of(frame.destination)
        lost_address = NoPhysicalAddress(
            f"{name} lost its address meanwhile, or its driver gave up; try again"
        )
        if message.tx_status & cec.CEC_TX_STATUS_ABORTED or message.rx_status & cec.CEC_RX_STATUS_ABORTED:
            return lost_address
        if message.tx_status & cec.CEC_TX_STATUS_TIMEOUT:
            return Timeout(f"{name} did not finish sending; try again, or plug it in again")
        # When a reply times out, the kernel blanks the status of a frame that was sent.
        if message.tx_status and not message.tx_status & cec.CEC_TX_STATUS_OK:
            if not message.tx_status & cec.CEC_TX_STATUS_NACK:
                return Failed(f"{name} could not get the frame onto the wire; check the cable, and try again")
            self._delivered(frame, False)
            # Some drivers report a line fault in this way too.
            remedy = "check the cables" if frame.is_broadcast else "check that it is there, with CEC on"
            return NotAcknowledged(f"the frame was not acknowledged by {who}; {remedy}")
        self._delivered(frame, True)
        if transmission.reply is None:
            return None
        if not message.rx_status:  # the address went while the request was on the wire, so nothing waits
            return lost_address
        if not message.rx_status & cec.CEC_RX_STATUS_OK:
            return Timeout(
                f"no {Op.name_of(transmission.reply)} came from {who} within {transmission.timeout:g} s"
            )
        self._replied(reply := Frame.from_bytes(message.frame))
        match reply.decode():
            case Op.FEATURE_ABORT, opcode, reason if transmission.reply != Op.FEATURE_ABORT:
                return Refused(
                    f"{name_of(reply.initiator)} refused {Op.name_of(opcode)}: {Reason.name_of(reason)}"
                )
        return reply
