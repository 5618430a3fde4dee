"""A simulated adapter's addresses: what was asked for, and what it holds."""

import errno

from cecd.errors import InvalidArgs
from cecd.kernel import cec
from cecd.kernel.cec import CEC_LOG_ADDR_INVALID
from cecd.protocol.addresses import AddressType, DeviceType
from cecd.protocol.configuration import NO_VENDOR, VERSIONS, Flag, Request, used_features
from cecd.sim.driver import failure


class Addresses:
    def __init__(self, phys_addr: int) -> None:
        self.phys_addr = phys_addr
        self.log_addrs = cec.cec_log_addrs(cec_version=VERSIONS["2.0"], vendor_id=NO_VENDOR)
        self.held = [CEC_LOG_ADDR_INVALID] * cec.CEC_MAX_LOG_ADDRS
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
    options = {
        "vendor-id": asked.vendor_id,
        "cec-version": next((name for name, code in VERSIONS.items() if code == asked.cec_version), ""),
        "primary-types": [DeviceType.name_of(kind) for kind in asked.primary_device_type[:count]],
        "features": [used_features(bytes(block)) or b"" for block in asked.features[:count]],
    }
    try:
        if count > available:
            raise InvalidArgs
        Request([AddressType.name_of(kind) for kind in asked.log_addr_type[:count]], options).resolve()
    except InvalidArgs:
        raise failure(errno.EINVAL) from None
    return asked
