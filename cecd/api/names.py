"""cecd's object paths and interface names, for the service and its clients alike."""

from cecd.bus.names import ROOT

CONTROL = "org.cecd.CecControl1"


def path_of(kernel_name: str) -> str:
    return f"{ROOT}/{''.join(c if c.isascii() and c.isalnum() else '_' for c in kernel_name)}"


def peer_path(adapter_name: str, address: int) -> str:
    return f"{path_of(adapter_name)}/peer{address}"
