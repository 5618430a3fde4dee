#!/usr/bin/env python3
"""Print devices as they come and go, with GLib. DBUS_SYSTEM_BUS_ADDRESS points it at another bus."""

from gi.repository import Gio, GLib


def report(sign: str, thing: Gio.DBusObject) -> None:
    if device := thing.get_interface("org.cecd.Device1"):
        node, name = (device.get_cached_property(key).unpack() for key in ("Node", "Name"))
        print(sign, node, ascii(name), flush=True)


manager = Gio.DBusObjectManagerClient.new_for_bus_sync(
    Gio.BusType.SYSTEM, 0, "org.cecd", "/org/cecd", None, None, None
)
manager.connect("object-added", lambda _, thing: report("+", thing))
manager.connect("object-removed", lambda _, thing: report("-", thing))
for present in manager.get_objects():
    report("+", present)
GLib.MainLoop().run()
