"""The running kernel, as a `Host`."""

import asyncio
import contextlib
import errno
import fcntl
import logging
import os
import select
import time
from collections.abc import Callable
from pathlib import Path

import pyudev

from cecd.kernel import drm, udev
from cecd.kernel.abi import Argument, failure
from cecd.kernel.host import Kind, Listener, Node, SysfsEntry
from cecd.kernel.inotify import IN_ATTRIB, IN_CLOSE, IN_OPEN, Inotify
from cecd.kernel.uinput import Uinput

log = logging.getLogger(__name__)

CEC_MODULE = Path("/sys/module/cec")


class Descriptor:
    def __init__(self, path: str) -> None:
        self._fd = os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_CLOEXEC | os.O_NOCTTY)

    def ioctl(self, request: int, argument: Argument) -> None:
        # Python keeps the GIL through an ioctl on more than 1024 bytes. No struct of ours is that large.
        fcntl.ioctl(self._fd, request, argument)

    def wait(self) -> int:
        raise OSError(errno.ENOTTY, "only CEC adapters are waited on")

    def opens_and_closes(self) -> list[bool]:
        return []

    def interrupt(self) -> None:
        pass

    def close(self) -> None:
        with contextlib.suppress(OSError):  # Linux frees the descriptor whatever close() returns
            os.close(self._fd)


class PolledDescriptor(Descriptor):
    """CEC events raise only POLLPRI, and polling takes the adapter's lock: no job for the event loop."""

    def __init__(self, path: str, open_adapters: set[Descriptor]) -> None:
        super().__init__(path)
        try:
            self._wakeup = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)
        except OSError:
            super().close()
            raise
        self._poll = select.poll()
        self._poll.register(self._fd, select.POLLIN | select.POLLPRI)
        self._poll.register(self._wakeup, select.POLLIN)
        self._uses: Inotify | None = None
        try:
            self._uses = Inotify(path, IN_OPEN | IN_CLOSE)
            self._poll.register(self._uses.fd, select.POLLIN)
        except OSError as error:
            log.warning("cannot watch %s for other programs: %s", path, error.strerror)
        self._open_adapters = open_adapters
        open_adapters.add(self)

    def wait(self) -> int:
        ready = dict(self._poll.poll())
        if self._wakeup in ready:
            os.eventfd_read(self._wakeup)
        used = self._uses is not None and self._uses.fd in ready
        return ready.get(self._fd, 0) | (select.POLLPRI if used else 0)

    def opens_and_closes(self) -> list[bool]:
        masks = [mask for mask, _ in self._uses.events()] if self._uses else []
        return [bool(mask & IN_OPEN) for mask in masks if mask & (IN_OPEN | IN_CLOSE)]

    def interrupt(self) -> None:
        os.eventfd_write(self._wakeup, 1)

    def close(self) -> None:
        self._open_adapters.discard(self)
        if self._uses is not None:
            self._uses.close()
        os.close(self._wakeup)
        super().close()


def _discard(fd: int) -> None:
    """Empty a netlink socket. Until it is empty the kernel goes on dropping events, and no longer says so."""
    while True:
        try:
            os.read(fd, 1)
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                return


def _report_names(watch: Inotify, changed: Callable[[str], None]) -> None:
    for _, name in list(watch.events()):
        changed(name)


