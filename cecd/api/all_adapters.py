"""One command on every managed adapter at once, with each one's outcome by its path."""

import asyncio
from collections.abc import Awaitable, Callable

from cecd.adapters.adapter import CecAdapter, adapters_in
from cecd.adapters.commands import Commands
from cecd.adapters.screen import standby
from cecd.adapters.wake import wake
from cecd.api.names import path_of
from cecd.bus.callers import Caller
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Error


async def wake_all(registry: Registry, caller: Caller) -> dict[str, str]:
    return await _on_all(registry, caller, lambda commands: wake(commands, registry))


async def standby_all(registry: Registry, caller: Caller, *, force: bool) -> dict[str, str]:
    return await _on_all(registry, caller, lambda commands: standby(commands, force=force))


async def _on_all(
    registry: Registry, caller: Caller, act: Callable[[Commands], Awaitable[object]]
) -> dict[str, str]:
    async def outcome(adapter: CecAdapter) -> str:
        try:
            return "skipped" if await act(Commands(adapter, caller.name)) is False else "ok"
        except Error as error:
            return (DeviceGone() if adapter.gone else error).name

    adapters = [adapter for adapter in adapters_in(registry) if adapter.managed]
    outcomes = await asyncio.gather(*map(outcome, adapters))
    return {path_of(adapter.node.name): result for adapter, result in zip(adapters, outcomes, strict=True)}
