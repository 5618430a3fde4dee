"""The exported objects: their properties, the signals about them, and their introspection.

This stands in for dbus-next's own export, whose ObjectManager signals leave from the wrong
path, one interface at a time, and whose GetManagedObjects is quadratic.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dbus_next import Variant

from cecd.bus.connection import Connection
from cecd.bus.interface import Interface
from cecd.bus.names import OBJECT_MANAGER, PROPERTIES, ROOT

Facets = Mapping[Interface[Any], object]  # each interface of an object, and what it speaks for


@dataclass(slots=True)
class Export:
    """One interface on one object. Reads are served from `values`, which is what was last announced."""

    interface: Interface[Any]
    target: object
    values: dict[str, Any]

    def variants(self) -> dict[str, Variant]:
        return self.interface.variants(self.values)


class Tree:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.objects: dict[str, dict[str, Export]] = {}
        self.announcing = False  # nobody can be listening before the bus name is taken

    def update(self, path: str, facets: Facets) -> None:
        """Make the object have these interfaces, and announce whatever is different."""
        exports = self.objects.setdefault(path, {})
        added = {}
        for interface, target in facets.items():
            values = interface.read(target)
            if (export := exports.get(interface.name)) is None:
                added[interface.name] = Export(interface, target, values)
            elif changed := {name: value for name, value in values.items() if value != export.values[name]}:
                export.values = values
                body = [interface.name, interface.variants(changed), []]
                self._emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)
        exports.update(added)
        if added and self.announcing:
            body = [path, {name: export.variants() for name, export in added.items()}]
            self._emit(ROOT, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", body)
        if removed := [name for name, export in exports.items() if export.interface not in facets]:
            for name in removed:
                del exports[name]
            self._emit(ROOT, OBJECT_MANAGER, "InterfacesRemoved", "oas", [path, removed])
        if not exports:
            del self.objects[path]

    def managed_objects(self) -> dict[str, dict[str, dict[str, Variant]]]:
        return {
            path: {name: export.variants() for name, export in exports.items()}
            for path, exports in self.objects.items()
            if path != ROOT
        }

    def children(self, path: str) -> list[str]:
        prefix = path.rstrip("/") + "/"
        below = (other.removeprefix(prefix) for other in self.objects if other.startswith(prefix))
        return sorted({rest.partition("/")[0] for rest in below})

    def _emit(self, path: str, interface: str, member: str, signature: str, body: list[Any]) -> None:
        if self.announcing:
            self._connection.emit(path, interface, member, signature, body)
