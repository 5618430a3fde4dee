"""A simulated adapter's frames: its transmit queue, the matching of replies, and the kernel's own answers."""

from __future__ import annotations

import errno
import itertools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from cecd.kernel import cec
from cecd.kernel.cec import cec_msg
from cecd.protocol.addresses import BROADCAST, TV, UNREGISTERED, PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, VERSIONS, Flag, used_features
from cecd.protocol.messages import Frame, encode
from cecd.protocol.opcodes import Op, Reason
from cecd.sim.addresses import Addresses
from cecd.sim.driver import Clock, File, failure
from cecd.sim.filehandles import FileHandles

TRANSMIT_QUEUE = 18
_NOT_ACKNOWLEDGED = cec.CEC_TX_STATUS_NACK | cec.CEC_TX_STATUS_MAX_RETRIES


@dataclass(eq=False, slots=True)
class _Transfer:
    file: File | None
    message: cec_msg


class Traffic:
    def __init__(
        self,
        addresses: Addresses,
        handles: FileHandles,
        clock: Clock,
        send: Callable[[bytes, Callable[[bool], None]], None],
        deliver: Callable[[File | None, cec_msg], None],
        needs_hpd: bool,
    ) -> None:
        self._addresses = addresses
        self._handles = handles
        self._clock = clock
        self._send = send
        self._deliver = deliver
        self._needs_hpd = needs_hpd
        self._sequence = itertools.count(1)
        self._queue: deque[_Transfer] = deque()  # the first is on the wire
        self._awaiting: list[_Transfer] = []

    def transmit(self, file: File | None, message: cec_msg) -> None:
        addresses = self._addresses
        if not 1 <= message.len <= 16:
            raise failure(errno.EINVAL)
        frame = Frame.from_bytes(message.frame)
        message.timeout = message.timeout or (1000 if message.reply else 0)
        to_itself = not frame.is_broadcast and addresses.holds(frame.destination)
        foreign = addresses.configured and not addresses.holds(frame.initiator)
        barred = addresses.log_addrs.flags & Flag.CDC_ONLY and frame.opcode != Op.CDC_MESSAGE
        if barred or ((to_itself or foreign) if frame.payload else (message.timeout or frame.is_broadcast)):
            raise failure(errno.EINVAL)
        if not addresses.configured:
            rousing = frame.destination == TV and frame.payload in (b"", b"\x04", b"\x0d")
            if not rousing or self._needs_hpd:
                raise failure(errno.ENONET)
        if len(self._queue) > TRANSMIT_QUEUE:
            raise failure(errno.EBUSY)
        message.sequence = next(self._sequence)
        if to_itself:
            message.tx_status = _NOT_ACKNOWLEDGED
            return
        self._queue.append(_Transfer(file, cec_msg.from_buffer_copy(message)))
        if len(self._queue) == 1:
            self._begin()

    def flush(self) -> None:
        queued, waiting = self._queue, self._awaiting
        self._queue, self._awaiting = deque(), []
        for transfer in queued:
            self._end(transfer, cec.CEC_TX_STATUS_ABORTED | cec.CEC_TX_STATUS_MAX_RETRIES)
        for transfer in waiting:
            self._end(transfer, 0, cec.CEC_RX_STATUS_ABORTED)

    def introduce(self) -> None:
        """What the kernel broadcasts after a claim."""
        asked = self._addresses.log_addrs
        for address in self._addresses.held:
            if address == cec.CEC_LOG_ADDR_INVALID or asked.flags & Flag.CDC_ONLY:
                continue
            questions = (
                (Op.GIVE_FEATURES,) * (address != UNREGISTERED),
                (Op.GIVE_PHYSICAL_ADDR, Op.GIVE_DEVICE_VENDOR_ID),
            )
            for question in itertools.chain(*questions):
                if (
                    answer := self._own_answer(Frame(TV, address, bytes([question])))
                ) and answer.is_broadcast:
                    self._say(answer)

    def hear(self, raw: bytes) -> None:
        addresses, frame = self._addresses, Frame.from_bytes(raw)
        too_new = frame.opcode == Op.REPORT_POWER_STATUS and addresses.log_addrs.cec_version < VERSIONS["2.0"]
        echo = frame.initiator != UNREGISTERED and addresses.holds(frame.initiator)
        if frame.fault or echo or (too_new and frame.is_broadcast) or self._is_reply(frame):
            return
        followers = self._handles.followers()
        if (answer := self._own_answer(frame)) is not None:
            self._say(answer)
        elif followers:
            for file in followers:
                received = cec_msg(rx_status=cec.CEC_RX_STATUS_OK)
                received.frame = raw
                self._deliver(file, received)
        elif not frame.is_broadcast and frame.opcode != Op.FEATURE_ABORT:
            self._say(_abort(frame, Reason.UNRECOGNIZED_OPCODE))

    def _say(self, frame: Frame) -> None:
        unanswerable = frame.is_broadcast and Frame(0, BROADCAST, frame.payload).fault
        if not unanswerable and len(self._queue) <= TRANSMIT_QUEUE:
            message = cec_msg()
            message.frame = bytes(frame)
            self.transmit(None, message)

    def _own_answer(self, frame: Frame) -> Frame | None:
        if frame.is_broadcast:
            return None
        asked, us = self._addresses.log_addrs, frame.destination
        slot = self._addresses.held.index(us)
        match frame.opcode:
            case Op.GET_CEC_VERSION:
                return Frame(us, frame.initiator, encode(Op.CEC_VERSION, asked.cec_version))
            case Op.GIVE_PHYSICAL_ADDR:
                place, kind = PhysicalAddress(self._addresses.phys_addr), asked.primary_device_type[slot]
                return Frame(us, BROADCAST, encode(Op.REPORT_PHYSICAL_ADDR, place, kind))
            case Op.GIVE_DEVICE_VENDOR_ID if asked.vendor_id != NO_VENDOR:
                return Frame(us, BROADCAST, encode(Op.DEVICE_VENDOR_ID, asked.vendor_id))
            case Op.GIVE_OSD_NAME if asked.osd_name:
                return Frame(us, frame.initiator, bytes([Op.SET_OSD_NAME]) + asked.osd_name)
            case Op.GIVE_FEATURES if asked.cec_version == VERSIONS["2.0"]:
                features = bytes([asked.all_device_types[slot]]) + (
                    used_features(bytes(asked.features[slot])) or b""
                )
                return Frame(us, BROADCAST, encode(Op.REPORT_FEATURES, asked.cec_version, features))
            case Op.GIVE_DEVICE_VENDOR_ID | Op.GIVE_OSD_NAME | Op.GIVE_FEATURES:
                return _abort(frame, Reason.UNRECOGNIZED_OPCODE)
            case Op.ABORT:
                return _abort(frame, Reason.REFUSED)
        return None

    def _is_reply(self, frame: Frame) -> bool:
        aborting = frame.opcode == Op.FEATURE_ABORT
        for transfer in self._awaiting:
            request = Frame.from_bytes(transfer.message.frame)
            fits = frame.payload[1] == request.opcode if aborting else frame.opcode == transfer.message.reply
            if fits and request.destination in (frame.initiator, BROADCAST):
                self._awaiting.remove(transfer)
                transfer.message.frame = bytes(frame)
                status = cec.CEC_RX_STATUS_OK | (cec.CEC_RX_STATUS_FEATURE_ABORT if aborting else 0)
                self._end(transfer, cec.CEC_TX_STATUS_OK, status)
                return True
        return False

    def _begin(self) -> None:
        transfer = self._queue[0]
        self._send(transfer.message.frame, lambda ack: self._sent(transfer, ack))

    def _sent(self, transfer: _Transfer, acknowledged: bool) -> None:
        if transfer not in self._queue:
            return
        self._queue.popleft()
        if acknowledged and transfer.message.timeout:
            self._awaiting.append(transfer)
            self._clock.later(transfer.message.timeout / 1000, lambda: self._time_out(transfer))
        else:
            self._end(transfer, cec.CEC_TX_STATUS_OK if acknowledged else _NOT_ACKNOWLEDGED)
        if self._queue:
            self._begin()

    def _time_out(self, transfer: _Transfer) -> None:
        if transfer in self._awaiting:
            self._awaiting.remove(transfer)
            self._end(transfer, 0, cec.CEC_RX_STATUS_TIMEOUT)

    def _end(self, transfer: _Transfer, tx_status: int, rx_status: int = 0) -> None:
        transfer.message.tx_status, transfer.message.rx_status = tx_status, rx_status
        self._deliver(transfer.file, transfer.message)


def _abort(frame: Frame, reason: Reason) -> Frame:
    return Frame(frame.destination, frame.initiator, encode(Op.FEATURE_ABORT, frame.opcode, reason))
