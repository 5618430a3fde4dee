"""A simulated V4L2 node. Like most webcams, it refuses a manual value while its automatic mode is on."""

import ctypes
import errno
from dataclasses import dataclass, field
from typing import Any

from cecd.kernel import controls, formats, v4l2
from cecd.kernel.abi import failure
from cecd.kernel.controls import ControlFlag, ControlType
from cecd.kernel.formats import BufferType
from cecd.sim.driver import KERNEL_VERSION, Clock, Driver, File, fill

_NEXT = controls.V4L2_CTRL_FLAG_NEXT_CTRL | controls.V4L2_CTRL_FLAG_NEXT_COMPOUND


@dataclass(slots=True)
class Knob:
    label: str
    type: int
    minimum: int
    maximum: int
    step: int
    default: int
    flags: int = 0
    menu: dict[int, str] = field(default_factory=dict)
    needs: tuple[int, int] | None = None  # the mode, and its value, under which this one can be set
    is_array: bool = False
    value: int | str | None = field(init=False)  # none where it cannot be read

    def __post_init__(self) -> None:
        self.value = self.default


@dataclass(frozen=True, slots=True)
class PixelFormat:
    kind: BufferType
    fourcc: bytes
    description: bytes
    flags: int = 0
    sizes: tuple[tuple[int, int], ...] = ()
    rates: tuple[int, ...] = ()


MJPEG = PixelFormat(BufferType.VIDEO_CAPTURE, b"MJPG", b"Motion-JPEG", 1, ((640, 480), (1280, 720)), (30, 15))
METADATA = PixelFormat(BufferType.META_CAPTURE, b"UVCH", b"UVC Payload Header Metadata")


def webcam_knobs() -> dict[int, Knob]:
    modes = {1: "Manual Mode", 3: "Aperture Priority Mode"}
    return {
        0x00980900: Knob("Brightness", ControlType.INTEGER, 0, 255, 1, 128),
        0x009A0901: Knob("Auto Exposure", ControlType.MENU, 0, 3, 1, 3, menu=modes),
        0x009A0902: Knob(
            "Exposure Time, Absolute", ControlType.INTEGER, 3, 2047, 1, 250, needs=(0x009A0901, 1)
        ),
        0x009A090A: Knob("Focus, Absolute", ControlType.INTEGER, 0, 250, 5, 0, needs=(0x009A090C, 0)),
        0x009A090C: Knob("Focus, Automatic Continuous", ControlType.BOOLEAN, 0, 1, 1, 1),
        0x009A090D: Knob("Zoom, Absolute", ControlType.INTEGER, 100, 500, 1, 100),
    }


class Video(Driver):
    def __init__(self, clock: Clock, driver: str, card: str, bus_info: str, own: int, whole: int) -> None:
        super().__init__(clock)
        self.capability = v4l2.v4l2_capability(
            driver.encode()[:15], card.encode()[:31], bus_info.encode()[:31], KERNEL_VERSION, whole, own
        )
        self.pixel_formats: list[PixelFormat] = []
        self.knobs: dict[int, Knob] = {}

    def ioctl(self, file: File, request: int, argument: Any) -> None:
        try:
            match request:
                case v4l2.VIDIOC_QUERYCAP:
                    fill(argument, self.capability)
                case (
                    formats.VIDIOC_ENUM_FMT
                    | formats.VIDIOC_ENUM_FRAMESIZES
                    | formats.VIDIOC_ENUM_FRAMEINTERVALS
                ):
                    self._enumerate(request, argument)
                case controls.VIDIOC_QUERY_EXT_CTRL if self.knobs:
                    self._query(argument)
                case controls.VIDIOC_QUERYMENU if self.knobs:
                    _describe_entry(self.knobs[argument.id], argument)
                case controls.VIDIOC_G_EXT_CTRLS if self.knobs:
                    _get(self.knobs[argument.controls[0].id], argument.controls[0])
                case controls.VIDIOC_S_EXT_CTRLS if self.knobs:
                    for slot in argument.controls[: argument.count]:
                        self._set(self.knobs[slot.id], _given(self.knobs[slot.id], slot))
                case _:
                    raise failure(errno.ENOTTY)
        except LookupError:
            raise failure(errno.EINVAL) from None

    def _enumerate(self, request: int, entry: Any) -> None:
        if request == formats.VIDIOC_ENUM_FMT:
            found = [it for it in self.pixel_formats if it.kind == entry.type][entry.index]
            entry.pixelformat = int.from_bytes(found.fourcc, "little")
            entry.description, entry.flags = found.description, found.flags
            return
        found = {int.from_bytes(it.fourcc, "little"): it for it in self.pixel_formats}[entry.pixel_format]
        entry.type = formats.V4L2_FRMSIZE_TYPE_DISCRETE
        if request == formats.VIDIOC_ENUM_FRAMESIZES:
            entry.discrete = formats.v4l2_frmsize_discrete(*found.sizes[entry.index])
        else:
            entry.discrete = formats.v4l2_fract(1, found.rates[entry.index])

    def _query(self, entry: Any) -> None:
        after = entry.id & ~_NEXT
        found = sorted(each for each in self.knobs if (each > after if entry.id & _NEXT else each == after))[
            0
        ]
        knob = self.knobs[found]
        flags = knob.flags | (0 if self._is_active(knob) else ControlFlag.INACTIVE)
        limits = knob.minimum, knob.maximum, knob.step, knob.default
        fill(entry, controls.v4l2_query_ext_ctrl(found, knob.type, knob.label.encode()[:31], *limits, flags))
        entry.nr_of_dims = knob.is_array

    def _is_active(self, knob: Knob) -> bool:
        return knob.needs is None or self.knobs[knob.needs[0]].value == knob.needs[1]

    def _set(self, knob: Knob, value: int | str) -> None:
        if not self._is_active(knob):
            raise failure(errno.EACCES)
        if knob.menu and value not in knob.menu:
            raise failure(errno.EINVAL)
        if isinstance(value, str) or knob.type == ControlType.BITMASK:
            knob.value = value
            return
        step = knob.step or 1
        knob.value = min(
            knob.maximum, knob.minimum + (max(value - knob.minimum, 0) + step // 2) // step * step
        )


def _describe_entry(knob: Knob, entry: Any) -> None:
    if knob.type == ControlType.INTEGER_MENU:
        entry.value = int(knob.menu[entry.index])
    else:
        entry.name = knob.menu[entry.index].encode()[:31]


def _get(knob: Knob, slot: Any) -> None:
    if knob.value is None:
        raise failure(errno.EIO)
    if isinstance(knob.value, str):
        ctypes.memmove(slot.ptr, raw := knob.value.encode()[: slot.size - 1] + b"\0", len(raw))
    elif knob.type == ControlType.INTEGER64:
        slot.value64 = knob.value
    else:
        slot.value = knob.value


def _given(knob: Knob, slot: Any) -> int | str:
    if knob.type == ControlType.STRING:
        return ctypes.string_at(slot.ptr).decode()
    return int(slot.value64 if knob.type == ControlType.INTEGER64 else slot.value)
