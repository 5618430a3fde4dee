"""linux/videodev2.h: controls."""

import ctypes
import errno
import re
from collections.abc import Callable, Mapping
from ctypes import POINTER, Structure, Union, c_char, c_int32, c_int64, c_uint32, c_uint64, c_void_p
from typing import NamedTuple, TypeVar

from cecd.errors import LimitsExceeded
from cecd.kernel.abi import Argument, Packed, iowr, text
from cecd.kernel.host import Ioctls
from cecd.words import Words

V4L2_CTRL_FLAG_NEXT_CTRL = 0x80000000
V4L2_CTRL_FLAG_NEXT_COMPOUND = 0x40000000
V4L2_CTRL_ID_MASK = 0x0FFFFFFF
V4L2_CTRL_COMPOUND_TYPES = 0x100

MAX_CONTROLS = 1024
MAX_TIMEOUTS = 2  # in one list; more mean that the camera hangs
MAX_MENU = 1024
MAX_STRING = 65536

Value = int | str
T = TypeVar("T")

# Writing one of these does something, rather than setting something. They carry no flag that says so,
# and uvcvideo does not restore them either. As offsets from V4L2_CID_CAMERA_CLASS_BASE:
_ACTIONS = {
    "PAN_RELATIVE": 4,
    "TILT_RELATIVE": 5,
    "PAN_RESET": 6,
    "TILT_RESET": 7,
    "FOCUS_RELATIVE": 11,
    "ZOOM_RELATIVE": 14,
    "ZOOM_CONTINUOUS": 15,
    "IRIS_RELATIVE": 18,
    "PAN_SPEED": 32,
    "TILT_SPEED": 33,
}
ACTIONS = {0x009A0900 + offset: name for name, offset in _ACTIONS.items()}
V4L2_CID_PAN_ABSOLUTE, V4L2_CID_TILT_ABSOLUTE, V4L2_CID_PRIVACY = 0x009A0908, 0x009A0909, 0x009A0910
# With focus, zoom and iris. uvcvideo reads these from the camera, so they lag while a motor is on its way.
POSITIONS = {V4L2_CID_PAN_ABSOLUTE, V4L2_CID_TILT_ABSOLUTE, 0x009A090A, 0x009A090D, 0x009A0911}


class ControlType(Words):
    INTEGER = 1
    BOOLEAN = 2
    MENU = 3
    BUTTON = 4
    INTEGER64 = 5
    CTRL_CLASS = 6
    STRING = 7
    BITMASK = 8
    INTEGER_MENU = 9
    U8 = 0x100
    U16 = 0x101
    U32 = 0x102
    AREA = 0x106


class ControlFlag(Words):
    DISABLED = 0x001
    GRABBED = 0x002
    READ_ONLY = 0x004
    UPDATE = 0x008
    INACTIVE = 0x010
    SLIDER = 0x020
    WRITE_ONLY = 0x040
    VOLATILE = 0x080
    HAS_PAYLOAD = 0x100
    EXECUTE_ON_WRITE = 0x200
    MODIFY_LAYOUT = 0x400
    DYNAMIC_ARRAY = 0x800


class v4l2_query_ext_ctrl(Structure):
    _fields_ = [
        ("id", c_uint32),
        ("type", c_uint32),
        ("name", c_char * 32),
        ("minimum", c_int64),
        ("maximum", c_int64),
        ("step", c_uint64),
        ("default_value", c_int64),
        ("flags", c_uint32),
        ("elem_size", c_uint32),
        ("elems", c_uint32),
        ("nr_of_dims", c_uint32),
        ("dims", c_uint32 * 4),
        ("reserved", c_uint32 * 32),
    ]


class _item(Union):
    _fields_ = [("name", c_char * 32), ("value", c_int64)]


class v4l2_querymenu(Packed):
    _anonymous_ = ["_"]
    _fields_ = [("id", c_uint32), ("index", c_uint32), ("_", _item), ("reserved", c_uint32)]


class _value(Union):
    _fields_ = [("value", c_int32), ("value64", c_int64), ("ptr", c_void_p)]


class v4l2_ext_control(Packed):
    _anonymous_ = ["_"]
    _fields_ = [("id", c_uint32), ("size", c_uint32), ("reserved2", c_uint32 * 1), ("_", _value)]


class v4l2_ext_controls(Structure):
    _fields_ = [
        ("which", c_uint32),
        ("count", c_uint32),
        ("error_idx", c_uint32),
        ("request_fd", c_int32),
        ("reserved", c_uint32 * 1),
        ("controls", POINTER(v4l2_ext_control)),
    ]


VIDIOC_QUERYMENU = iowr("V", 37, v4l2_querymenu)
VIDIOC_G_EXT_CTRLS = iowr("V", 71, v4l2_ext_controls)
VIDIOC_S_EXT_CTRLS = iowr("V", 72, v4l2_ext_controls)
VIDIOC_QUERY_EXT_CTRL = iowr("V", 103, v4l2_query_ext_ctrl)


class Control(NamedTuple):
    id: int
    label: str
    type: int
    flags: int
    minimum: int
    maximum: int
    step: int
    default: int
    is_compound: bool
    has_namesake: bool = False  # a later control has the same name, and keeps it

    @property
    def name(self) -> str:
        return name_for(self.label) + (f"_{self.id:08x}" if self.has_namesake else "")

    @property
    def has_menu(self) -> bool:
        return self.type in (ControlType.MENU, ControlType.INTEGER_MENU) and not self.is_compound

    @property
    def has_value(self) -> bool:
        return not (
            self.is_compound or self.type == ControlType.BUTTON or self.flags & ControlFlag.WRITE_ONLY
        )


