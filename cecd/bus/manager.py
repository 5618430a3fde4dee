"""org.cecd.Manager1"""

from typing import NamedTuple

from cecd import __version__
from cecd.bus.authority import Action
from cecd.bus.interface import Interface
from cecd.bus.names import path_of
from cecd.devices.registry import Registry


class Manager(NamedTuple):
    registry: Registry
    simulated: bool


MANAGER = Interface[Manager](
    "org.cecd.Manager1",
    {"Version": ("s", lambda _: __version__), "Simulated": ("b", lambda it: it.simulated)},
)


@MANAGER.method("FindDevice", "s name", "o device", action=Action.ANYONE)
async def find_device(manager: Manager, name: str) -> str:
    return path_of(manager.registry.find(name).node.name)
