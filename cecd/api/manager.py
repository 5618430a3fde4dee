"""org.cecd.Manager1. Its methods import what they need, since not every machine has CEC."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from cecd import __version__
from cecd.api.authority import Action
from cecd.api.names import path_of
from cecd.bus.callers import Caller
from cecd.bus.interface import Interface
from cecd.devices.registry import Registry


class Manager(NamedTuple):
    registry: Registry
    simulated: bool
    reload: Callable[[], Awaitable[None]]


MANAGER = Interface[Manager](
    "org.cecd.Manager1",
    {
        "Version": ("s", lambda _: __version__),
        "Simulated": ("b", lambda it: it.simulated),
        "SettingsError": ("s", lambda it: it.registry.config.error),
    },
)


@MANAGER.method("FindDevice", "s name", "o device", action=Action.ANYONE)
async def find_device(manager: Manager, name: str) -> str:
    return path_of(manager.registry.find(name).node.name)


@MANAGER.method("WakeAll", "", "a{os} outcomes", action=Action.CONTROL, with_caller=True)
async def wake_all(manager: Manager, caller: Caller) -> dict[str, str]:
    from cecd.api import all_adapters

    return await all_adapters.wake_all(manager.registry, caller)


@MANAGER.method("StandbyAll", "b force", "a{os} outcomes", action=Action.CONTROL, with_caller=True)
async def standby_all(manager: Manager, caller: Caller, force: bool) -> dict[str, str]:
    from cecd.api import all_adapters

    return await all_adapters.standby_all(manager.registry, caller, force=force)


@MANAGER.method("Dump", "", "s machine", action=Action.CONTROL)
async def dump(manager: Manager) -> str:
    from cecd.api.dump import dump

    return await dump(manager.registry)


@MANAGER.method("Reload", action=Action.ADMINISTER, atomic=True)
async def reload(manager: Manager) -> None:
    await manager.reload()
