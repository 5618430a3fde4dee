"""Checking and writing a camera's controls. It all runs on the camera's thread, on one open descriptor."""

import errno
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from cecd.errors import Error, InUse, InvalidArgs
from cecd.kernel import controls
from cecd.kernel.controls import Control, ControlFlag, ControlType, Value, name_for
from cecd.kernel.host import Ioctls
from cecd.words import not_one_of, quoted

# Kernels have renamed these, and scripts have both names.
_NAMES = {
    0x0098090C: ("white_balance_temperature_auto", "white_balance_automatic"),
    0x009A0901: ("exposure_auto", "auto_exposure"),
    0x009A0902: ("exposure_absolute", "exposure_time_absolute"),
    0x009A0903: ("exposure_auto_priority", "exposure_dynamic_framerate"),
    0x009A090C: ("focus_auto", "focus_automatic_continuous"),
}
_PAN_AND_TILT = {controls.V4L2_CID_PAN_ABSOLUTE, controls.V4L2_CID_TILT_ABSOLUTE}
_NO_STATE = (
    ControlFlag.VOLATILE | ControlFlag.READ_ONLY | ControlFlag.WRITE_ONLY | ControlFlag.EXECUTE_ON_WRITE
)


class Reading(NamedTuple):
    control: Control
    value: Value | None
    menu: dict[int, str]


class Change(NamedTuple):
    name: str  # as the caller has it
    control: Control
    value: Value


class Replayed(NamedTuple):
    written: set[int]
    unstuck: dict[int, str]  # with their names
    missing: frozenset[int]  # the camera does not list them


def read_all(handle: Ioctls) -> list[Reading]:
    return [
        Reading(each, _value(handle, each), controls.read_menu(handle, each))
        for each in controls.list_controls(handle)
    ]


def is_a_setting(control: Control) -> bool:
    """Whether writing it again later would mean the same."""
    return control.has_value and not control.flags & _NO_STATE and control.id not in controls.ACTIONS


def is_in_use(control: Control) -> bool:
    """Whether it is a setting that cecd may write, and that no automatic mode overrules."""
    return is_a_setting(control) and not control.flags & (ControlFlag.INACTIVE | ControlFlag.MODIFY_LAYOUT)


def plan(handle: Ioctls, wanted: Mapping[str, object]) -> list[Change]:
    """Check everything and write nothing."""
    listed = controls.list_controls(handle)
    named = {name: control for control in listed for name in _NAMES.get(control.id, ())}
    named |= {name: control for control in listed for name in (control.name, f"{control.id:#010x}")}
    changes: dict[int, Change] = {}
    for name, given in wanted.items():
        if (control := named.get(name_for(name))) is None:
            raise not_one_of("control", name, (control.name for control in listed))
        if control.id in changes:
            raise InvalidArgs(f"{control.name} is given twice")
        changes[control.id] = Change(name, control, _checked(handle, control, given))
    return sorted(changes.values(), key=lambda change: _rank(change.control))


def carry_out(handle: Ioctls, changes: list[Change], abandoned: Callable[[], bool]) -> list[Reading]:
    """Write, and read back. On a failure or a timeout, put back what was changed."""
    # One control can clamp another, so where a later write could fail, know the rest too.
    others = (
        [each for each in controls.list_controls(handle) if is_a_setting(each)] if len(changes) > 1 else []
    )
    before = [(control, _value(handle, control)) for control in others]
    undo: list[tuple[Control, Value | None]] = []
    try:
        for change in changes:
            # Noted first, since a write that fails may have landed.
            undo.append((change.control, _value(handle, change.control)))
            _write(handle, change, abandoned)
        _aim(handle, {change.control.id: change.value for change in changes})
        # A mode changes the flags of others.
        now = [controls.query(handle, change.control.id) for change in changes]
        readings = [Reading(control, _value(handle, control), {}) for control in now]
        _stop_if(abandoned)
    except (OSError, Error):
        for control, value in [*reversed(undo), *before]:
            with suppress(OSError):
                if value is not None and _value(handle, control) != value:
                    controls.write(handle, control, value)
        raise
    return readings


def read_again(handle: Ioctls, earlier: list[Reading]) -> list[Reading]:
    return [
        each._replace(value=_value(handle, each.control)) if is_a_setting(each.control) else each
        for each in earlier
    ]


def replay(handle: Ioctls, remembered: Mapping[int, Value], *, only_if_different: bool) -> Replayed:
    """Write those that still can be written.

    After a loss of power, even one that reads right must be written, since uvcvideo answers from its cache.
    """
    written, unstuck = set(), {}
    known = sorted((each for each in controls.list_controls(handle) if each.id in remembered), key=_rank)
    for listed in known:
        with suppress(OSError, Error):
            unstuck[listed.id] = listed.name
            control, wanted = controls.query(handle, listed.id), remembered[listed.id]
            overruled = control.flags & ControlFlag.INACTIVE and any(map(_is_mode, known))
            may_skip = only_if_different or control.flags & ControlFlag.GRABBED
            if is_a_setting(control) and not overruled:
                if not (may_skip and _is_near(control, wanted, _value(handle, control))):
                    controls.write(handle, control, _checked(handle, control, wanted))
                    written.add(control.id)
                if not _is_near(control, wanted, _value(handle, control)):
                    continue
            del unstuck[listed.id]
    with suppress(OSError):
        _aim(handle, remembered if written & _PAN_AND_TILT else {})
    return Replayed(
        written - unstuck.keys(), unstuck, frozenset(remembered.keys() - {each.id for each in known})
    )


