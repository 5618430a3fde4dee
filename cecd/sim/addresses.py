"""A simulated adapter's addresses: what was asked for, and what it holds."""

import errno

from cecd.errors import InvalidArgs
from cecd.kernel import cec
from cecd.kernel.abi import failure
from cecd.kernel.cec import CEC_LOG_ADDR_INVALID
from cecd.protocol.addresses import AddressType, DeviceType
from cecd.protocol.configuration import (
    FEATURES_LENGTH,
    NAME_LENGTH,
    NO_VENDOR,
    VERSIONS,
    Flag,
    Request,
    used_features,
)


class Addresses:
    def __init__(self, phys_addr: int) -> None:
        self.phys_addr = phys_addr
        self.log_addrs = cec.cec_log_addrs(cec_version=VERSIONS["2.0"], vendor_id=NO_VENDOR)
        self.held = [CEC_LOG_ADDR_INVALID] * cec.CEC_MAX_LOG_ADDRS
        self.previous: dict[int, int] = {}  # by slot: the address that the next claim tries first
        self.claiming = False

    @property
    def mask(self) -> int:
        return sum(1 << address for address in self.held if address != CEC_LOG_ADDR_INVALID)

    @property
    def configured(self) -> bool:
        return not self.claiming and bool(self.mask)

    def holds(self, address: int) -> bool:
        return address in self.held

    def release(self) -> None:
        self.held = [CEC_LOG_ADDR_INVALID] * len(self.held)

    def configure(self, log_addrs: cec.cec_log_addrs) -> None:
        self.log_addrs, self.previous = log_addrs, {}

    def clear(self) -> None:
        """The kernel leaves the flags and the types in the struct."""
        struct = self.log_addrs
        struct.num_log_addrs, struct.osd_name = 0, b""
        struct.vendor_id, struct.cec_version = NO_VENDOR, VERSIONS["2.0"]

    def reported(self) -> cec.cec_log_addrs:
        struct = cec.cec_log_addrs.from_buffer_copy(self.log_addrs)
        struct.log_addr[:] = self.held if self.configured else [CEC_LOG_ADDR_INVALID] * len(self.held)
        struct.log_addr_mask = self.mask
        return struct


def accepted(given: cec.cec_log_addrs, available: int) -> cec.cec_log_addrs:
    """The struct as the kernel would keep it, or EINVAL. The contract tests check these rules."""
    asked = cec.cec_log_addrs.from_buffer_copy(given)
    asked.flags &= sum(Flag)
    if asked.flags & Flag.CDC_ONLY:
        asked.num_log_addrs, asked.osd_name, asked.vendor_id = 1, b"", NO_VENDOR
        asked.log_addr_type[0], asked.primary_device_type[0] = AddressType.UNREGISTERED, DeviceType.SWITCH
        asked.all_device_types[0], asked.features[0][:2] = 0, [0, 0]
    count = asked.num_log_addrs
    features = [used_features(bytes(block)) or b"" for block in asked.features[:count]]
    options = {
        "vendor-id": asked.vendor_id,
        "cec-version": next((name for name, code in VERSIONS.items() if code == asked.cec_version), ""),
        "primary-types": [DeviceType.name_of(kind) for kind in asked.primary_device_type[:count]],
        "features": features,
    }
    try:
        if count > available:
            raise InvalidArgs
        Request([AddressType.name_of(kind) for kind in asked.log_addr_type[:count]], options).resolve()
    except InvalidArgs:
        raise failure(errno.EINVAL) from None
    asked.osd_name = asked.osd_name[:NAME_LENGTH]
    for slot, block in enumerate(asked.features):  # whatever is not in use is zeroed
        block[:] = (features[slot] if slot < count else b"").ljust(FEATURES_LENGTH, b"\0")
        if slot >= count:
            asked.log_addr_type[slot] = asked.primary_device_type[slot] = asked.all_device_types[slot] = 0
    return asked
