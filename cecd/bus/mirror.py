"""A copy of cecd's objects that follows its signals, for clients that outlast its restarts."""

import logging
from collections.abc import Callable
from typing import Any

from cecd.bus.client import Client, Signal
from cecd.errors import Error
from cecd.tasks import Changes, Tasks

log = logging.getLogger(__name__)


class Copy:
    """One object. When cecd restarts or the device is plugged in again, there is a new copy."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.interfaces: dict[str, dict[str, Any]] = {}

    def __getitem__(self, name: str) -> Any:
        """The property, on whichever interface has it, or None."""
        return next((values[name] for values in self.interfaces.values() if name in values), None)


class Mirror:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.objects: dict[str, Copy] = {}
        self.running = False  # cecd is, and `objects` is complete
        self.changes = Changes()
        self.listeners: list[Callable[[Signal], None]] = []  # for the other signals, such as Key
        self._tasks = Tasks("mirror")

    async def __aenter__(self) -> "Mirror":
        try:
            await self.client.listen(self._heard)
            await self._read_all()
        except Error as error:
            log.warning("%s", error)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._tasks.close()

    async def _read_all(self) -> None:
        objects = await self.client.objects()
        for path, interfaces in objects.items():
            self.objects.setdefault(path, Copy(path)).interfaces = interfaces
        self.running = True
        self.changes.notify()

    def _heard(self, signal: Signal) -> None:
        match signal.member, *signal.body:
            case "NameOwnerChanged", _, _, owner:
                self._tasks.cancel()
                self.objects, self.running = {}, False
                if owner:
                    self._tasks.spawn(self._read_all())
            case _ if not self.running:  # the answer that is on its way is newer
                return
            case "InterfacesAdded", path, dict(interfaces):
                self.objects.setdefault(path, Copy(path)).interfaces.update(interfaces)
            case "InterfacesRemoved", path, names if path in self.objects:
                for name in names:
                    self.objects[path].interfaces.pop(name, None)
                if not self.objects[path].interfaces:
                    del self.objects[path]
            case "PropertiesChanged", interface, dict(values), _ if signal.path in self.objects:
                self.objects[signal.path].interfaces.setdefault(interface, {}).update(values)
            case _:
                for listener in list(self.listeners):
                    listener(signal)
                return
        self.changes.notify()
