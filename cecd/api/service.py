"""The registry, as objects on the bus."""

from collections.abc import Callable
from typing import Any

from cecd.api.authority import Authority
from cecd.api.device import DEVICE, DeviceObject
from cecd.api.names import path_of
from cecd.bus.callers import Callers
from cecd.bus.connection import Connection, RemoteError
from cecd.bus.dispatch import Dispatcher
from cecd.bus.interface import Interface
from cecd.bus.names import ROOT, SERVICE
from cecd.bus.tree import Targets, Tree
from cecd.devices.device import Device
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Failed
from cecd.kernel.host import Kind

Objects = dict[str, dict[Interface[Any], object]]  # by path

_TAKEN = f"another program already owns {SERVICE} on this bus; is cecd running?"


async def require_name_free(connection: Connection) -> None:
    """A second instance must give up before it has touched a device or the state."""
    if await connection.has_owner(SERVICE):
        raise Failed(_TAKEN)


class Service:
    def __init__(self, connection: Connection, registry: Registry) -> None:
        self.connection = connection
        self._registry = registry
        self._tree = Tree(connection)
        self._root: Targets = {}
        callers = Callers(connection)
        self.authority = Authority(connection, callers)
        self._dispatcher = Dispatcher(connection, self._tree, callers, self.authority.require)
        # Each gives what a device of its kind has beside Device1. It is also called when the device has gone.
        self.exporters: dict[Kind, Callable[[Any], Objects]] = {}
        self._paths: dict[Device, set[str]] = {}

    async def reload(self) -> None:
        try:
            await self._registry.reload()
        finally:
            self._tree.update(ROOT, self._root)

    async def start(self, root: Targets) -> None:
        self._root = root
        self._tree.update(ROOT, root)
        for device in self._registry:
            self._export(device)
        self._registry.observers.append(self._export)
        self._tree.announcing = True
        try:
            was_free = await self.connection.take_name(SERVICE)
        except RemoteError:
            raise Failed(
                f"the bus does not let this user own {SERVICE}; is the bus policy installed?"
            ) from None
        if not was_free:
            raise Failed(_TAKEN)

    async def close(self) -> None:
        await self._dispatcher.close()

    def _export(self, device: Device) -> None:
        path = path_of(device.node.name)
        objects = self.exporters[device.node.kind](device) if device.has_been_read else {}
        paths = self._paths.pop(device, set())
        if not device.gone:
            objects[path] = {DEVICE: DeviceObject(device, self._registry), **objects.get(path, {})}
            self._paths[device] = set(objects)
            for each, targets in objects.items():
                self._tree.update(each, targets)
        for each in sorted(paths - self._paths.get(device, set()), reverse=True):  # children first
            self._tree.update(each, {})
        if device.gone:
            self._dispatcher.interrupt(path, DeviceGone(f"{device.node.name} was unplugged"))
