"""The interfaces that the D-Bus specification gives every object. They are answered at once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from dbus_next import Variant

from cecd.bus.interface import Arguments, Interface, Method
from cecd.bus.names import INTROSPECTABLE, OBJECT_MANAGER, PEER, PROPERTIES, ROOT
from cecd.bus.tree import Export, Tree
from cecd.bus.wire import Encoded
from cecd.errors import Failed, InvalidArgs, PropertyReadOnly, UnknownInterface, UnknownProperty
from cecd.words import quoted

_DOCTYPE = (
    '<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"\n'
    ' "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">\n'
)


def interfaces_at(tree: Tree, path: str) -> list[Interface[Any]]:
    own = [export.interface for export in tree.objects.get(path, {}).values()]
    return [_PEER, _INTROSPECTABLE, _PROPERTIES, *([_OBJECT_MANAGER] if path == ROOT else []), *own]


def _exports(tree: Tree, path: str, interface: str) -> list[Export]:
    exports = tree.objects.get(path, {})
    if interface in exports:
        return [exports[interface]]
    if not interface:
        return list(exports.values())
    if all(interface != known.name for known in interfaces_at(tree, path)):
        raise UnknownInterface(f"{path} has no interface {quoted(interface)}")
    return []


def _holder_of(tree: Tree, path: str, interface: str, name: str) -> Export:
    for export in _exports(tree, path, interface):
        if name in export.values:
            return export
    raise UnknownProperty(f"{interface or path} has no property {quoted(name)}")


def _get(tree: Tree, path: str, interface: str, name: str) -> Encoded:
    return _holder_of(tree, path, interface, name).variant(name)


def _get_all(tree: Tree, path: str, interface: str) -> dict[str, Variant]:
    return {
        name: value for each in _exports(tree, path, interface) for name, value in each.variants().items()
    }


def setter(tree: Tree, path: str, interface: str, name: str, value: Variant) -> tuple[Method, object]:
    """The method that writes a property, and its target. The dispatcher runs it as any other call."""
    export = _holder_of(tree, path, interface, name)
    if (method := export.interface.setters.get(name)) is None:
        raise PropertyReadOnly(f"{name} can only be read")
    if value.signature != method.takes.signature:
        raise InvalidArgs(f"{name} has the D-Bus type {method.takes.signature}, not {value.signature}")
    return method, export.target


def _introspect(tree: Tree, path: str) -> str:
    interfaces = "".join(interface.xml() for interface in interfaces_at(tree, path))
    children = "".join(f' <node name="{name}"/>\n' for name in tree.children(path))
    return f"{_DOCTYPE}<node>\n{interfaces}{children}</node>\n"


def _machine_id(*_: object) -> str:
    for path in (Path("/etc/machine-id"), Path("/var/lib/dbus/machine-id")):
        if path.exists() and (found := path.read_text().strip()):
            return found
    raise Failed("this machine has no machine id")


def _method(handler: Callable[..., Any], takes: str = "", gives: str = "") -> Method:
    return Method(handler, Arguments(takes), Arguments(gives), action=None)


_PEER = Interface[None](
    PEER,
    methods={"Ping": _method(lambda *_: None), "GetMachineId": _method(_machine_id, "", "s machine_uuid")},
)
_INTROSPECTABLE = Interface[None](
    INTROSPECTABLE, methods={"Introspect": _method(_introspect, "", "s xml_data")}
)
_PROPERTIES = Interface[None](
    PROPERTIES,
    methods={
        "Get": _method(_get, "s interface_name, s property_name", "v value"),
        "GetAll": _method(_get_all, "s interface_name", "a{sv} properties"),
        "Set": _method(setter, "s interface_name, s property_name, v value"),
    },
    signals={"PropertiesChanged": Arguments("s interface_name, a{sv} changed, as invalidated")},
)
_OBJECT_MANAGER = Interface[None](
    OBJECT_MANAGER,
    methods={
        "GetManagedObjects": _method(lambda tree, _: tree.managed_objects(), "", "a{oa{sa{sv}}} objects")
    },
    signals={
        "InterfacesAdded": Arguments("o object_path, a{sa{sv}} interfaces"),
        "InterfacesRemoved": Arguments("o object_path, as interfaces"),
    },
)
