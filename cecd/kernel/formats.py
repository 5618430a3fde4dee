"""linux/videodev2.h: pixel formats, frame sizes and frame intervals."""

import errno
from collections.abc import Callable, Iterator
from ctypes import Structure, Union, c_char, c_uint32
from typing import NamedTuple, TypeVar

from cecd.errors import LimitsExceeded
from cecd.kernel.abi import iowr, text
from cecd.kernel.host import Ioctls
from cecd.kernel.v4l2 import Capability as Can
from cecd.words import Words

V4L2_FRMSIZE_TYPE_DISCRETE = V4L2_FRMIVAL_TYPE_DISCRETE = 1

MAX_LIST = 256  # formats of a buffer type, sizes of a format, intervals of a size
MAX_ENTRIES = 30_000  # of all those together


class BufferType(Words):
    VIDEO_CAPTURE = 1
    VIDEO_OUTPUT = 2
    VIDEO_OVERLAY = 3
    VIDEO_CAPTURE_MPLANE = 9
    VIDEO_OUTPUT_MPLANE = 10
    SDR_CAPTURE = 11
    SDR_OUTPUT = 12
    META_CAPTURE = 13
    META_OUTPUT = 14


class FormatFlag(Words):
    COMPRESSED = 0x001
    EMULATED = 0x002
    CONTINUOUS_BYTESTREAM = 0x004
    DYN_RESOLUTION = 0x008
    ENC_CAP_FRAME_INTERVAL = 0x010
    CSC_COLORSPACE = 0x020
    CSC_XFER_FUNC = 0x040
    CSC_YCBCR_ENC = 0x080
    CSC_QUANTIZATION = 0x100
    META_LINE_BASED = 0x200


class v4l2_fmtdesc(Structure):
    _fields_ = [
        ("index", c_uint32),
        ("type", c_uint32),
        ("flags", c_uint32),
        ("description", c_char * 32),
        ("pixelformat", c_uint32),
        ("mbus_code", c_uint32),
        ("reserved", c_uint32 * 3),
    ]


class v4l2_frmsize_discrete(Structure):
    _fields_ = [("width", c_uint32), ("height", c_uint32)]


class v4l2_frmsize_stepwise(Structure):
    _fields_ = [
        (f"{bound}_{side}", c_uint32) for side in ("width", "height") for bound in ("min", "max", "step")
    ]


class _size(Union):
    _fields_ = [("discrete", v4l2_frmsize_discrete), ("stepwise", v4l2_frmsize_stepwise)]


class v4l2_frmsizeenum(Structure):
    _anonymous_ = ["_"]
    _fields_ = [
        ("index", c_uint32),
        ("pixel_format", c_uint32),
        ("type", c_uint32),
        ("_", _size),
        ("reserved", c_uint32 * 2),
    ]


class v4l2_fract(Structure):
    _fields_ = [("numerator", c_uint32), ("denominator", c_uint32)]


class v4l2_frmival_stepwise(Structure):
    _fields_ = [("min", v4l2_fract), ("max", v4l2_fract), ("step", v4l2_fract)]


class _interval(Union):
    _fields_ = [("discrete", v4l2_fract), ("stepwise", v4l2_frmival_stepwise)]


class v4l2_frmivalenum(Structure):
    _anonymous_ = ["_"]
    _fields_ = [
        ("index", c_uint32),
        ("pixel_format", c_uint32),
        ("width", c_uint32),
        ("height", c_uint32),
        ("type", c_uint32),
        ("_", _interval),
        ("reserved", c_uint32 * 2),
    ]


VIDIOC_ENUM_FMT = iowr("V", 2, v4l2_fmtdesc)
VIDIOC_ENUM_FRAMESIZES = iowr("V", 74, v4l2_frmsizeenum)
VIDIOC_ENUM_FRAMEINTERVALS = iowr("V", 75, v4l2_frmivalenum)

