"""The objects that stand for an adapter and its peers."""

from cecd.adapters.adapter import CecAdapter
from cecd.api.adapter import ADAPTER
from cecd.api.authority import Authority
from cecd.api.control import CONTROL, ControlObject
from cecd.api.names import path_of, peer_path
from cecd.api.peer import PEER, PeerObject
from cecd.api.service import Objects
from cecd.api.settings import SETTINGS
from cecd.api.subscriptions import Subscriptions
from cecd.bus.connection import Connection
from cecd.devices.registry import Registry
from cecd.kernel.cec import Capability


class AdapterObjects:
    def __init__(self, connection: Connection, authority: Authority, registry: Registry) -> None:
        self._connection, self._authority, self._registry = connection, authority, registry
        self._subscriptions: dict[CecAdapter, Subscriptions] = {}

    def of(self, adapter: CecAdapter) -> Objects:
        if adapter.gone:
            if adapter in self._subscriptions:
                self._subscriptions.pop(adapter).close()
            return {}
        name = adapter.node.name
        objects: Objects = {path_of(name): {ADAPTER: adapter, SETTINGS: adapter}}
        if adapter.can(Capability.TRANSMIT):
            control = ControlObject(adapter, self._subscriptions_of(adapter), self._registry)
            objects[path_of(name)][CONTROL] = control
        for address in sorted(adapter.station.room.peers):
            objects[peer_path(name, address)] = {PEER: PeerObject(adapter, address)}
        return objects

    def _subscriptions_of(self, adapter: CecAdapter) -> Subscriptions:
        if adapter not in self._subscriptions:
            self._subscriptions[adapter] = Subscriptions(adapter, self._connection, self._authority)
        return self._subscriptions[adapter]
