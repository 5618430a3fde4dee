"""Between `struct cec_log_addrs` and a `Configuration`."""

from cecd.kernel import abi, cec
from cecd.protocol.addresses import AddressType
from cecd.protocol.configuration import NAME_LENGTH, Configuration, used_features


def from_struct(struct: cec.cec_log_addrs) -> Configuration:
    count = struct.num_log_addrs
    if not count:
        return Configuration()  # clearing leaves stale flags and types behind
    return Configuration(
        types=tuple(map(AddressType, struct.log_addr_type[:count])),
        osd_name=abi.text(struct.osd_name),
        vendor_id=struct.vendor_id,
        cec_version=struct.cec_version,
        flags=struct.flags,
        primary_types=tuple(struct.primary_device_type[:count]),
        all_device_types=tuple(struct.all_device_types[:count]),
        features=tuple(used_features(bytes(block)) or bytes(block) for block in struct.features[:count]),
    )


def to_struct(configuration: Configuration) -> cec.cec_log_addrs:
    count = len(configuration.types)
    struct = cec.cec_log_addrs(
        num_log_addrs=count,
        cec_version=configuration.cec_version,
        vendor_id=configuration.vendor_id,
        flags=configuration.flags,
        osd_name=configuration.osd_name.encode()[:NAME_LENGTH],
    )
    struct.log_addr_type[:count] = configuration.types
    struct.primary_device_type[:count] = configuration.primary_types
    struct.all_device_types[:count] = configuration.all_device_types
    for slot, block in zip(struct.features, configuration.features, strict=False):
        slot[: len(block)] = block
    return struct
