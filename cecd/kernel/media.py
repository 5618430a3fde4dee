"""linux/media.h: the media controller."""

from ctypes import Structure, c_char, c_uint32
from typing import NamedTuple

from cecd.kernel.abi import iowr, text, version
from cecd.kernel.host import Ioctls


class media_device_info(Structure):
    _fields_ = [
        ("driver", c_char * 16),
        ("model", c_char * 32),
        ("serial", c_char * 40),
        ("bus_info", c_char * 32),
        ("media_version", c_uint32),
        ("hw_revision", c_uint32),
        ("driver_version", c_uint32),
        ("reserved", c_uint32 * 31),
    ]


MEDIA_IOC_DEVICE_INFO = iowr("|", 0, media_device_info)


class Description(NamedTuple):
    driver: str = ""
    model: str = ""
    serial: str = ""
    bus_info: str = ""
    media_version: str = ""
    hardware_revision: int = 0
    driver_version: str = ""


def describe(handle: Ioctls) -> Description:
    handle.ioctl(MEDIA_IOC_DEVICE_INFO, info := media_device_info())
    return Description(
        text(info.driver),
        text(info.model),
        text(info.serial),
        text(info.bus_info),
        version(info.media_version),
        info.hw_revision,
        version(info.driver_version),
    )
