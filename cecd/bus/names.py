"""The names on the bus, for the service and its clients alike."""

SERVICE = "org.cecd"
ROOT = "/org/cecd"
CONTROL = "org.cecd.CecControl1"

PROPERTIES = "org.freedesktop.DBus.Properties"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
PEER = "org.freedesktop.DBus.Peer"


def path_of(kernel_name: str) -> str:
    return f"{ROOT}/{''.join(c if c.isascii() and c.isalnum() else '_' for c in kernel_name)}"


def peer_path(adapter_name: str, address: int) -> str:
    return f"{path_of(adapter_name)}/peer{address}"
