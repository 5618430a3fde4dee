"""The service's name and root object, and the interfaces of the D-Bus specification."""

SERVICE = "org.cecd"
ROOT = "/org/cecd"

PROPERTIES = "org.freedesktop.DBus.Properties"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
PEER = "org.freedesktop.DBus.Peer"
