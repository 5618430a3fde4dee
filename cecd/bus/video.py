"""org.cecd.V4l2Device1"""

from cecd.bus.interface import Interface
from cecd.devices.video import VideoNode
from cecd.kernel.v4l2 import Capability

VIDEO = Interface[VideoNode](
    "org.cecd.V4l2Device1",
    {
        "Card": ("s", lambda it: it.description.card),
        "BusInfo": ("s", lambda it: it.description.bus_info),
        "Version": ("s", lambda it: it.description.version),
        "Capabilities": ("as", lambda it: Capability.names_in(it.description.capabilities)),
        "CapabilityMask": ("u", lambda it: it.description.capabilities),
        "HardwareCapabilities": ("as", lambda it: Capability.names_in(it.description.hardware_capabilities)),
        "HardwareCapabilityMask": ("u", lambda it: it.description.hardware_capabilities),
        "Role": ("s", lambda it: it.role),
    },
)
