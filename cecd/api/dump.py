"""Manager1.Dump: what cecd sees of this machine, as a machine file with nothing private in it."""

import asyncio
import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cecd import __version__
from cecd.adapters.adapter import CecAdapter
from cecd.cameras.control_io import Reading
from cecd.cameras.media import MediaNode
from cecd.cameras.video import VideoNode
from cecd.devices.device import Device
from cecd.devices.io import Status
from cecd.devices.registry import Registry
from cecd.errors import Error
from cecd.kernel.formats import Format
from cecd.sim import machine_file
from cecd.sim.machine_file import Json
from cecd.words import natural

LONG_SERIAL = 6  # a shorter one, such as 0001, turns up in other text by chance
_FREE_TEXT = ("card", "bus-info", "model", "name", "product", "ID_MODEL_ENC", "label", "value", "links")


async def dump(registry: Registry) -> str:
    devices = sorted(registry, key=lambda device: natural(device.node.name))
    names = {device.node.number: device.node.name for device in devices}
    ancestries = [device.host.ancestry(device.node) for device in devices]
    nodes = await asyncio.gather(*(_node(device, names) for device in devices))
    sysfs = {
        path: _given(
            subsystem=it.subsystem,
            type=it.device_type,
            driver=it.driver,
            attributes=it.attributes,
            properties=it.properties,
        )
        for ancestry in ancestries
        for path, it in ancestry.items()
    }
    machine = {
        "format": machine_file.FORMAT,
        "about": f"cecd {__version__} on Linux {os.uname().release.partition('-')[0]}, {os.uname().machine}",
        "sysfs": dict(sorted(sysfs.items())),
        "nodes": [node for node in nodes if node["sysfs"] in sysfs],  # else it has just been unplugged
    }
    return machine_file.text(Anonymiser(os.uname().nodename).clean(machine)) + "\n"


def _given(**facts: object) -> Json:
    return {name.replace("_", "-"): value for name, value in facts.items() if value}


async def _node(device: Device, names: dict[int, str]) -> Json:
    node = _given(sysfs=device.node.syspath, links=list(device.node.links))
    if device.status is not Status.READY:
        return node | {"status": str(device.status)}
    if isinstance(device, VideoNode):
        return node | {"v4l2": await _video(device)}
    if isinstance(device, MediaNode):
        return node | {"media": await _media(device, names)}
    return node | {"cec": _adapter(device)} if isinstance(device, CecAdapter) else node


async def _video(video: VideoNode) -> Json:
    lists = {}
    with suppress(Error):
        lists["formats"] = [_format(each) for each in await video.formats()]
    with suppress(Error):
        lists["controls"] = [_control(each) for each in await video.controls.read()]
    it = video.description
    facts = {"driver": it.driver, "card": it.card, "bus-info": it.bus_info, "version": it.version or "0.0.0"}
    return (
        facts
        | {"capabilities": it.capabilities, "hardware-capabilities": it.hardware_capabilities}
        | _given(**lists)
    )


def _format(found: Format) -> Json:
    sizes = [
        {"size": it.dimensions} | _given(intervals=it.intervals, interval_range=it.interval_range)
        for it in found.sizes
    ]
    facts = {"fourcc": found.fourcc, "description": found.description, "type": int(found.buffer_type)}
    return facts | _given(flags=found.flags, sizes=sizes)


def _control(reading: Reading) -> Json:
    it = reading.control
    facts = {
        "id": it.id,
        "label": it.label,
        "type": it.type,
        "min": it.minimum,
        "max": it.maximum,
        "step": it.step,
    }
    facts |= {"default": it.default} | ({} if reading.value is None else {"value": reading.value})
    return facts | _given(flags=it.flags, compound=it.is_compound, menu=reading.menu)


async def _media(media: MediaNode, names: dict[int, str]) -> Json:
    it = media.description
    facts: Json = {
        "driver": it.driver,
        "model": it.model,
        "bus-info": it.bus_info,
        "version": it.driver_version,
    }
    facts |= _given(serial=it.serial, revision=it.hardware_revision)
    with suppress(Error):
        entities, links, numbers = await media.graph()
        facts |= _given(
            entities=[
                {"id": each.id, "name": each.name, "function": each.function}
                | _given(
                    flags=each.flags,
                    pads=[each.pads[at] for at in sorted(each.pads)],
                    node=names.get(each.number or 0),
                )
                for each in entities
            ],
            links=[[*link.source, *link.sink, link.flags] for link in links],
            other_nodes=sorted(
                names[it] for it in (numbers & names.keys()) - {each.number for each in entities}
            ),
        )
    return facts


def _adapter(adapter: CecAdapter) -> Json:
    caps, state = adapter.caps, adapter.state
    facts = {"driver": caps.driver, "name": caps.name, "capabilities": caps.capabilities}
    facts |= {"available": caps.available_addresses} | (
        {} if state.connector is None else {"connector": state.connector}
    )
    return facts | _given(
        physical_address=str(state.physical_address),
        configuration=state.configuration.types and state.configuration.request().record(),
        addresses=list(state.addresses),
        managed=adapter.managed,
    )


class Anonymiser:
    """Equal serial numbers get equal replacements, so twins stay twins."""

    def __init__(self, host_name: str) -> None:
        self._host_name = host_name.partition(".")[0]
        self._serials: dict[str, str] = {}

    def clean(self, machine: Json) -> Json:
        # The first pass finds every serial, and the second finds them in other text.
        cleaned: Json = self._walk(self._walk(machine, "", self._in_field), "", self._in_text)
        return cleaned

    def _walk(self, value: Any, key: str, replace: Callable[[str, str], str]) -> Any:
        if isinstance(value, dict):
            return {name: self._walk(item, name, replace) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._walk(item, key, replace) for item in value]
        return replace(key, value) if isinstance(value, str) and value else value

    def _in_field(self, key: str, text: str) -> str:
        if key in ("serial", "ID_SERIAL_SHORT"):  # udev has underscores for spaces
            return self._serials.setdefault(
                re.sub(r"\s+", "_", text.strip()), f"SERIAL{len(self._serials) + 1}"
            )
        return "host" if key == "osd-name" else text  # which is the host name by default

    def _in_text(self, key: str, text: str) -> str:
        if key not in _FREE_TEXT:
            return text
        for serial in sorted(self._serials, key=len, reverse=True):
            pattern = re.escape(serial).replace("_", r"(?:[\s_]+|\\x20)")
            if len(serial) < LONG_SERIAL:
                pattern = f"(?<=_){pattern}(?=-)"  # as in /dev/v4l/by-id
            text = re.sub(pattern, self._serials[serial], text)
            # The kernel cuts its names short, which can leave most of a serial at the end.
            starts = (serial[:length] for length in range(len(serial) - 1, LONG_SERIAL - 1, -1))
            if start := next(filter(text.endswith, starts), ""):
                text = text.removesuffix(start) + self._serials[serial]
        word = rf"(?:(?<![A-Za-z0-9])|(?<=\\x20)){re.escape(self._host_name)}(?![A-Za-z0-9])"
        return re.sub(word, "host", text) if self._host_name else text
