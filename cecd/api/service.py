"""The registry, as objects on the bus."""

from collections.abc import Iterator
from typing import Any

from cecd.adapters.adapter import CecAdapter
from cecd.api.adapter import ADAPTER
from cecd.api.authority import Authority
from cecd.api.control import CONTROL, ControlObject
from cecd.api.device import DEVICE, DeviceObject
from cecd.api.media import MEDIA, Media
from cecd.api.names import path_of, peer_path
from cecd.api.peer import PEER, PeerObject
from cecd.api.settings import SETTINGS
from cecd.api.subscriptions import Subscriptions
from cecd.api.video import VIDEO, Video
from cecd.bus.callers import Callers
from cecd.bus.connection import Connection, RemoteError
from cecd.bus.dispatch import Dispatcher
from cecd.bus.interface import Interface
from cecd.bus.names import ROOT, SERVICE
from cecd.bus.tree import Targets, Tree
from cecd.cameras.links import Links
from cecd.cameras.media import MediaNode
from cecd.cameras.video import VideoNode
from cecd.devices.device import Device
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Failed
from cecd.kernel.cec import Capability

_TAKEN = f"another program already owns {SERVICE} on this bus; is cecd running?"


async def require_name_free(connection: Connection) -> None:
    """A second instance must give up before it has touched a device or the state."""
    if await connection.has_owner(SERVICE):
        raise Failed(_TAKEN)


class Service:
    def __init__(self, connection: Connection, registry: Registry, links: Links) -> None:
        self._connection = connection
        self._links = links
        self._registry = registry
        self._tree = Tree(connection)
        self._root: Targets = {}
        callers = Callers(connection)
        self._authority = Authority(connection, callers)
        self._dispatcher = Dispatcher(connection, self._tree, callers, self._authority.require)
        self._subscriptions: dict[CecAdapter, Subscriptions] = {}
        self._peers: dict[CecAdapter, set[int]] = {}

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
            was_free = await self._connection.take_name(SERVICE)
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
        if not device.gone:
            self._tree.update(path, dict(self._targets(device)))
        if isinstance(device, CecAdapter):
            self._export_peers(device)
            if device.gone and device in self._subscriptions:
                self._subscriptions.pop(device).close()
        if device.gone:
            self._tree.update(path, {})
            self._dispatcher.interrupt(path, DeviceGone(f"{device.node.name} was unplugged"))

    def _targets(self, device: Device) -> Iterator[tuple[Interface[Any], object]]:
        yield DEVICE, DeviceObject(device, self._registry)
        match device if device.has_been_read else None:
            case CecAdapter() as adapter:
                yield ADAPTER, adapter
                yield SETTINGS, adapter
                if adapter.can(Capability.TRANSMIT):
                    yield CONTROL, ControlObject(adapter, self._subscriptions_of(adapter), self._registry)
            case VideoNode() as video:
                yield VIDEO, Video(video, self._links)
            case MediaNode() as media:
                yield MEDIA, Media(media, self._registry)

    def _subscriptions_of(self, adapter: CecAdapter) -> Subscriptions:
        if adapter not in self._subscriptions:
            self._subscriptions[adapter] = Subscriptions(adapter, self._connection, self._authority)
        return self._subscriptions[adapter]

    def _export_peers(self, adapter: CecAdapter) -> None:
        present = set() if adapter.gone else set(adapter.station.room.peers)
        for address in sorted(present | self._peers.pop(adapter, set())):
            targets: Targets = {PEER: PeerObject(adapter, address)} if address in present else {}
            self._tree.update(peer_path(adapter.node.name, address), targets)
        if present:
            self._peers[adapter] = present
