"""The devices that are here now, kept in step with udev."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from cecd.config import Config
from cecd.devices.device import SLOW_RETRIES, Device, DeviceContext
from cecd.devices.identity import Identities, serial_id
from cecd.devices.io import Status
from cecd.errors import NotFound
from cecd.kernel.host import Host, Node
from cecd.store import Store
from cecd.tasks import Changes, Tasks
from cecd.words import natural, printable, quoted

log = logging.getLogger(__name__)

GRACE = 2.0  # a node that takes longer than this to read is listed as probing meanwhile

DeviceClass = Callable[[Node, DeviceContext], Device]


class Registry:
    def __init__(self, host: Host, store: Store, config: Config) -> None:
        self.config = config
        self._host = host
        self._identities = Identities(store)
        self._context = DeviceContext(host, store, config, self._identities, self._changed)
        self._devices: dict[str, Device] = {}
        self._listed: dict[str, dict[str, Device]] = {}  # by HardwareId, then by name
        self._unlisted: dict[Device, asyncio.TimerHandle] = {}
        self._listings = Changes()
        self._denied: set[Device] = set()
        self._tasks = Tasks("registry")
        # Each is told when a listed device arrives, changes or is `gone`.
        self.observers: list[Callable[[Device], None]] = []

    def start(self, make_device: DeviceClass) -> None:
        self._make_device = make_device
        self._host.monitor(self)  # first, so that nothing slips in between
        self._enumerate()

    async def settled(self) -> None:
        """Wait until every device is listed."""
        await self._listings.until(lambda: not self._unlisted, None)

    async def returned(self, device: Device, timeout: float) -> Device | None:
        """The device that takes the Id of one that has gone, if one comes in time."""

        def successor() -> Device | None:
            others = (each for each in self if each is not device and each.has_been_read)
            return next((each for each in others if each.id == device.id), None)

        await self._listings.until(successor, timeout)
        return successor()

    async def close(self) -> None:
        self.observers.clear()
        devices = list(self._devices.values())
        for device in devices:
            device.close()
        for timer in self._unlisted.values():
            timer.cancel()
        self._host.close()
        for tasks in (*(device.tasks for device in devices), self._tasks):
            await tasks.close()

    def __iter__(self) -> Iterator[Device]:
        return (device for device in list(self._devices.values()) if device not in self._unlisted)

    async def reload(self) -> None:
        """Read the settings files again, and apply them. A bad file changes nothing."""
        self.config.load()
        log.info("reloaded the settings")
        # Each is the device's own task, so that an unplug ends it.
        if tasks := [device.tasks.spawn(device.reload()) for device in self]:
            await asyncio.wait(tasks)

    def siblings(self, device: Device) -> list[Device]:
        family = self._listed.get(device.hardware_id, {})
        return [family[name] for name in sorted(family, key=natural) if name != device.node.name]

    def find(self, text: str) -> Device:
        found = [device for device in self if text in (device.node.name, device.node.path, device.id)]
        # Twins both claim the same link in /dev/v4l/by-id, and which of them has it is chance.
        found = found or [device for device in self if text in device.other_names]
        if len(found) > 1:
            names = " and ".join(device.node.name for device in found)
            raise NotFound(f"{quoted(text)} could be {names}; use an Id")
        if not found:
            raise NotFound(f"there is no device {quoted(text)}; `cecdctl list` shows what there is")
        return found[0]

    def node_seen(self, node: Node) -> None:
        known = self._devices.get(node.name)
        if known is not None and (known.node.syspath, known.node.instance) == (node.syspath, node.instance):
            known.node = replace(node, hardware=known.node.hardware)  # which its Id was made from
            known.probe()
            return
        if known is not None:
            self._remove(known)
        if self._identities.has_moved(node.hardware):
            # A device that changed ports is not its own twin, even if the removal is yet to be announced.
            serial = serial_id(node.hardware)
            self._drop_missing(d for d in self._devices.values() if serial_id(d.node.hardware) == serial)
        device = self._devices[node.name] = self._make_device(node, self._context)
        self._unlisted[device] = asyncio.get_running_loop().call_later(GRACE, self._list, device)
        device.probe()

    def node_removed(self, name: str) -> None:
        if (device := self._devices.get(name)) is not None:
            self._drop_missing([device])
            if not device.gone:  # the event is about an earlier device of that name, or is ahead of sysfs
                device.tasks.spawn(self._look_again(device))

    async def _look_again(self, device: Device) -> None:
        for delay in SLOW_RETRIES[:3]:
            await asyncio.sleep(delay)
            self._drop_missing([device])

    def events_lost(self) -> None:
        self._drop_missing(self._devices.values())
        self._enumerate()
        self.displays_changed()

    def displays_changed(self) -> None:
        for device in self._devices.values():
            device.displays_changed()

    def resumed(self) -> None:
        for device in self:
            device.resumed()

    def _enumerate(self) -> None:
        # Of twins that are found together, the one that was known at its port keeps its Id.
        def order(node: Node) -> tuple[object, ...]:
            return self._identities.has_moved(node.hardware), node.hardware.port, natural(node.name)

        for node in sorted(self._host.nodes(), key=order):
            self.node_seen(node)

    def _drop_missing(self, devices: Iterable[Device]) -> None:
        for device in [device for device in devices if not self._host.exists(device.node)]:
            self._remove(device)

    def _remove(self, device: Device) -> None:
        del self._devices[device.node.name]
        device.close()
        self._tasks.spawn(device.tasks.close())
        self._track_access(device)
        if device in self._unlisted:
            self._stop_waiting_for(device)
            return
        family = self._listed[device.hardware_id]
        del family[device.node.name]
        if not family:
            del self._listed[device.hardware_id]
        log.info("%s: removed", device.node.name)
        self._announce(*family.values(), device)

    def _list(self, device: Device) -> None:
        self._stop_waiting_for(device)
        self._listed.setdefault(device.hardware_id, {})[device.node.name] = device
        log.info("%s: %s (%s)", device.node.name, printable(device.name), device.id)
        self._announce(device, *self.siblings(device))

    def _stop_waiting_for(self, device: Device) -> None:
        self._unlisted.pop(device).cancel()
        self._listings.notify()

    def _changed(self, device: Device) -> None:
        self._track_access(device)
        if device not in self._unlisted:
            self._announce(device)
        elif device.status is not Status.PROBING:
            self._list(device)

    def _announce(self, *devices: Device) -> None:
        for device in devices:
            for observer in self.observers:
                observer(device)

    def _track_access(self, device: Device) -> None:
        """Watch permissions only while some node is denied."""
        denied = device.status is Status.DENIED and not device.gone
        if denied != (device in self._denied):
            self._denied ^= {device}
            self._host.watch_access(self._access_changed if self._denied else None)
            if denied:
                device.probe()  # in case they changed just before the watch began

    def _access_changed(self, name: str) -> None:
        if (device := self._devices.get(name)) in self._denied:
            device.probe()
