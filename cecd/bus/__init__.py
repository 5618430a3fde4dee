"""D-Bus itself, knowing nothing of devices. No other code imports dbus_next."""

import sys

# dbus_next imports GLib wherever it finds it, for a main loop that cecd does not use.
# That would cost megabytes and a good part of the start-up time.
if "gi" not in sys.modules:
    sys.modules["gi"] = None  # type: ignore[assignment]
    try:
        import dbus_next  # noqa: F401
    finally:
        del sys.modules["gi"]

from dbus_next import Variant

__all__ = ["Variant"]
