"""The seam between cecd and a kernel: list, open, ioctl, readiness.

`linux.Linux` is the real thing behind it, and `cecd.sim` the stand-in.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

from cecd.kernel.abi import Argument


class Kind(StrEnum):
    CEC = "cec"
    V4L2 = "v4l2"
    MEDIA = "media"


class Hardware(NamedTuple):
    """The physical device that nodes belong to. Two values are equal while it stays plugged in."""

    syspath: str
    model: str  # usb-046d-0825; elsewhere the driver
    serial: str = ""
    port: str = ""  # where it is attached, with nothing in it that changes between boots
    product: str = ""
    former_port: str = ""  # what the first release took for the port, where that had a bus number in it


@dataclass(frozen=True, slots=True)
class Node:
    """What udev and sysfs say of a device node, without opening it."""

    kind: Kind
    name: str
    path: str
    syspath: str
    instance: int  # differs when another device takes the same name
    hardware: Hardware
    number: int = 0  # dev_t
    driver: str = ""
    label: str = ""
    index: int = 0  # V4L2 only
    rank: int = 0  # how many earlier nodes of its parent look the same, as a driver's second instance does
    function: int = 0  # the USB interface, which tells a webcam's colour half from its infrared half
    links: tuple[str, ...] = ()


class SysfsEntry(NamedTuple):
    """What cecd has read of one device in sysfs."""

    subsystem: str
    device_type: str
    driver: str
    attributes: dict[str, str]
    properties: dict[str, str]  # udev's


class Ioctls(Protocol):
    def ioctl(self, request: int, argument: Argument) -> None: ...


class Handle(Ioctls, Protocol):
    """An open node. Every call but `interrupt` can block for good, so none is made on the event loop."""

    def wait(self) -> int:
        """Block until POLLIN, POLLPRI or a hang-up, and return the bits; or 0 if interrupted.

        Another program's open or close counts as POLLPRI.
        """

    def opens_and_closes(self) -> list[bool]:
        """Other programs' since the last call: True for an open. Equal ones in a row may have merged."""

    def interrupt(self) -> None:
        """End the current or the next `wait`."""

    def close(self) -> None: ...


class InputDevice(Protocol):
    def write(self, key: str, value: int) -> None: ...

    def close(self) -> None: ...


class Listener(Protocol):
    def node_seen(self, node: Node) -> None:
        """It is new, or has changed, or is merely announced again."""

    def node_removed(self, name: str) -> None: ...

    def events_lost(self) -> None: ...

    def displays_changed(self) -> None: ...


class Host(Protocol):
    def monitor(self, listener: Listener) -> None: ...

    def nodes(self) -> list[Node]: ...

    def exists(self, node: Node) -> bool: ...

    def open(self, node: Node) -> Handle: ...

    def watch_access(self, changed: Callable[[str], None] | None) -> None:
        """Report the name of each node whose permissions change; None stops that."""

    def watch_opens(self, node: Node, opened: Callable[[], None]) -> Callable[[], None]:
        """Report each open of the node, cecd's own too, until the function that this returns is called."""

    def ancestry(self, node: Node) -> dict[str, SysfsEntry]:
        """The node and its ancestors in sysfs, by path."""

    def other_cec_files(self) -> int | None:
        """How many files other programs have open on all adapters together, where the kernel tells."""

    def connector(self, card: int, connector_id: int) -> str:
        """The name of a DRM connector, or ""."""

    def displays(self) -> dict[str, bytes]:
        """The EDID on each connector that has a display. It can block."""

    def keyboard(self, name: str, phys: str, keys: set[str]) -> InputDevice: ...

    def boot_id(self) -> str: ...

    def time_asleep(self) -> float:
        """Seconds spent suspended since boot."""

    def close(self) -> None: ...
