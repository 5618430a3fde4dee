"""The simulated machine, as a `Host`: it numbers nodes and announces them as udev would."""

import errno
import itertools
import os
from collections import deque
from collections.abc import Callable
from typing import Any

from cecd.errors import InvalidArgs
from cecd.kernel.host import Hardware, Kind, Listener, Node
from cecd.sim.cec import Adapter
from cecd.sim.driver import Clock, Driver, File, failure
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


class Simulator:
    def __init__(self, byte_time: float = 0.024) -> None:
        self.clock = Clock()
        self.wire = Wire(self.clock, byte_time)
        self.listener: Listener | None = None
        self.access_changed: Callable[[str], None] | None = None
        self.drivers: dict[str, Driver] = {}
        self.serial_ports = 2
        self.dongles: dict[str, Memory] = {}  # of the Pulse-Eight that belongs at each USB port
        self.cec_is_a_module = True
        self.edids: dict[str, bytes] = {}
        self.keyboards: list[Keyboard] = []
        self.boots, self.slept = 1, 0.0
        self._nodes: dict[str, Node] = {}
        self._instances = itertools.count(1)

    def add(self, prefix: str, hardware: Hardware, device: Driver, **details: Any) -> Node:
        """Make a node with the lowest free number."""
        name = next(name for n in itertools.count() if (name := f"{prefix}{n}") not in self._nodes)
        kind, instance = _KINDS.get(prefix, Kind.V4L2), next(self._instances)
        if kind is Kind.CEC:
            details["index"] = sum((it.kind, it.hardware) == (kind, hardware) for it in self.nodes())
        number = os.makedev(_MAJORS[kind], instance % 0x100000)
        node = Node(
            kind, name, f"/dev/{name}", f"{hardware.syspath}/{name}", instance, hardware, number, **details
        )
        self._nodes[name], self.drivers[name] = node, device
        if self.listener is not None:
            self.listener.node_seen(node)
        return node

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

    def other_cec_files(self) -> int | None:
        with self.clock.lock:
            adapters = [driver for driver in list(self.drivers.values()) if isinstance(driver, Adapter)]
            count = sum(not file.by_cecd for adapter in adapters for file in adapter.files)
        return count if self.cec_is_a_module else None

    def connector(self, card: int, connector_id: int) -> str:
        return f"card{card}-HDMI-A-{connector_id}"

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
