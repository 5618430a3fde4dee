"""A simulated adapter's transmit queue, and the matching of replies to requests."""

import errno
import itertools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from cecd.kernel import cec
from cecd.kernel.abi import failure
from cecd.kernel.cec import cec_msg
from cecd.protocol.addresses import BROADCAST, TV
from cecd.protocol.configuration import Flag
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op
from cecd.sim.addresses import Addresses
from cecd.sim.driver import Clock, File
from cecd.sim.wire import Outcome

TRANSMIT_QUEUE = 18
_NOT_ACKNOWLEDGED = cec.CEC_TX_STATUS_NACK | cec.CEC_TX_STATUS_MAX_RETRIES
_ABORTED = cec.CEC_TX_STATUS_ABORTED | cec.CEC_TX_STATUS_MAX_RETRIES
# Without an address, the TV can still be polled and woken, from any initiator.
_ALLOWED_WITHOUT_ADDRESS = (b"", bytes([Op.IMAGE_VIEW_ON]), bytes([Op.TEXT_VIEW_ON]))
_ARC_REPLIES = {Op.REPORT_ARC_INITIATED, Op.REPORT_ARC_TERMINATED}


@dataclass(eq=False, slots=True)
class _Transfer:
    message: cec_msg
    file: File | None = None  # none for the kernel's own frames
    polled: Callable[[int], None] | None = None  # takes the status of a claim's poll