def name_for(label: str) -> str:
    """`White Balance, Automatic` as `white_balance_automatic`, which is how v4l2-ctl has it."""
    return "_".join(re.findall("[A-Za-z0-9]+", label)).lower()


def query(handle: Ioctls, control_id: int) -> Control:
    handle.ioctl(VIDIOC_QUERY_EXT_CTRL, found := v4l2_query_ext_ctrl(control_id))
    limits = found.minimum, found.maximum, found.step, found.default_value
    minimum, maximum, step, default = (
        (n & 0xFFFFFFFF for n in limits) if found.type == ControlType.BITMASK else limits
    )
    compound = found.type >= V4L2_CTRL_COMPOUND_TYPES or found.nr_of_dims > 0
    return Control(
        found.id, text(found.name), found.type, found.flags, minimum, maximum, step, default, compound
    )


def list_controls(handle: Ioctls) -> list[Control]:
    controls: list[Control] = []
    last, timeouts = 0, []
    for _ in range(MAX_CONTROLS + 1):
        control = _after(handle, last)
        if isinstance(control, OSError):
            timeouts += [control] * (control.errno == errno.ETIMEDOUT)
            control = _beyond_fault(handle, last, control) if len(timeouts) <= MAX_TIMEOUTS else None
        if control is None:
            if len(timeouts) > MAX_TIMEOUTS or (timeouts and not controls):  # so it is the camera
                raise timeouts[0]
            last_named = {each.name: each.id for each in controls}
            return [each._replace(has_namesake=last_named[each.name] != each.id) for each in controls]
        last = control.id
        if control.type != ControlType.CTRL_CLASS and not control.flags & ControlFlag.DISABLED:
            controls.append(control)
    raise LimitsExceeded("the driver's list of controls does not end; report that to its maintainer")


class QueryTimeouts:
    """The queries that have timed out on one camera. Each takes seconds, so none is made twice."""

    def __init__(self) -> None:
        self._ids: set[int] = set()
        self._handle: Ioctls

    def run(self, work: Callable[[Ioctls], T], handle: Ioctls) -> T:
        self._handle, known = handle, set(self._ids)
        try:
            return work(self)
        except TimeoutError:  # the whole camera was not answering, so this says nothing of one control
            self._ids = known
            raise

    def ioctl(self, request: int, argument: Argument) -> None:
        asked = argument.id if isinstance(argument, v4l2_query_ext_ctrl) else None
        if asked in self._ids:
            raise OSError(errno.ETIMEDOUT, "timed out")
        try:
            self._handle.ioctl(request, argument)
        except TimeoutError:
            self._ids |= set() if asked is None else {asked}
            raise


def is_about_the_device(error: OSError) -> bool:
    """Rather than about one control, which many cameras list although it does not work."""
    return error.errno in (errno.ENODEV, errno.ENXIO, errno.ETIMEDOUT, errno.EBADF)


def _after(handle: Ioctls, last: int) -> Control | OSError | None:
    try:
        return query(handle, last | V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND)
    except OSError as error:
        if is_about_the_device(error) and error.errno != errno.ETIMEDOUT:
            raise
        return None if error.errno in (errno.EINVAL, errno.ENOTTY) else error


def _beyond_fault(handle: Ioctls, last: int, fault: OSError) -> Control | None:
    """The control after one that fails. The kernel does not say which id failed, so that is searched for."""
    bad, good = last, last + 1
    while isinstance(found := _after(handle, good), OSError):
        bad, good = good, 2 * good - last
        if good > V4L2_CTRL_ID_MASK:
            raise fault
    while good - bad > 1:
        if isinstance(nearer := _after(handle, middle := (bad + good) // 2), OSError):
            bad = middle
        else:
            good, found = middle, nearer
    return found


def read_menu(handle: Ioctls, control: Control) -> dict[int, str]:
    """A menu can have gaps."""
    menu = {}
    for index in range(max(control.minimum, 0), control.maximum + 1)[:MAX_MENU] if control.has_menu else ():
        try:
            handle.ioctl(VIDIOC_QUERYMENU, item := v4l2_querymenu(control.id, index))
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
        else:
            menu[index] = text(item.name) if control.type == ControlType.MENU else str(item.value)
    return menu


def read(handle: Ioctls, control: Control) -> Value:
    return _exchange(handle, VIDIOC_G_EXT_CTRLS, control, "" if control.type == ControlType.STRING else 0)


def write(handle: Ioctls, control: Control, value: Value) -> None:
    _exchange(handle, VIDIOC_S_EXT_CTRLS, control, value)


def write_together(handle: Ioctls, values: Mapping[int, int]) -> None:
    """Integer controls, by id, in one call."""
    slots = (v4l2_ext_control * len(values))(*map(v4l2_ext_control, values))
    for slot, value in zip(slots, values.values(), strict=True):
        slot.value = value
    handle.ioctl(VIDIOC_S_EXT_CTRLS, v4l2_ext_controls(count=len(slots), controls=slots))


def _exchange(handle: Ioctls, request: int, control: Control, value: Value) -> Value:
    slot = v4l2_ext_control(control.id)
    if isinstance(value, str):
        raw = value.encode()
        buffer = ctypes.create_string_buffer(raw, max(len(raw), min(control.maximum, MAX_STRING)) + 1)
        slot.size, slot.ptr = len(buffer), ctypes.addressof(buffer)
    elif control.type == ControlType.INTEGER64:
        slot.value64 = value
    else:
        slot.value = value
    handle.ioctl(request, v4l2_ext_controls(count=1, controls=ctypes.pointer(slot)))
    if isinstance(value, str):
        return text(buffer.raw)
    if control.type == ControlType.INTEGER64:
        return int(slot.value64)
    return int(slot.value & 0xFFFFFFFF if control.type == ControlType.BITMASK else slot.value)