def write_defaults(handle: Ioctls) -> None:
    """A control that refuses is passed over.

    An automatic mode bars manual values. So those go before the modes, unless they are barred now.
    """
    ordered = sorted(
        controls.list_controls(handle), key=lambda it: (it.flags & ControlFlag.INACTIVE, _is_mode(it))
    )
    defaults: dict[int, Value] = {}
    for listed in ordered:
        try:
            control = controls.query(handle, listed.id)
            if is_in_use(control) and control.type != ControlType.STRING:
                controls.write(handle, control, control.default)
                defaults[control.id] = control.default
        except OSError as error:
            if controls.is_about_the_device(error):
                raise
    _aim(handle, defaults)


def _aim(handle: Ioctls, values: Mapping[int, Value]) -> None:
    """Pan and tilt are one USB control. Writing either alone stops the other's motor where it is."""
    if values.keys() >= _PAN_AND_TILT:
        controls.write_together(handle, {key: int(values[key]) for key in sorted(_PAN_AND_TILT)})


def _is_near(control: Control, asked: Value, got: Value | None) -> bool:
    """Drivers round to a step."""
    if isinstance(asked, int) and isinstance(got, int) and not control.has_menu:
        return abs(asked - got) < max(control.step, 1)
    return got in (asked, None)


def _is_mode(control: Control) -> bool:
    is_switch = control.type in (ControlType.BOOLEAN, ControlType.MENU)
    return is_switch and bool(control.flags & ControlFlag.UPDATE or "auto" in control.name)


def _rank(control: Control) -> tuple[bool, bool, bool, int]:
    """The order of writing.

    Modes go first, since an automatic one bars manual values, and what cannot be undone goes last. In
    between, those that may be refused go before the picture has been changed in vain.
    """
    return not _is_mode(control), not control.has_value, not control.flags & ControlFlag.INACTIVE, control.id


def _value(handle: Ioctls, control: Control) -> Value | None:
    try:
        return controls.read(handle, control) if control.has_value else None
    except OSError as error:
        if controls.is_about_the_device(error):
            raise
        return None


def _stop_if(abandoned: Callable[[], bool]) -> None:
    if abandoned():
        raise OSError(errno.ETIMEDOUT, "timed out")


def _write(handle: Ioctls, change: Change, abandoned: Callable[[], bool]) -> None:
    _stop_if(abandoned)
    name = change.control.name
    try:
        controls.write(handle, change.control, change.value)
    except OSError as error:
        if error.errno == errno.EACCES:
            raise InvalidArgs(
                f"{name} cannot be set while its automatic mode is on; turn that off too"
            ) from None
        if error.errno in (errno.EINVAL, errno.ERANGE):
            raise InvalidArgs(f"the driver refuses {quoted(change.value)} for {name}") from None
        raise


def _checked(handle: Ioctls, control: Control, given: object) -> Value:
    name = control.name
    if control.is_compound or control.flags & ControlFlag.READ_ONLY:
        raise InvalidArgs(
            f"{name} is {'a compound control' if control.is_compound else 'read-only'}, and cannot be set"
        )
    if control.flags & ControlFlag.MODIFY_LAYOUT:
        raise InvalidArgs(f"{name} would change the picture's format, which cecd never does")
    if control.flags & ControlFlag.GRABBED:
        raise InUse(f"{name} cannot be set while another program is capturing")
    number = given if type(given) is int else None
    match control.type:
        case ControlType.BUTTON:
            allowed, value = "true", 1 if isinstance(given, int) and given is not False else None
        case ControlType.BOOLEAN:
            allowed, value = (
                "true or false",
                int(given) if isinstance(given, int) and given in (0, 1) else None,
            )
        case ControlType.MENU | ControlType.INTEGER_MENU:
            menu = controls.read_menu(handle, control)
            allowed = "one of " + _listing(f"{index} ({label})" for index, label in menu.items())
            value = _entry(menu, given) if isinstance(given, str) else number if number in menu else None
        case ControlType.STRING:
            low, high, step = control.minimum, control.maximum, control.step or 1
            if isinstance(given, str) and len(given.encode()) in range(low, high + 1, step):
                return given
            allowed, value = (
                f"text of {low} to {high} bytes" + (f", in steps of {step}" if step > 1 else ""),
                None,
            )
        case ControlType.BITMASK:
            allowed = f"a mask of the bits {control.maximum:#x}"
            value = number if number is not None and not number & ~control.maximum else None
        case _:
            allowed = f"a whole number from {control.minimum} to {control.maximum}"
            value = number if number is not None and control.minimum <= number <= control.maximum else None
    if value is None:
        raise InvalidArgs(f"{name} must be {allowed}, not {quoted(given)}")
    return value


def _entry(menu: dict[int, str], given: str) -> int | None:
    """By its label, loosely for words but exactly for numbers, which have a sign and a point."""
    for spelling in (str, name_for) if any(map(str.isalpha, given)) else (str,):
        if len(found := [index for index, label in menu.items() if spelling(label) == spelling(given)]) == 1:
            return found[0]
    return None


def _listing(items: Iterable[str]) -> str:
    listed = list(items)
    return ", ".join(listed[:32]) + (" and more" if len(listed) > 32 else "")
