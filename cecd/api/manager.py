"""org.cecd.Manager1"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from cecd import __version__
from cecd.adapters.adapter import CecAdapter, adapters_in
from cecd.adapters.commands import Commands
from cecd.adapters.screen import standby
from cecd.adapters.wake import wake
from cecd.api.authority import Action
from cecd.api.control import CONTROLS
from cecd.api.names import path_of
from cecd.bus.callers import Caller
from cecd.bus.interface import Interface
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Error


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


async def _on_all(
    manager: Manager, caller: Caller, act: Callable[[Commands], Awaitable[object]]
) -> dict[str, str]:
    async def outcome(adapter: CecAdapter) -> str:
        try:
            return "skipped" if await act(Commands(adapter, caller.name)) is False else "ok"
        except Error as error:
            return (DeviceGone() if adapter.gone else error).name

    adapters = [adapter for adapter in adapters_in(manager.registry) if adapter.managed]
    outcomes = await asyncio.gather(*map(outcome, adapters))
    return {path_of(adapter.node.name): result for adapter, result in zip(adapters, outcomes, strict=True)}


@MANAGER.method("WakeAll", "", "a{os} outcomes", **CONTROLS)
async def wake_all(manager: Manager, caller: Caller) -> dict[str, str]:
    return await _on_all(manager, caller, lambda commands: wake(commands, manager.registry))


@MANAGER.method("StandbyAll", "b force", "a{os} outcomes", **CONTROLS)
async def standby_all(manager: Manager, caller: Caller, force: bool) -> dict[str, str]:
    return await _on_all(manager, caller, lambda commands: standby(commands, force=force))


@MANAGER.method("Dump", "", "s machine", action=Action.CONTROL)
async def dump(manager: Manager) -> str:
    from cecd.api.dump import dump  # few daemons ever need it

    return await dump(manager.registry)


@MANAGER.method("Reload", action=Action.ADMINISTER, atomic=True)
async def reload(manager: Manager) -> None:
    await manager.reload()
