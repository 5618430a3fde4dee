"""D-Bus itself, knowing nothing of devices. No other code imports dbus_next."""

import sys
from types import ModuleType

# cecd uses dbus-next's messages and their encoding. The package would also load these parts, and with them
# GLib and an XML parser, at a cost of megabytes and start-up time. They can still be imported afterwards.
_UNUSED = "aio", "glib", "introspection", "message_bus", "proxy_object", "service"

if "dbus_next" not in sys.modules:
    sys.modules.update({f"dbus_next.{part}": ModuleType(part) for part in _UNUSED})
    try:
        import dbus_next
    finally:
        for _part in _UNUSED:
            del sys.modules[f"dbus_next.{_part}"]
    for _part in _UNUSED:
        vars(dbus_next).pop(_part, None)

from dbus_next import Variant  # noqa: E402

__all__ = ["Variant"]
