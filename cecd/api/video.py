"""org.cecd.V4l2Device1"""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from cecd.api.authority import Action
from cecd.api.names import path_of
from cecd.api.signatures import REMEMBER, signature_of
from cecd.bus import Variant
from cecd.bus.connection import plain
from cecd.bus.interface import Arguments, Interface, Method, pack, unpack
from cecd.cameras.control_io import Reading
from cecd.cameras.controls import shown
from cecd.cameras.links import Links
from cecd.cameras.video import VideoNode
from cecd.kernel.controls import ControlFlag, ControlType
from cecd.kernel.formats import FormatFlag, Size
from cecd.kernel.v4l2 import Capability

Entry = dict[str, Variant]

_FORMAT = {"fourcc": "s", "description": "s", "buffer-type": "s", "flags": "as", "sizes": "aa{sv}"}
_CONTROL = {
    "id": "u",
    "name": "s",
    "label": "s",
    "type": "s",
    "flags": "as",
    "min": "x",
    "max": "x",
    "step": "t",
    "menu": "a{xs}",
}


class Video(NamedTuple):
    node: VideoNode
    links: Links


def _setter(signature: str, action: Action, handler: Callable[[Video, Any], Awaitable[None]]) -> Method:
    return Method(handler, Arguments(f"{signature} value"), Arguments(""), action, atomic=True)


def _values(values: dict[str, Any]) -> Entry:
    return {name: Variant(signature_of(value), value) for name, value in values.items()}


VIDEO = Interface[Video](
    "org.cecd.V4l2Device1",
    {
        "Card": ("s", lambda it: it.node.description.card),
        "BusInfo": ("s", lambda it: it.node.description.bus_info),
        "Version": ("s", lambda it: it.node.description.version),
        "Capabilities": ("as", lambda it: Capability.names_in(it.node.description.capabilities)),
        "CapabilityMask": ("u", lambda it: it.node.description.capabilities),
        "HardwareCapabilities": (
            "as",
            lambda it: Capability.names_in(it.node.description.hardware_capabilities),
        ),
        "HardwareCapabilityMask": ("u", lambda it: it.node.description.hardware_capabilities),
        "Role": ("s", lambda it: it.node.role),
        "Picture": ("s", lambda it: it.node.picture.kind),
        "Primary": ("b", lambda it: it.node.is_primary),
        "Media": ("o", lambda it: path_of(it.node.media) if it.node.media else "/"),
        "Function": ("s", lambda it: it.node.entity.function),
        "Alias": ("s", lambda it: it.node.alias),
        "RememberedControls": ("a{sv}", lambda it: _values(dict(it.node.controls.remembered.values()))),
        "KeepControls": ("b", lambda it: it.node.slot.record.keep),
        "Presets": ("as", lambda it: sorted(it.node.slot.record.presets)),
        "Problems": ("as", lambda it: it.node.problems.texts()),
    },
    setters={
        "Alias": _setter("s", Action.CONFIGURE, lambda it, alias: it.links.set_alias(it.node, alias)),
        "KeepControls": _setter("b", Action.CONTROL, lambda it, keep: it.node.set_keep(keep)),
    },
)


def _size(size: Size) -> Entry:
    return {
        **{name: Variant("u", value) for name, value in size.dimensions.items()},
        "intervals": Variant("a(uu)", [list(interval) for interval in size.intervals]),
        **{f"{name}-interval": Variant("(uu)", list(value)) for name, value in size.interval_range.items()},
    }


@VIDEO.method("ListFormats", "", "aa{sv} formats", action=Action.CONTROL)
async def list_formats(it: Video) -> list[Entry]:
    return [
        pack(
            {
                "fourcc": found.fourcc,
                "description": found.description,
                "buffer-type": found.buffer_type.word,
                "flags": FormatFlag.names_in(found.flags),
                "sizes": [_size(size) for size in found.sizes],
            },
            _FORMAT,
        )
        for found in await it.node.formats()
    ]


def _control(reading: Reading) -> Entry:
    control = reading.control
    facts: dict[str, Any] = {
        "id": control.id,
        "name": control.name,
        "label": control.label,
        "type": ControlType.name_of(control.type),
        "flags": ControlFlag.names_in(control.flags),
    }
    values = {} if reading.value is None else {"value": shown(control.type, reading.value)}
    if control.type not in (ControlType.BUTTON, ControlType.AREA) and control.type < 0x110:
        facts |= {"min": control.minimum, "max": control.maximum, "step": control.step}
        if control.type != ControlType.STRING:
            values["default"] = shown(control.type, control.default)
    if control.has_menu:
        facts["menu"] = reading.menu
    return pack(facts, _CONTROL) | _values(values)


@VIDEO.method("ListControls", "", "aa{sv} controls", action=Action.CONTROL)
async def list_controls(it: Video) -> list[Entry]:
    return [_control(reading) for reading in await it.node.controls.read()]


@VIDEO.method(
    "SetControls", "a{sv} values, a{sv} options", "a{sv} read_back", action=Action.CONTROL, atomic=True
)
async def set_controls(it: Video, values: Entry, options: Entry) -> Entry:
    remember = unpack(options, REMEMBER).get("remember", True)
    return _values(await it.node.controls.adjust(plain(values), remember=remember))


@VIDEO.method("ForgetControls", action=Action.CONTROL, atomic=True)
async def forget_controls(it: Video) -> None:
    await it.node.controls.forget()


@VIDEO.method("ApplyControls", action=Action.CONTROL, atomic=True)
async def apply_controls(it: Video) -> None:
    await it.node.controls.apply()


@VIDEO.method("ResetControls", action=Action.CONTROL, atomic=True)
async def reset_controls(it: Video) -> None:
    await it.node.controls.reset()


@VIDEO.method("SavePreset", "s name", action=Action.CONTROL, atomic=True)
async def save_preset(it: Video, name: str) -> None:
    await it.node.controls.save_preset(name)


@VIDEO.method("ApplyPreset", "s name", action=Action.CONTROL, atomic=True)
async def apply_preset(it: Video, name: str) -> None:
    await it.node.controls.apply(name)


@VIDEO.method("DeletePreset", "s name", action=Action.CONTROL, atomic=True)
async def delete_preset(it: Video, name: str) -> None:
    await it.node.controls.delete_preset(name)