_OFFERED_BY = {kind: int(Can[kind.name]) for kind in BufferType}
for _kind in (BufferType.VIDEO_CAPTURE, BufferType.VIDEO_OUTPUT):
    _OFFERED_BY[_kind] |= Can.VIDEO_M2M
    _OFFERED_BY[BufferType[f"{_kind.name}_MPLANE"]] |= Can.VIDEO_M2M_MPLANE

S = TypeVar("S", bound=Structure)
Fraction = tuple[int, int]


class Size(NamedTuple):
    dimensions: dict[str, int]  # width and height, or min-, max- and step- of each
    intervals: list[Fraction]
    interval_range: dict[str, Fraction]  # min, max and step, in place of the list


class Format(NamedTuple):
    fourcc: str
    description: str
    buffer_type: BufferType
    flags: int
    sizes: list[Size]


def fourcc(code: int) -> str:
    letters = bytes(code >> shift & 0x7F for shift in (0, 8, 16, 24)).decode().replace("\0", " ")
    return letters + ("-BE" if code >> 31 else "")


def list_formats(handle: Ioctls, capabilities: int) -> list[Format]:
    reader = _Reader(handle)
    return [
        found for kind, bits in _OFFERED_BY.items() if capabilities & bits for found in reader.formats(kind)
    ]


def capture_fourccs(handle: Ioctls, capabilities: int) -> Iterator[str]:
    """Those of a node's picture, each read only when it is asked for."""
    is_planar = capabilities & Can.VIDEO_CAPTURE_MPLANE
    kind = BufferType.VIDEO_CAPTURE_MPLANE if is_planar else BufferType.VIDEO_CAPTURE
    return (fourcc(entry.pixelformat) for entry in _Reader(handle).descriptions(kind))


class _Reader:
    def __init__(self, handle: Ioctls) -> None:
        self._handle = handle
        self._left = MAX_ENTRIES

    def descriptions(self, kind: BufferType) -> Iterator[v4l2_fmtdesc]:
        return self._entries(VIDIOC_ENUM_FMT, lambda index: v4l2_fmtdesc(index, kind))

    def formats(self, kind: BufferType) -> Iterator[Format]:
        for entry in self.descriptions(kind):
            sizes = list(self._sizes(entry.pixelformat))
            yield Format(fourcc(entry.pixelformat), text(entry.description), kind, entry.flags, sizes)

    def _sizes(self, code: int) -> Iterator[Size]:
        for entry in self._entries(VIDIOC_ENUM_FRAMESIZES, lambda index: v4l2_frmsizeenum(index, code)):
            if entry.type == V4L2_FRMSIZE_TYPE_DISCRETE:
                width, height = entry.discrete.width, entry.discrete.height
                yield Size({"width": width, "height": height}, *self._intervals(code, width, height))
            else:
                limits = {
                    name.replace("_", "-"): getattr(entry.stepwise, name)
                    for name, _ in entry.stepwise._fields_
                }
                yield Size(limits, *self._intervals(code, limits["max-width"], limits["max-height"]))
                return

    def _intervals(self, code: int, width: int, height: int) -> tuple[list[Fraction], dict[str, Fraction]]:
        listed = []
        for entry in self._entries(
            VIDIOC_ENUM_FRAMEINTERVALS, lambda index: v4l2_frmivalenum(index, code, width, height)
        ):
            if entry.type != V4L2_FRMIVAL_TYPE_DISCRETE:
                return [], {name: _fraction(getattr(entry.stepwise, name)) for name in ("min", "max", "step")}
            listed.append(_fraction(entry.discrete))
        return listed, {}

    def _entries(self, request: int, question: Callable[[int], S]) -> Iterator[S]:
        for index in range(MAX_LIST + 1):
            try:
                self._handle.ioctl(request, entry := question(index))
            except OSError as error:
                if error.errno in (errno.EINVAL, errno.ENOTTY, errno.ENODATA):
                    return
                raise
            self._left -= 1
            if self._left < 0:
                break
            yield entry
        raise LimitsExceeded("the driver's list of formats does not end; report that to its maintainer")


def _fraction(struct: v4l2_fract) -> Fraction:
    return struct.numerator, struct.denominator
