"""An adapter as a long-running client sees it: by its Id, through replugs and restarts of cecd."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from cecd.bus.client import Signal
from cecd.bus.mirror import Copy, Mirror
from cecd.errors import DeviceGone, Error
from cecd.tasks import beside


def adapters_in(mirror: Mirror) -> dict[str, Copy]:
    """Those that can transmit, by Id."""
    return {copy["Id"]: copy for copy in mirror.objects.values() if copy["TvPower"] is not None}


class Adapter:
    def __init__(self, mirror: Mirror, adapter_id: str) -> None:
        self.id = adapter_id
        self.changes = mirror.changes
        self._mirror = mirror

    def __getitem__(self, name: str) -> Any:
        """A property, or None while the adapter or cecd is away."""
        return (copy := self._copy) and copy[name]

    @property
    def managed(self) -> Copy | None:
        """Its object while cecd answers for it. What a caller has told cecd lasts no longer than that."""
        return self._copy if self["Managed"] else None

    @property
    def peers(self) -> dict[int, Copy]:
        if (own := self._copy) is None:
            return {}
        return {it["LogicalAddress"]: it for it in self._mirror.objects.values() if it["Adapter"] == own.path}

    async def call(self, method: str, signature: str = "", *args: Any) -> Any:
        """A method of CecControl1."""
        if (copy := self._copy) is None:
            raise DeviceGone("the adapter is unplugged" if self._mirror.running else "cecd is not running")
        return await self._mirror.client.call(copy.path, f"CecControl1.{method}", signature, *args)

    @asynccontextmanager
    async def keys(self, heard: Callable[[str, str], None]) -> AsyncIterator[None]:
        """Within the block, `heard` gets the name and the action of each key of the remote."""

        def signalled(signal: Signal) -> None:
            if signal.member == "Key" and (copy := self._copy) and signal.path == copy.path:
                heard(*signal.body[1:])

        self._mirror.listeners.append(signalled)
        try:
            async with beside(self._stay_subscribed()):
                yield
        finally:
            self._mirror.listeners.remove(signalled)
            with suppress(Error):
                await self.call("Unsubscribe", "as", ["keys"])

    async def _stay_subscribed(self) -> None:
        async for copy in self.changes.values(lambda: self.managed):
            if copy is not None:
                await self.call("Subscribe", "as", ["keys"])

    @property
    def _copy(self) -> Copy | None:
        return adapters_in(self._mirror).get(self.id)
