"""linux/cec.h, and the ioctls on an open adapter."""

import errno
from collections.abc import Iterator
from ctypes import Structure, Union, c_char, c_uint8, c_uint16, c_uint32, c_uint64
from typing import NamedTuple, TypeVar

from cecd.kernel.abi import ior, iow, iowr
from cecd.kernel.host import Handle
from cecd.words import Words

CEC_MAX_LOG_ADDRS = 4
CEC_LOG_ADDR_INVALID = 0xFF
CEC_PHYS_ADDR_INVALID = 0xFFFF
CEC_MODE_NO_INITIATOR = 0x00
CEC_MODE_INITIATOR = 0x01
CEC_MODE_EXCL_INITIATOR = 0x02
CEC_MODE_INITIATOR_MSK = 0x0F
CEC_MODE_FOLLOWER = 0x10
CEC_MODE_EXCL_FOLLOWER = 0x20
CEC_MODE_EXCL_FOLLOWER_PASSTHRU = 0x30
CEC_MODE_MONITOR_PIN = 0xD0
CEC_MODE_MONITOR_ALL = 0xF0
CEC_MODE_FOLLOWER_MSK = 0xF0
CEC_CONNECTOR_TYPE_DRM = 1
CEC_EVENT_STATE_CHANGE = 1
CEC_EVENT_LOST_MSGS = 2
CEC_EVENT_FL_INITIAL_STATE = 1
CEC_EVENT_FL_DROPPED_EVENTS = 2
CEC_TX_STATUS_OK = 0x01
CEC_TX_STATUS_NACK = 0x04
CEC_TX_STATUS_LOW_DRIVE = 0x08
CEC_TX_STATUS_ERROR = 0x10
CEC_TX_STATUS_MAX_RETRIES = 0x20
CEC_TX_STATUS_ABORTED = 0x40
CEC_TX_STATUS_TIMEOUT = 0x80
CEC_RX_STATUS_OK = 0x01
CEC_RX_STATUS_TIMEOUT = 0x02
CEC_RX_STATUS_FEATURE_ABORT = 0x04
CEC_RX_STATUS_ABORTED = 0x08


class Capability(Words):
    PHYS_ADDR = 0x001
    LOG_ADDRS = 0x002
    TRANSMIT = 0x004
    PASSTHROUGH = 0x008
    RC = 0x010
    MONITOR_ALL = 0x020
    NEEDS_HPD = 0x040
    MONITOR_PIN = 0x080
    CONNECTOR_INFO = 0x100
    REPLY_VENDOR_ID = 0x200


class cec_caps(Structure):
    _fields_ = [
        ("driver", c_char * 32),
        ("name", c_char * 32),
        ("available_log_addrs", c_uint32),
        ("capabilities", c_uint32),
        ("version", c_uint32),
    ]


class cec_log_addrs(Structure):
    _fields_ = [
        ("log_addr", c_uint8 * CEC_MAX_LOG_ADDRS),
        ("log_addr_mask", c_uint16),
        ("cec_version", c_uint8),
        ("num_log_addrs", c_uint8),
        ("vendor_id", c_uint32),
        ("flags", c_uint32),
        ("osd_name", c_char * 15),
        ("primary_device_type", c_uint8 * CEC_MAX_LOG_ADDRS),
        ("log_addr_type", c_uint8 * CEC_MAX_LOG_ADDRS),
        ("all_device_types", c_uint8 * CEC_MAX_LOG_ADDRS),
        ("features", c_uint8 * 12 * CEC_MAX_LOG_ADDRS),
    ]


class cec_drm_connector_info(Structure):
    _fields_ = [("card_no", c_uint32), ("connector_id", c_uint32)]


class _connector(Union):
    _fields_ = [("drm", cec_drm_connector_info), ("raw", c_uint32 * 16)]


class cec_connector_info(Structure):
    _anonymous_ = ["_"]
    _fields_ = [("type", c_uint32), ("_", _connector)]


class cec_event_state_change(Structure):
    _fields_ = [("phys_addr", c_uint16), ("log_addr_mask", c_uint16), ("have_conn_info", c_uint16)]


class cec_event_lost_msgs(Structure):
    _fields_ = [("lost_msgs", c_uint32)]


class _event(Union):
    _fields_ = [
        ("state_change", cec_event_state_change),
        ("lost_msgs", cec_event_lost_msgs),
        ("raw", c_uint32 * 16),
    ]


class cec_event(Structure):
    _anonymous_ = ["_"]
    _fields_ = [("ts", c_uint64), ("event", c_uint32), ("flags", c_uint32), ("_", _event)]


