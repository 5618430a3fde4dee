"""org.cecd.MediaDevice1"""

from cecd.bus.interface import Interface
from cecd.devices.media import MediaNode

MEDIA = Interface[MediaNode](
    "org.cecd.MediaDevice1",
    {
        "Model": ("s", lambda it: it.description.model),
        "Serial": ("s", lambda it: it.description.serial),
        "BusInfo": ("s", lambda it: it.description.bus_info),
        "MediaVersion": ("s", lambda it: it.description.media_version),
        "HardwareRevision": ("u", lambda it: it.description.hardware_revision),
        "DriverVersion": ("s", lambda it: it.description.driver_version),
    },
)
