"""The exported objects: their properties, the signals about them, and their introspection.

This stands in for dbus-next's own export, whose ObjectManager signals leave from the wrong
path, one interface at a time, and whose GetManagedObjects is quadratic.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from dbus_next import Variant

from cecd.bus import wire
from cecd.bus.connection import Connection
from cecd.bus.interface import Interface
from cecd.bus.names import OBJECT_MANAGER, PROPERTIES, ROOT

Targets = Mapping[
    Interface[Any], object
]  # each interface of an object, and the value that its getters are given


class Export:
    """One interface on one object. Reads are served from `values`, which is what was last announced."""

    def __init__(self, interface: Interface[Any], target: object, values: dict[str, Any]) -> None:
        self.interface, self.target, self.values = interface, target, values
        self.marshalled: dict[str, wire.Encoded] = {}  # by property, and the whole entry under ""

    def variants(self) -> dict[str, Variant]:
        return self.interface.variants(self.values)

    def variant(self, name: str) -> wire.Encoded:
        if name not in self.marshalled:
            self.marshalled[name] = wire.encode(
                "v", [Variant(self.interface.properties[name][0], self.values[name])]
            )
        return self.marshalled[name]

    def entry(self) -> wire.Encoded:
        """As an entry of an a{sa{sv}}."""
        if "" not in self.marshalled:
            self.marshalled[""] = wire.encode("sa{sv}", [self.interface.name, self.variants()])
        return self.marshalled[""]


def _object(path: str, exports: Mapping[str, Export]) -> wire.Encoded:
    return wire.array(wire.string(path), map(Export.entry, exports.values()))


class Tree:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.objects: dict[str, dict[str, Export]] = {}
        self.announcing = False  # nobody can be listening before the bus name is taken

    def update(self, path: str, targets: Targets) -> None:
        """Make the object have these interfaces, and announce whatever is different."""
        exports = self.objects.setdefault(path, {})
        added = {}
        for interface, target in targets.items():
            values = interface.read(target)
            if (export := exports.get(interface.name)) is None:
                added[interface.name] = Export(interface, target, values)
            elif changed := {name: value for name, value in values.items() if value != export.values[name]}:
                export.values, export.marshalled = values, {}
                body = [interface.name, interface.variants(changed), []]
                self._emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)
        exports.update(added)
        if added and self.announcing:
            self._emit(ROOT, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", _object(path, added))
        if removed := [name for name, export in exports.items() if export.interface not in targets]:
            for name in removed:
                del exports[name]
            self._emit(ROOT, OBJECT_MANAGER, "InterfacesRemoved", "oas", [path, removed])
        if not exports:
            del self.objects[path]

    def managed_objects(self) -> wire.Encoded:
        return wire.array(
            b"", (_object(path, exports) for path, exports in self.objects.items() if path != ROOT)
        )

    def children(self, path: str) -> list[str]:
        prefix = path.rstrip("/") + "/"
        below = (other.removeprefix(prefix) for other in self.objects if other.startswith(prefix))
        return sorted({rest.partition("/")[0] for rest in below})

    def _emit(self, path: str, interface: str, member: str, signature: str, body: Sequence[Any]) -> None:
        if self.announcing:
            self._connection.emit(path, interface, member, signature, body)