class cec_msg(Structure):
    _fields_ = [
        ("tx_ts", c_uint64),
        ("rx_ts", c_uint64),
        ("len", c_uint32),
        ("timeout", c_uint32),
        ("sequence", c_uint32),
        ("flags", c_uint32),
        ("msg", c_uint8 * 16),
        ("reply", c_uint8),
        ("rx_status", c_uint8),
        ("tx_status", c_uint8),
        ("tx_arb_lost_cnt", c_uint8),
        ("tx_nack_cnt", c_uint8),
        ("tx_low_drive_cnt", c_uint8),
        ("tx_error_cnt", c_uint8),
    ]

    @property
    def frame(self) -> bytes:
        return bytes(self.msg)[: self.len]

    @frame.setter
    def frame(self, frame: bytes) -> None:
        self.len, self.msg[: len(frame)] = len(frame), frame


CEC_ADAP_G_CAPS = iowr("a", 0, cec_caps)
CEC_ADAP_G_PHYS_ADDR = ior("a", 1, c_uint16)
CEC_ADAP_S_PHYS_ADDR = iow("a", 2, c_uint16)
CEC_ADAP_G_LOG_ADDRS = ior("a", 3, cec_log_addrs)
CEC_ADAP_S_LOG_ADDRS = iowr("a", 4, cec_log_addrs)
CEC_TRANSMIT = iowr("a", 5, cec_msg)
CEC_RECEIVE = iowr("a", 6, cec_msg)
CEC_DQEVENT = iowr("a", 7, cec_event)
CEC_S_MODE = iow("a", 9, c_uint32)
CEC_ADAP_G_CONNECTOR_INFO = ior("a", 10, cec_connector_info)

S = TypeVar("S", bound=Structure)


class Snapshot(NamedTuple):
    """An adapter's state at one moment."""

    phys_addr: int
    log_addrs: cec_log_addrs
    claiming: bool


class CecFile:
    """An adapter, opened non-blocking."""

    def __init__(self, handle: Handle) -> None:
        self.handle = handle

    def _ask(self, request: int, struct: S) -> S:
        self.handle.ioctl(request, struct)
        return struct

    def caps(self) -> cec_caps:
        return self._ask(CEC_ADAP_G_CAPS, cec_caps())

    def connector(self) -> tuple[int, int] | None:
        """The DRM card and connector id, for an adapter with `connector-info`."""
        info = self._ask(CEC_ADAP_G_CONNECTOR_INFO, cec_connector_info())
        return (info.drm.card_no, info.drm.connector_id) if info.type == CEC_CONNECTOR_TYPE_DRM else None

    def phys_addr(self) -> int:
        self.handle.ioctl(CEC_ADAP_G_PHYS_ADDR, address := c_uint16())
        return address.value

    def set_phys_addr(self, address: int) -> None:
        self.handle.ioctl(CEC_ADAP_S_PHYS_ADDR, c_uint16(address))

    def log_addrs(self) -> cec_log_addrs:
        return self._ask(CEC_ADAP_G_LOG_ADDRS, cec_log_addrs())

    def set_log_addrs(self, log_addrs: cec_log_addrs) -> None:
        """Start a claim, or clear with an empty struct. A state event reports how the claim ended."""
        self.handle.ioctl(CEC_ADAP_S_LOG_ADDRS, log_addrs)

    def set_mode(self, mode: int) -> None:
        self.handle.ioctl(CEC_S_MODE, c_uint32(mode))

    def transmit(self, frame: bytes, reply: int = 0, timeout_ms: int = 0) -> cec_msg:
        """Queue a frame. Unless it has a status already, its result comes among `messages`, by `sequence`."""
        message = cec_msg(reply=reply, timeout=timeout_ms)
        message.frame = frame
        return self._ask(CEC_TRANSMIT, message)

    def messages(self) -> Iterator[cec_msg]:
        return self._drain(CEC_RECEIVE, cec_msg)

    def events(self) -> Iterator[cec_event]:
        return self._drain(CEC_DQEVENT, cec_event)

    def _drain(self, request: int, struct: type[S]) -> Iterator[S]:
        try:
            while True:
                yield self._ask(request, struct())
        except BlockingIOError:
            return

    def snapshot(self) -> Snapshot:
        """Read the state. That takes several ioctls, so read again if it moved in between."""
        address, log_addrs = self.phys_addr(), self.log_addrs()
        for _ in range(4):
            empty_handed = log_addrs.num_log_addrs and set(log_addrs.log_addr) == {CEC_LOG_ADDR_INVALID}
            claiming = bool(empty_handed) and self._is_claiming()
            before = address, bytes(log_addrs)
            address, log_addrs = self.phys_addr(), self.log_addrs()
            if before == (address, bytes(log_addrs)):
                break
        return Snapshot(address, log_addrs, claiming)

    def _is_claiming(self) -> bool:
        # A running claim and a failed one read the same. But during a claim the kernel refuses
        # a transmit with ENONET before it looks at the message, and an empty one is never sent.
        try:
            self.handle.ioctl(CEC_TRANSMIT, cec_msg())
        except OSError as error:
            return error.errno == errno.ENONET
        return False
