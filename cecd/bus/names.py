"""The service's name, root object and folder of links, and the interfaces of the D-Bus specification."""

SERVICE = "org.cecd"
SESSION = "org.cecd.Session1"  # cecd-session's name and interface, on the session bus
ROOT = "/org/cecd"
LINKS = "/dev/cecd"  # where a camera's Alias is a link

PROPERTIES = "org.freedesktop.DBus.Properties"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
PEER = "org.freedesktop.DBus.Peer"
