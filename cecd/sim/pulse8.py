"""A Pulse-Eight USB adapter, whose driver pads short names and copies each claim to the dongle's memory."""

from dataclasses import dataclass

from cecd.kernel.cec import CEC_LOG_ADDR_INVALID, CEC_PHYS_ADDR_INVALID, cec_log_addrs
from cecd.protocol.addresses import AddressType, DeviceType
from cecd.protocol.configuration import NAME_LENGTH, VERSIONS, AllDeviceTypes
from cecd.sim.cec import Adapter
from cecd.sim.chips import PULSE8
from cecd.sim.wire import Wire

_SHORTEST_NAME = 4
# The dongle keeps only the primary type, and the driver works the others out from it.
_RESTORED_TYPES: dict[int, tuple[AddressType, AllDeviceTypes]] = {
    DeviceType.TV: (AddressType.TV, AllDeviceTypes.TV),
    DeviceType.RECORD: (AddressType.RECORD, AllDeviceTypes.RECORD),
    DeviceType.TUNER: (AddressType.TUNER, AllDeviceTypes.TUNER),
    DeviceType.PLAYBACK: (AddressType.PLAYBACK, AllDeviceTypes.PLAYBACK),
    DeviceType.AUDIO_SYSTEM: (AddressType.PLAYBACK, AllDeviceTypes.AUDIO_SYSTEM),  # not AUDIO_SYSTEM
    DeviceType.SWITCH: (AddressType.UNREGISTERED, AllDeviceTypes.SWITCH),
    DeviceType.PROCESSOR: (AddressType.SPECIFIC, AllDeviceTypes.SWITCH),
}


@dataclass(slots=True)
class Memory:
    """The dongle's settings, which outlive the kernel's adapter."""

    autonomous: bool = False  # whether it held an address when the driver last spoke to it
    phys_addr: int = CEC_PHYS_ADDR_INVALID
    primary_type: int = DeviceType.PLAYBACK
    osd_name: bytes = b""

    def configuration(self) -> cec_log_addrs:
        """It has no flags and no features, and its vendor id is 0 rather than none.

        Firmware from version 10 on does not keep the CEC version either.
        """
        struct = cec_log_addrs(num_log_addrs=1, cec_version=VERSIONS["1.4"], osd_name=self.osd_name)
        struct.primary_device_type[0] = self.primary_type
        struct.log_addr_type[0], struct.all_device_types[0] = _RESTORED_TYPES[self.primary_type]
        return struct


class Pulse8(Adapter):
    def __init__(self, wire: Wire, serial_port: int, memory: Memory, *, persistent: bool) -> None:
        """`persistent` is the module's parameter persistent_config."""
        super().__init__(
            wire,
            PULSE8.driver,
            PULSE8.name.format(serial_port),
            PULSE8.capabilities,
            available=PULSE8.available,
            fault_status=PULSE8.fault_status,
        )
        self.memory = memory
        self.overruns = False  # whether the longest name overruns the serial port, which depends on timing
        if persistent and memory.autonomous:
            self.addresses.configure(memory.configuration())
            self._move(memory.phys_addr)

    def _program_address(self, address: int) -> bool:
        memory, asked = self.memory, self.addresses.log_addrs
        memory.autonomous = address != CEC_LOG_ADDR_INVALID
        if memory.autonomous:
            memory.phys_addr, memory.primary_type = self.addresses.phys_addr, asked.primary_device_type[0]
            if asked.osd_name:  # the padding also goes into the configuration that user space reads back
                memory.osd_name = asked.osd_name = asked.osd_name.ljust(_SHORTEST_NAME)
        return not (self.overruns and len(asked.osd_name) == NAME_LENGTH)
