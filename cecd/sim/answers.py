"""What the kernel does with a frame that it receives, and what it says of its own accord."""

from collections.abc import Iterator
from typing import NamedTuple

from cecd.kernel.cec import CEC_LOG_ADDR_INVALID
from cecd.protocol.addresses import BROADCAST, UNREGISTERED, DeviceType, PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, VERSIONS, Flag, used_features
from cecd.protocol.messages import Frame, encode
from cecd.protocol.opcodes import Op, Reason
from cecd.sim.addresses import Addresses

_ANSWERED_BY_BROADCAST = (Op.GIVE_FEATURES, Op.GIVE_PHYSICAL_ADDR, Op.GIVE_DEVICE_VENDOR_ID)
_ANSWERED_DIRECTLY = (Op.GET_CEC_VERSION, Op.GIVE_OSD_NAME, Op.ABORT)
# Their answers are directed, and nothing can be directed to address 15.
_IGNORED_FROM_UNREGISTERED = (*_ANSWERED_DIRECTLY, Op.GIVE_DEVICE_POWER_STATUS)
_NEVER_ABORTED = (Op.FEATURE_ABORT, Op.USER_CONTROL_PRESSED, Op.USER_CONTROL_RELEASED)


class Reaction(NamedTuple):
    answer: Frame | None = None
    to_followers: bool = False


def is_received(addresses: Addresses, frame: Frame) -> bool:
    """False for a frame that the kernel drops before it looks for a request that it might answer."""
    too_new = frame.opcode == Op.REPORT_POWER_STATUS and addresses.log_addrs.cec_version < VERSIONS["2.0"]
    echo = frame.initiator != UNREGISTERED and addresses.holds(frame.initiator)
    return bool(addresses.mask) and not (frame.fault or echo or (too_new and frame.is_broadcast))


def react(
    addresses: Addresses, frame: Frame, *, is_reply: bool, followed: bool, passthrough: bool
) -> Reaction:
    if addresses.log_addrs.flags & Flag.CDC_ONLY and frame.opcode != Op.CDC_MESSAGE:
        return Reaction()
    if not passthrough:
        if frame.initiator == UNREGISTERED and frame.opcode in _IGNORED_FROM_UNREGISTERED:
            return Reaction()
        if frame.opcode in (*_ANSWERED_BY_BROADCAST, *_ANSWERED_DIRECTLY):
            return Reaction(_answer(addresses, frame))
    if is_reply or followed or frame.is_broadcast or frame.opcode in _NEVER_ABORTED:
        return Reaction(to_followers=not is_reply)
    return Reaction(_abort(frame, Reason.UNRECOGNIZED_OPCODE))


def introductions(addresses: Addresses) -> Iterator[Frame]:
    """What the kernel broadcasts after a claim."""
    for slot, address in enumerate(addresses.held):
        if address == CEC_LOG_ADDR_INVALID or addresses.log_addrs.flags & Flag.CDC_ONLY:
            continue
        for question in _ANSWERED_BY_BROADCAST:
            payload = _report(addresses, slot, question)
            if payload and (address, question) != (UNREGISTERED, Op.GIVE_FEATURES):
                yield Frame(address, BROADCAST, payload)


def _answer(addresses: Addresses, frame: Frame) -> Frame | None:
    slot = addresses.held.index(frame.destination)
    if frame.opcode == Op.ABORT:
        is_switch = addresses.log_addrs.primary_device_type[slot] == DeviceType.SWITCH
        return None if is_switch else _abort(frame, Reason.REFUSED)
    if payload := _report(addresses, slot, frame.payload[0]):
        to = BROADCAST if frame.opcode in _ANSWERED_BY_BROADCAST else frame.initiator
        return Frame(frame.destination, to, payload)
    return _abort(frame, Reason.UNRECOGNIZED_OPCODE)


def _report(addresses: Addresses, slot: int, question: int) -> bytes:
    """The payload that answers the question, or nothing if the configuration has no answer."""
    asked = addresses.log_addrs
    match question:
        case Op.GET_CEC_VERSION:
            return encode(Op.CEC_VERSION, asked.cec_version)
        case Op.GIVE_PHYSICAL_ADDR:
            physical_address = PhysicalAddress(addresses.phys_addr)
            return encode(Op.REPORT_PHYSICAL_ADDR, physical_address, asked.primary_device_type[slot])
        case Op.GIVE_DEVICE_VENDOR_ID if asked.vendor_id != NO_VENDOR:
            return encode(Op.DEVICE_VENDOR_ID, asked.vendor_id)
        case Op.GIVE_OSD_NAME if asked.osd_name:
            return bytes([Op.SET_OSD_NAME, *asked.osd_name])
        case Op.GIVE_FEATURES if asked.cec_version == VERSIONS["2.0"]:
            features = used_features(bytes(asked.features[slot])) or b""
            return encode(
                Op.REPORT_FEATURES, asked.cec_version, bytes([asked.all_device_types[slot], *features])
            )
    return b""


def _abort(frame: Frame, reason: Reason) -> Frame | None:
    if frame.initiator == UNREGISTERED:
        return None
    return Frame(frame.destination, frame.initiator, encode(Op.FEATURE_ABORT, frame.opcode, reason))
