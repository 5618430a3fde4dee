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
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter

MAX_WAITING = 64  # frames of one caller, and answers
MAX_ANSWERS_IN_KERNEL = 4  # its queue holds 18, and it sends frames of its own too
MAX_REQUESTS_EACH = 4  # that one caller has waiting for a reply
BYTE_TIME = 0.03  # 24 ms on the wire, and a share of the gaps
USUAL_REPLY = 0.4
RESULT_PATIENCE = 10.0  # a result can be dropped with other messages when the kernel's queue overflows


@dataclass(eq=False, slots=True)
class Letter:
    frame: Frame
    owner: str | None  # none for an answer
    reply: int | None
    timeout: float
    future: asyncio.Future[Frame | None]
    sequence: int = 0

    def clashes_with(self, other: Letter) -> bool:
        """The kernel tells replies apart only by sender and opcode, and an abort by the opcode aborted."""
        if self.reply is None or other.reply is None or self.frame.destination != other.frame.destination:
            return False
        return self.reply == other.reply or self.frame.opcode == other.frame.opcode


class Outbox:
    def __init__(
        self,
        adapter: CecAdapter,
        leaving: Callable[[Frame], None],
        delivered: Callable[[Frame, bool], None],
        replied: Callable[[Frame], None],
    ) -> None:
        self._adapter = adapter
        self._leaving, self._delivered, self._replied = leaving, delivered, replied
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[str | None, deque[Letter]] = {}  # whoever is first has the next turn
        self._in_kernel: dict[Letter, list[asyncio.TimerHandle]] = {}
        self._on_wire: Letter | None = None

    def answer(self, frame: Frame) -> asyncio.Future[Frame | None]:
        """Ahead of callers' frames. It need not be waited for, and under a flood it is dropped."""
        future = self.send(frame, None)
        future.add_done_callback(lambda done: done.cancelled() or done.exception())
        return future

    def send(
        self, frame: Frame, owner: str | None, reply: int | None = None, timeout: float = 1.0
    ) -> asyncio.Future[Frame | None]:
        """The reply, if one is asked for. Cancelling takes the frame back, unless the kernel has it."""
        letter = Letter(frame, owner, reply, timeout, self._loop.create_future())
        if len(self._waiting.get(owner, ())) >= MAX_WAITING:
            letter.future.set_exception(LimitsExceeded(f"at most {MAX_WAITING} frames can wait to be sent"))
        else:
            self._waiting.setdefault(owner, deque()).append(letter)
            self._pump()
        return letter.future

    def abandon(self, error: Error) -> None:
        """Fail everything."""
        waiting, self._waiting = self._waiting, {}
        for letter in [*self._in_kernel, *(letter for queue in waiting.values() for letter in queue)]:
            self._finish(letter, error)

    def take_result(self, message: cec.cec_msg) -> bool:
        """Whether the message is the result of one of our frames."""
        for letter in self._in_kernel:
            if letter.sequence == message.sequence != 0:
                # The manual allows for a request's result and its reply to come apart.
                if letter.reply is None or message.rx_status or not message.tx_status & cec.CEC_TX_STATUS_OK:
                    self._finish(letter, self._outcome(letter, message))
                return True
        return False

    def _pump(self) -> None:
        while (letter := self._next()) is not None:
            self._waiting[letter.owner].popleft()
            if not self._waiting[letter.owner]:
                del self._waiting[letter.owner]
            if not letter.future.done():
                self._submit(letter)

    def _next(self) -> Letter | None:
        if None in self._waiting:
            answers = sum(letter.owner is None for letter in self._in_kernel)
            return self._waiting[None][0] if answers < MAX_ANSWERS_IN_KERNEL else None
        if self._on_wire is not None:
            return None
        passed_over: list[Letter] = []  # which those behind them must not keep waiting for ever
        for letter in (queue[0] for queue in self._waiting.values()):
            own = sum(other.owner == letter.owner for other in self._in_kernel)
            clashes = any(map(letter.clashes_with, [*self._in_kernel, *passed_over]))
            if letter.future.done() or (own < MAX_REQUESTS_EACH and not clashes):
                return letter
            passed_over.append(letter)
        return None

    def _submit(self, letter: Letter) -> None:
        lost = Timeout(f"{self._adapter.node.name} did not say whether it sent the frame")
        self._in_kernel[letter] = [
            self._loop.call_later(letter.timeout + RESULT_PATIENCE, self._finish, letter, lost)
        ]
        if letter.owner is not None:
            self._on_wire = letter
        timeout_ms = 0 if letter.reply is None else round(letter.timeout * 1000)
        link, queued = self._adapter.link, partial(self._queued, letter)
        try:
            job = self._adapter.io.worker.run(
                partial(link.transmit, bytes(letter.frame), letter.reply or 0, timeout_ms, queued)
            )
        except Error as error:
            self._loop.call_soon(self._finish, letter, error)
        else:
            job.add_done_callback(partial(self._submitted, letter))
            letter.future.add_done_callback(lambda _: job.cancel())  # the thread may be stuck for a while

    def _submitted(self, letter: Letter, job: asyncio.Future[None]) -> None:
        if job.cancelled():
            self._finish(letter, None)
        elif (error := job.exception()) is not None:
            self._finish(letter, self._refusal(error) if isinstance(error, OSError) else error)

    def _queued(self, letter: Letter, message: cec.cec_msg) -> None:
        if letter not in self._in_kernel:
            return
        letter.sequence = message.sequence
        if message.tx_status:  # a poll of our own address
            self.take_result(message)
            return
        self._leaving(letter.frame)
        if letter.reply is not None:
            # Nothing tells when a request has left the wire. If no reply comes, go by its length.
            duration = BYTE_TIME * len(bytes(letter.frame)) + USUAL_REPLY
            self._in_kernel[letter].append(self._loop.call_later(duration, self._free_wire, letter))

    def _free_wire(self, letter: Letter) -> None:
        if self._on_wire is letter:
            self._on_wire = None
            if letter.owner in self._waiting:  # it has had its turn
                self._waiting[letter.owner] = self._waiting.pop(letter.owner)
        self._pump()

    def _finish(self, letter: Letter, outcome: BaseException | Frame | None) -> None:
        for timer in self._in_kernel.pop(letter, ()):
            timer.cancel()
        if not letter.future.done():
            if isinstance(outcome, BaseException):
                letter.future.set_exception(outcome)
            else:
                letter.future.set_result(outcome)
        self._free_wire(letter)

    def _refusal(self, error: OSError) -> Error:
        name = self._adapter.node.name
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
        return self._adapter.io.explain(error)

    def _outcome(self, letter: Letter, message: cec.cec_msg) -> Error | Frame | None:
        name, frame = self._adapter.node.name, letter.frame
        who = "any device" if frame.is_broadcast else name_of(frame.destination)
        if message.tx_status & cec.CEC_TX_STATUS_ABORTED or message.rx_status & cec.CEC_RX_STATUS_ABORTED:
            return NoPhysicalAddress(f"{name} lost its address meanwhile, or its driver gave up; try again")
        if message.tx_status & cec.CEC_TX_STATUS_TIMEOUT:
            return Timeout(f"{name} did not finish sending; plug it in again")
        # When a reply times out, the kernel blanks the status of a frame that was sent.
        if message.tx_status and not message.tx_status & cec.CEC_TX_STATUS_OK:
            if not message.tx_status & cec.CEC_TX_STATUS_NACK:
                return Failed(f"{name} could not get the frame onto the wire; check the cable, and try again")
            self._delivered(frame, False)
            return NotAcknowledged(
                f"the frame was not acknowledged by {who}; check that it is there, with CEC on"
            )
        self._delivered(frame, True)
        if letter.reply is None:
            return None
        if not message.rx_status & cec.CEC_RX_STATUS_OK:
            return Timeout(f"no {Op.name_of(letter.reply)} came from {who} within {letter.timeout:g} s")
        self._replied(reply := Frame.from_bytes(message.frame))
        match reply.decode():
            case Op.FEATURE_ABORT, opcode, reason if letter.reply != Op.FEATURE_ABORT:
                return Refused(
                    f"{name_of(reply.initiator)} refused {Op.name_of(opcode)}: {Reason.name_of(reason)}"
                )
        return reply
