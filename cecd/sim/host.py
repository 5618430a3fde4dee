"""The simulated machine, as a `Host`: it numbers nodes and announces them as udev would."""

import errno
import itertools
import os
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from cecd.errors import InvalidArgs
from cecd.kernel.abi import failure
from cecd.kernel.host import Hardware, Kind, Listener, Node, SysfsEntry
from cecd.sim.cec import Adapter
from cecd.sim.driver import Clock, Driver, File
from cecd.sim.pulse8 import Memory
from cecd.sim.wire import Wire

_KINDS = {"cec": Kind.CEC, "media": Kind.MEDIA}
_MAJORS = {Kind.CEC: 240, Kind.MEDIA: 241, Kind.V4L2: 81}


class Keyboard:
    """It types nowhere, and keeps the last few events."""

    def __init__(self) -> None:
        self.open = True
        self.events: deque[tuple[str, int]] = deque(maxlen=100)

    def write(self, key: str, value: int) -> None:
        self.events.append((key, value))

    def close(self) -> None:
        self.open = False


def _made_up_ancestry(node: Node) -> dict[str, SysfsEntry]:
    """What sysfs would have to hold for udev.py to describe one of models.py's nodes as it is."""
    hardware, subsystem = node.hardware, "video4linux" if node.kind is Kind.V4L2 else str(node.kind)
    own = {"name": node.label, "index": str(node.index)} if node.kind is Kind.V4L2 else {}
    entries = {node.syspath: SysfsEntry(subsystem, "", "", own, {})}
    if hardware.model.startswith("usb-"):
        (_, vendor, product), hub = hardware.model.split("-"), hardware.syspath.rpartition("/")[0]
        usb = {"idVendor": vendor, "idProduct": product, "devpath": hardware.port.rpartition("port")[2]}
        usb |= {"serial": hardware.serial, "product": hardware.product}
        entries[hardware.syspath] = SysfsEntry("usb", "usb_device", node.driver, usb, {})
        entries[hub] = SysfsEntry("usb", "usb_device", "usb", {"version": "2.00"}, {})
        entries[hub.rpartition("/")[0]] = SysfsEntry("platform", "", "", {}, {})
    elif hardware.port:
        entries[hardware.syspath] = SysfsEntry(hardware.port.partition("-")[0], "", hardware.model, {}, {})
    return entries


class Simulator:
    def __init__(self, byte_time: float = 0.024) -> None:
        self.clock = Clock()
        self.wire = Wire(self.clock, byte_time)
        self.listener: Listener | None = None
        self.access_changed: Callable[[str], None] | None = None
        self.drivers: dict[str, Driver] = {}
        self.serial_ports = itertools.count(2)
        self.dongles: dict[str, Memory] = {}  # of the Pulse-Eight that belongs at each USB port
        self.cec_is_a_module = True
        self.sysfs: dict[str, SysfsEntry] = {}  # of a machine that is replayed
        self.connectors: dict[int, str] = {}  # its names for them, by id
        self.edids: dict[str, bytes] = {}
        self.keyboards: list[Keyboard] = []
        self.boots, self.slept = 1, 0.0
        self._nodes: dict[str, Node] = {}
        self._instances = itertools.count(1)

    def add(self, prefix: str, hardware: Hardware, device: Driver, **details: Any) -> Node:
        """Make a node with the lowest free number."""
        name = next(name for n in itertools.count() if (name := f"{prefix}{n}") not in self._nodes)
        kind = _KINDS.get(prefix, Kind.V4L2)
        if kind is Kind.CEC:
            details["rank"] = sum((it.kind, it.hardware) == (kind, hardware) for it in self.nodes())
        node = self.numbered(
            Node(kind, name, f"/dev/{name}", f"{hardware.syspath}/{name}", 0, hardware, **details)
        )
        self.register(node, device)
        return node

    def numbered(self, node: Node) -> Node:
        """The node with an instance and a device number of its own."""
        instance = next(self._instances)
        return replace(node, instance=instance, number=os.makedev(_MAJORS[node.kind], instance % 0x100000))

    def register(self, node: Node, device: Driver) -> None:
        self._nodes[node.name], self.drivers[node.name] = node, device
        if self.listener is not None:
            self.listener.node_seen(node)

    def unplug(self, name: str) -> None:
        """Remove the hardware that has this node."""
        hardware = self._nodes[name].hardware
        for node in self.nodes():
            if node.hardware == hardware:
                del self._nodes[node.name]
                self.drivers.pop(node.name).unplug()
                if self.listener is not None:
                    self.listener.node_removed(node.name)

    def adapter(self, name: str) -> Adapter:
        if not isinstance(adapter := self.drivers[name], Adapter):
            raise InvalidArgs(f"{name} is not a CEC adapter")
        return adapter

    def monitor(self, listener: Listener) -> None:
        self.listener = listener

    def nodes(self) -> list[Node]:
        return list(self._nodes.values())

    def exists(self, node: Node) -> bool:
        return (found := self._nodes.get(node.name)) is not None and found.instance == node.instance

    def open(self, node: Node) -> File:
        if (driver := self.drivers.get(node.name)) is None or not self.exists(node):
            raise failure(errno.ENOENT)
        return File(driver, by_cecd=True)

    def watch_access(self, changed: Callable[[str], None] | None) -> None:
        self.access_changed = changed

    def watch_opens(self, node: Node, opened: Callable[[], None]) -> Callable[[], None]:
        if (driver := self.drivers.get(node.name)) is None:
            raise failure(errno.ENOENT)
        driver.watchers.append(opened)
        return partial(driver.watchers.remove, opened)

    def ancestry(self, node: Node) -> dict[str, SysfsEntry]:
        if node.syspath not in self.sysfs:
            return _made_up_ancestry(node)
        return {
            path: entry for path, entry in self.sysfs.items() if f"{node.syspath}/".startswith(f"{path}/")
        }

    def other_cec_files(self) -> int | None:
        with self.clock.lock:
            adapters = [driver for driver in list(self.drivers.values()) if isinstance(driver, Adapter)]
            count = sum(not file.by_cecd for adapter in adapters for file in adapter.files)
        return count if self.cec_is_a_module else None

    def connector(self, card: int, connector_id: int) -> str:
        return self.connectors.get(connector_id, f"card{card}-HDMI-A-{connector_id}")

    def displays(self) -> dict[str, bytes]:
        return dict(self.edids)

    def keyboard(self, name: str, phys: str, keys: set[str]) -> Keyboard:
        self.keyboards = [*(each for each in self.keyboards if each.open), Keyboard()]
        return self.keyboards[-1]

    def boot_id(self) -> str:
        return f"simulated-{self.boots}"

    def time_asleep(self) -> float:
        return self.slept

    def close(self) -> None:
        self.listener = self.access_changed = None
