"""A copy of what udev.py reads from sysfs, which that same code can read again on any machine."""

import errno
from collections.abc import Iterable

from cecd.kernel import udev
from cecd.kernel.host import SysfsEntry


def record(device: udev.Device) -> dict[str, SysfsEntry]:
    """The device and its ancestors, by path."""
    entries = {
        each.sys_path: SysfsEntry(
            each.subsystem or "",
            each.device_type or "",
            each.driver or "",
            {},
            {
                key: each.properties[key]
                for key in udev.USB_PROPERTIES
                if key in each.properties and each.device_type == "usb_device"
            },
        )
        for each in (device, *device.ancestors)
    }

    class Recorder(udev.Sysfs):
        def read(self, path: str, attribute: str) -> str:
            value = super().read(path, attribute)
            if path in entries:  # else it is a sibling's, which is recorded with that node
                entries[path].attributes[attribute] = value
            return value

    udev.describe(device, Recorder())
    return entries


class RecordedDevice:
    def __init__(self, entries: dict[str, SysfsEntry], path: str, links: Iterable[str] = ()) -> None:
        entry = entries[path]
        self.sys_path, self.sys_name = path, path.rpartition("/")[2]
        self.subsystem: str | None = entry.subsystem
        self.device_type: str | None = entry.device_type
        self.driver: str | None = entry.driver
        self.device_node: str | None = None
        self.device_number, self.device_links, self.properties = 0, links, entry.properties
        self._entries = entries

    @property
    def ancestors(self) -> list["RecordedDevice"]:
        parts = self.sys_path.split("/")
        paths = ("/".join(parts[:end]) for end in range(len(parts) - 1, 0, -1))
        return [RecordedDevice(self._entries, path) for path in paths if path in self._entries]


class RecordedSysfs(udev.Sysfs):
    def __init__(self, entries: dict[str, SysfsEntry]) -> None:
        self._entries = entries
        self._folders: dict[str, list[str]] = {}
        for folder, _, name in (path.rpartition("/") for path in entries):
            self._folders.setdefault(folder, []).append(name)

    def read(self, path: str, attribute: str) -> str:
        if attribute not in self._entries[path].attributes:
            raise FileNotFoundError(errno.ENOENT, f"{path} has no {attribute}")
        return self._entries[path].attributes[attribute]

    def instance(self, path: str) -> int:
        return 0

    def names_in(self, folder: str) -> list[str]:
        return self._folders[folder]
