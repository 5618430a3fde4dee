"""org.cecd.MediaDevice1"""

from typing import NamedTuple

from cecd.api.authority import Action
from cecd.api.names import path_of
from cecd.bus import Variant
from cecd.bus.interface import Interface, pack
from cecd.cameras.media import MediaNode
from cecd.devices.registry import Registry
from cecd.kernel.topology import Entity, EntityFlag, Function, Link, LinkFlag, PadFlag

Entry = dict[str, Variant]

_ENTITY = {"id": "u", "name": "s", "function": "s", "flags": "as", "pads": "aa{sv}", "node": "o"}
_PAD = {"index": "u", "flags": "as"}
_LINK = {"source": "(uu)", "sink": "(uu)", "flags": "as"}


class Media(NamedTuple):
    node: MediaNode
    registry: Registry


MEDIA = Interface[Media](
    "org.cecd.MediaDevice1",
    {
        "Model": ("s", lambda it: it.node.description.model),
        "Serial": ("s", lambda it: it.node.description.serial),
        "BusInfo": ("s", lambda it: it.node.description.bus_info),
        "MediaVersion": ("s", lambda it: it.node.description.media_version),
        "HardwareRevision": ("u", lambda it: it.node.description.hardware_revision),
        "DriverVersion": ("s", lambda it: it.node.description.driver_version),
    },
)


def _entity(entity: Entity, paths: dict[int | None, str]) -> Entry:
    facts = {
        "id": entity.id,
        "name": entity.name,
        "function": Function.name_of(entity.function),
        "flags": EntityFlag.names_in(entity.flags),
        "pads": [
            pack({"index": at, "flags": PadFlag.names_in(flags)}, _PAD)
            for at, flags in sorted(entity.pads.items())
        ],
        "node": paths.get(entity.number, "/"),
    }
    return pack(facts, _ENTITY)


def _link(link: Link) -> Entry:
    return pack(
        {"source": list(link.source), "sink": list(link.sink), "flags": LinkFlag.names_in(link.flags)}, _LINK
    )


@MEDIA.method("GetTopology", "", "aa{sv} entities, aa{sv} links", action=Action.CONTROL)
async def get_topology(it: Media) -> tuple[list[Entry], list[Entry]]:
    graph = await it.node.graph()
    paths: dict[int | None, str] = {device.node.number: path_of(device.node.name) for device in it.registry}
    return [_entity(entity, paths) for entity in graph.entities], [_link(link) for link in graph.links]