class Linux:
    def __init__(self) -> None:
        self._context = pyudev.Context()
        self._monitor: pyudev.Monitor | None = None
        self._access: Inotify | None = None
        self._open_adapters: set[Descriptor] = set()

    def monitor(self, listener: Listener) -> None:
        # Events from udev rather than the kernel: by then a node has its permissions and links.
        self._monitor = pyudev.Monitor.from_netlink(self._context, "udev")
        for subsystem in (*udev.KINDS, "drm"):
            self._monitor.filter_by(subsystem)
        self._monitor.start()
        asyncio.get_running_loop().add_reader(self._monitor.fileno(), self._receive, self._monitor, listener)

    def _receive(self, monitor: pyudev.Monitor, listener: Listener) -> None:
        try:
            device = monitor.poll(timeout=0)
        except OSError as error:
            # An overflow shows as ENOBUFS, or as pyudev's own error for POLLERR.
            log.warning("udev events were lost (%s); listing the devices again", error.strerror or "overflow")
            _discard(monitor.fileno())
            listener.events_lost()
            return
        if device is None:
            return
        if device.subsystem not in udev.KINDS:
            listener.displays_changed()
        elif device.action == "remove":
            listener.node_removed(device.sys_name)
        elif (node := udev.describe(device)) is not None:
            listener.node_seen(node)

    def nodes(self) -> list[Node]:
        # No filter on is_initialized: CEC nodes need not have an entry in udev's database.
        devices = self._context.list_devices()
        for subsystem in udev.KINDS:
            devices.match_subsystem(subsystem)
        return [node for device in devices if (node := udev.describe(device)) is not None]

    def exists(self, node: Node) -> bool:
        try:
            return Path(node.syspath).stat().st_ino == node.instance
        except OSError:
            return False

    def open(self, node: Node) -> Descriptor:
        handle = (
            PolledDescriptor(node.path, self._open_adapters)
            if node.kind is Kind.CEC
            else Descriptor(node.path)
        )
        if not self.exists(node):  # the number may be another device's by now
            handle.close()
            raise failure(errno.ENODEV)
        return handle

    def watch_access(self, changed: Callable[[str], None] | None) -> None:
        # chmod and the ACLs of a new login cause no udev event. The watch is on the folder, because
        # watching a node takes the very permission that is missing.
        loop = asyncio.get_running_loop()
        if changed is None and self._access is not None:
            loop.remove_reader(self._access.fd)
            self._access.close()
            self._access = None
        elif changed is not None and self._access is None:
            try:
                self._access = watch = Inotify("/dev", IN_ATTRIB)
            except OSError as error:
                log.warning("cannot watch /dev for new permissions: %s", error.strerror)
            else:
                loop.add_reader(watch.fd, _report_names, watch, changed)

    def watch_opens(self, node: Node, opened: Callable[[], None]) -> Callable[[], None]:
        # The closes keep one open from merging with the next.
        watch, loop = Inotify(node.path, IN_OPEN | IN_CLOSE), asyncio.get_running_loop()

        def read() -> None:
            for mask, _ in list(watch.events()):
                if mask & IN_OPEN:
                    opened()

        def stop() -> None:
            loop.remove_reader(watch.fd)
            watch.close()

        loop.add_reader(watch.fd, read)
        return stop

    def ancestry(self, node: Node) -> dict[str, SysfsEntry]:
        from cecd.kernel import snapshot  # only a dump needs it

        try:
            return snapshot.record(pyudev.Devices.from_sys_path(self._context, node.syspath))
        except pyudev.DeviceNotFoundError:
            return {}

    def other_cec_files(self) -> int | None:
        # The module's use count is one for each driver that needs it, and one for each open file.
        try:
            drivers = len(list((CEC_MODULE / "holders").iterdir()))
            ours = len(self._open_adapters)
            return int((CEC_MODULE / "refcnt").read_text()) - drivers - ours
        except OSError:  # it is built into the kernel
            return None

    def connector(self, card: int, connector_id: int) -> str:
        return drm.connector_name(card, connector_id)

    def displays(self) -> dict[str, bytes]:
        return drm.displays()

    def keyboard(self, name: str, phys: str, keys: set[str]) -> Uinput:
        return Uinput(name, phys, keys)

    def boot_id(self) -> str:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()

    def time_asleep(self) -> float:
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.clock_gettime(time.CLOCK_MONOTONIC)

    def close(self) -> None:
        self.watch_access(None)
        if self._monitor is not None:
            asyncio.get_running_loop().remove_reader(self._monitor.fileno())
            self._monitor = None
