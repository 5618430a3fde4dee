"""What the kernel reports of an adapter, as values."""

from enum import StrEnum
from typing import NamedTuple

from cecd.protocol.addresses import AddressType, PhysicalAddress, usual_type
from cecd.protocol.configuration import Configuration

PULSE8 = "pulse8-cec"


class Phase(StrEnum):
    UNCONFIGURED = "unconfigured"
    WAITING = "waiting"
    CLAIMING = "claiming"
    CONFIGURED = "configured"
    FAILED = "failed"


class Caps(NamedTuple):
    """`struct cec_caps`"""

    driver: str = ""
    name: str = ""
    version: str = ""
    available_addresses: int = 0
    capabilities: int = 0

    def has(self, capability: int) -> bool:
        return bool(self.capabilities & capability)


class State(NamedTuple):
    physical_address: PhysicalAddress = PhysicalAddress()
    configuration: Configuration = Configuration()
    addresses: bytes = b""
    claiming: bool = False
    connector: str | None = None  # "" for a connector whose name sysfs does not give
    from_driver: bool = False  # the driver has restored this configuration by itself

    @property
    def phase(self) -> Phase:
        if not self.configuration.types:
            return Phase.UNCONFIGURED
        if not self.physical_address:
            return Phase.WAITING
        if self.addresses:
            return Phase.CONFIGURED
        return Phase.CLAIMING if self.claiming else Phase.FAILED

    @property
    def fell_back(self) -> bool:
        """The claim won no address of its type, and took a backup or the unregistered one instead."""
        is_last_resort = any(usual_type(address) in ("backup", "unregistered") for address in self.addresses)
        return is_last_resort and AddressType.UNREGISTERED not in self.configuration.types

    def has(self, configuration: Configuration) -> bool:
        """Whether this is that configuration, as drivers report it. pulse8-cec pads short names."""
        ours, theirs = self.configuration, configuration
        if ours.osd_name == theirs.osd_name:
            return ours == theirs
        return ours._replace(osd_name=ours.osd_name.rstrip()) == theirs._replace(
            osd_name=theirs.osd_name.rstrip()
        )
