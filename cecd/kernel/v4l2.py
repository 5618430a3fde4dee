"""linux/videodev2.h: what a node is and can do."""

from ctypes import Structure, c_char, c_uint32
from typing import NamedTuple

from cecd.kernel.abi import ior, text, version
from cecd.kernel.host import Ioctls
from cecd.words import Words


class Capability(Words):
    VIDEO_CAPTURE = 0x00000001
    VIDEO_OUTPUT = 0x00000002
    VIDEO_OVERLAY = 0x00000004
    VBI_CAPTURE = 0x00000010
    VBI_OUTPUT = 0x00000020
    SLICED_VBI_CAPTURE = 0x00000040
    SLICED_VBI_OUTPUT = 0x00000080
    RDS_CAPTURE = 0x00000100
    VIDEO_OUTPUT_OVERLAY = 0x00000200
    HW_FREQ_SEEK = 0x00000400
    RDS_OUTPUT = 0x00000800
    VIDEO_CAPTURE_MPLANE = 0x00001000
    VIDEO_OUTPUT_MPLANE = 0x00002000
    VIDEO_M2M_MPLANE = 0x00004000
    VIDEO_M2M = 0x00008000
    TUNER = 0x00010000
    AUDIO = 0x00020000
    RADIO = 0x00040000
    MODULATOR = 0x00080000
    SDR_CAPTURE = 0x00100000
    EXT_PIX_FORMAT = 0x00200000
    SDR_OUTPUT = 0x00400000
    META_CAPTURE = 0x00800000
    READWRITE = 0x01000000
    EDID = 0x02000000  # ASYNCIO in older headers, which no driver set
    STREAMING = 0x04000000
    META_OUTPUT = 0x08000000
    TOUCH = 0x10000000
    IO_MC = 0x20000000
    DEVICE_CAPS = 0x80000000


class v4l2_capability(Structure):
    _fields_ = [
        ("driver", c_char * 16),
        ("card", c_char * 32),
        ("bus_info", c_char * 32),
        ("version", c_uint32),
        ("capabilities", c_uint32),
        ("device_caps", c_uint32),
        ("reserved", c_uint32 * 3),
    ]


VIDIOC_QUERYCAP = ior("V", 0, v4l2_capability)


class Description(NamedTuple):
    driver: str = ""
    card: str = ""
    bus_info: str = ""
    version: str = ""
    capabilities: int = 0  # of this node
    hardware_capabilities: int = 0


def describe(handle: Ioctls) -> Description:
    handle.ioctl(VIDIOC_QUERYCAP, cap := v4l2_capability())
    own = cap.device_caps if cap.capabilities & Capability.DEVICE_CAPS else cap.capabilities
    return Description(
        text(cap.driver), text(cap.card), text(cap.bus_info), version(cap.version), own, cap.capabilities
    )