class Traffic:
    def __init__(
        self,
        addresses: Addresses,
        clock: Clock,
        send: Callable[[bytes, Callable[[Outcome], None]], None],
        deliver: Callable[[File, cec_msg], None],
        *,
        needs_hpd: bool,
        fault_status: int,
    ) -> None:
        self._addresses = addresses
        self._clock = clock
        self._send = send
        self._deliver = deliver
        self._needs_hpd = needs_hpd
        self._statuses = {
            Outcome.ACKNOWLEDGED: cec.CEC_TX_STATUS_OK,
            Outcome.NOT_ACKNOWLEDGED: _NOT_ACKNOWLEDGED,
            Outcome.LINE_FAULT: fault_status | cec.CEC_TX_STATUS_MAX_RETRIES,
        }
        self._sequence = itertools.count(1)
        self._queue: deque[_Transfer] = deque()
        self._on_wire: _Transfer | None = None
        self._awaiting: list[_Transfer] = []

    def transmit(self, file: File, message: cec_msg) -> None:
        if not 1 <= message.len <= 16:
            raise failure(errno.EINVAL)
        message.timeout = message.timeout or (1000 if message.reply else 0)
        frame = Frame.from_bytes(message.frame)
        self._check_valid(frame, message.timeout)
        if frame.opcode == Op.CDC_MESSAGE and message.len >= 4:
            message.msg[2:4] = self._addresses.phys_addr.to_bytes(2, "big")
        if self._is_to_itself(frame):  # a poll, which the kernel does not put on the wire
            message.sequence, message.tx_status = next(self._sequence), _NOT_ACKNOWLEDGED
            return
        if not self._addresses.configured:
            if self._needs_hpd or frame.destination != TV or frame.payload not in _ALLOWED_WITHOUT_ADDRESS:
                raise failure(errno.ENONET)
            if message.reply:
                raise failure(errno.EINVAL)
        if len(self._queue) >= TRANSMIT_QUEUE:
            raise failure(errno.EBUSY)
        message.sequence = next(self._sequence)
        self._enqueue(_Transfer(cec_msg.from_buffer_copy(message), file))

    def say(self, frame: Frame) -> None:
        """Send a frame of the kernel's own. It is dropped if the queue is full."""
        if len(self._queue) < TRANSMIT_QUEUE:
            self._enqueue(_Transfer(self._own_message(frame)))

    def poll(self, address: int, polled: Callable[[int], None]) -> None:
        self._enqueue(_Transfer(self._own_message(Frame(address, address)), polled=polled))

    def flush(self) -> None:
        """Abort what is queued or waits for a reply. The frame on the wire carries on."""
        queued, waiting = self._queue, self._awaiting
        self._queue, self._awaiting = deque(), []
        for transfer in queued:
            self._abort(transfer)
        for transfer in waiting:
            self._end(transfer, 0, cec.CEC_RX_STATUS_ABORTED)

    def disable(self) -> None:
        """The hardware is switched off, which aborts the frame on the wire too."""
        self.flush()
        if (transfer := self._on_wire) is not None:
            self._on_wire = None
            self._abort(transfer)

    def take_reply(self, frame: Frame) -> File | None:
        """End the request that the frame answers, if there is one, and return the file that sent it."""
        transfer = next((each for each in self._awaiting if _answers(frame, each.message)), None)
        if transfer is None:
            return None
        self._awaiting.remove(transfer)
        transfer.message.frame = bytes(frame)
        refused = cec.CEC_RX_STATUS_FEATURE_ABORT if frame.opcode == Op.FEATURE_ABORT else 0
        self._end(transfer, cec.CEC_TX_STATUS_OK, cec.CEC_RX_STATUS_OK | refused)
        return transfer.file

    def _is_to_itself(self, frame: Frame) -> bool:
        return not frame.is_broadcast and self._addresses.holds(frame.destination)

    def _check_valid(self, frame: Frame, timeout: int) -> None:
        addresses = self._addresses
        if addresses.log_addrs.flags & Flag.CDC_ONLY and frame.opcode != Op.CDC_MESSAGE:
            invalid = True
        elif frame.payload:
            invalid = self._is_to_itself(frame) or (
                addresses.configured and not addresses.holds(frame.initiator)
            )
        else:
            invalid = bool(timeout) or frame.is_broadcast
        if invalid:
            raise failure(errno.EINVAL)

    def _own_message(self, frame: Frame) -> cec_msg:
        message = cec_msg(sequence=next(self._sequence))
        message.frame = bytes(frame)
        return message

    def _enqueue(self, transfer: _Transfer) -> None:
        self._queue.append(transfer)
        self._send_next()

    def _send_next(self) -> None:
        if self._on_wire is None and self._queue:
            transfer = self._on_wire = self._queue.popleft()
            self._send(transfer.message.frame, lambda outcome: self._sent(transfer, self._statuses[outcome]))

    def _sent(self, transfer: _Transfer, status: int) -> None:
        if transfer is not self._on_wire:
            return
        self._on_wire = None
        # An adapter that lost its address meanwhile waits for no reply: the request ends with rx_status 0.
        if status == cec.CEC_TX_STATUS_OK and transfer.message.timeout and self._addresses.configured:
            self._awaiting.append(transfer)
            self._clock.later(transfer.message.timeout / 1000, lambda: self._time_out(transfer))
        else:
            self._end(transfer, status)
        self._send_next()

    def _time_out(self, transfer: _Transfer) -> None:
        if transfer in self._awaiting:
            self._awaiting.remove(transfer)
            self._end(transfer, 0, cec.CEC_RX_STATUS_TIMEOUT)

    def _abort(self, transfer: _Transfer) -> None:
        if transfer.polled is None:
            self._end(transfer, _ABORTED)
        else:  # a claim has its own kernel thread, which runs only once the change of address is complete
            self._clock.later(0, lambda: self._end(transfer, _ABORTED))

    def _end(self, transfer: _Transfer, tx_status: int, rx_status: int = 0) -> None:
        transfer.message.tx_status, transfer.message.rx_status = tx_status, rx_status
        if transfer.file is not None:
            self._deliver(transfer.file, transfer.message)
        if transfer.polled is not None:
            transfer.polled(tx_status)


def _answers(frame: Frame, message: cec_msg) -> bool:
    request = Frame.from_bytes(message.frame)
    if request.destination not in (frame.initiator, BROADCAST) or frame.opcode == Op.CDC_MESSAGE:
        return False
    if frame.opcode == Op.FEATURE_ABORT:
        return frame.payload[1] == request.opcode
    either_will_do = request.opcode == Op.INITIATE_ARC and {frame.opcode, message.reply} <= _ARC_REPLIES
    return either_will_do or frame.opcode == message.reply
