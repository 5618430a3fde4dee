"""From a udev device to a `Node`: which hardware it is part of, and where that is attached."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Protocol

from cecd.kernel.abi import text
from cecd.kernel.host import Hardware, Kind, Node
from cecd.words import natural

KINDS = {"cec": Kind.CEC, "video4linux": Kind.V4L2, "media": Kind.MEDIA}
USB_PROPERTIES = ("ID_MODEL_ENC", "ID_SERIAL_SHORT")  # all of udev's that are read here

# Devices named after the order in which they turned up, which is no identity.
_COUNTED = re.compile(r"serio\d+|card\d+(-.*)?|.*\.\d+\.auto")
_BUS = r"(i2c-|spi)\d+"
_ON_A_BUS = r"(?:\d+-|spi\d+\.)([0-9a-f]+)"  # the bus's number, and the device's address on it


class Device(Protocol):
    """As much of a pyudev.Device as is used here. A machine file supplies its own."""

    sys_path: str
    sys_name: str
    subsystem: str | None
    device_type: str | None
    driver: str | None
    device_node: str | None
    device_number: int

    @property
    def device_links(self) -> Iterable[str]: ...

    @property
    def properties(self) -> Mapping[str, str]: ...

    @property
    def ancestors(self) -> Iterable["Device"]: ...


class Sysfs:
    """The files under a device's path. Each method can raise OSError."""

    def read(self, path: str, attribute: str) -> str:
        return text(Path(path, attribute).read_bytes().removesuffix(b"\n")).strip()

    def instance(self, path: str) -> int:
        return Path(path).stat().st_ino

    def names_in(self, folder: str) -> list[str]:
        return [entry.name for entry in Path(folder).iterdir()]

    def optional(self, path: str, attribute: str) -> str:
        try:
            return self.read(path, attribute)
        except FileNotFoundError:
            return ""


def describe(device: Device, sysfs: Sysfs = Sysfs()) -> Node | None:  # noqa: B008 - it has no state
    """None for a device that has gone meanwhile."""
    try:
        instance, parents = sysfs.instance(device.sys_path), list(device.ancestors)
        driver = next((parent.driver for parent in parents if parent.driver), "")
        interface = _find(parents, "usb_interface")
        label, index = (
            sysfs.optional(device.sys_path, "name"),
            int(sysfs.optional(device.sys_path, "index") or 0),
        )
        return Node(
            kind=KINDS[device.subsystem or ""],
            name=device.sys_name,
            path=device.device_node or f"/dev/{device.sys_name}",
            syspath=device.sys_path,
            instance=instance,
            hardware=_hardware(sysfs, parents, driver) or Hardware(device.sys_path, label or "virtual"),
            number=device.device_number,
            driver=driver,
            label=label,
            index=index,
            rank=_rank(sysfs, device, label, index) if parents else 0,
            function=0 if interface is None else int(sysfs.read(interface.sys_path, "bInterfaceNumber"), 16),
            links=tuple(sorted(device.device_links)),
        )
    except OSError:
        return None


def _find(parents: list[Device], device_type: str) -> Device | None:
    return next((it for it in parents if (it.subsystem, it.device_type) == ("usb", device_type)), None)


def _rank(sysfs: Sysfs, device: Device, label: str, index: int) -> int:
    """A driver registers its instances in turn, and each node takes the lowest free number."""
    folder, (stem, number) = device.sys_path.rpartition("/")[0], natural(device.sys_name)
    earlier = [name for name in sysfs.names_in(folder) if (stem, -1) < natural(name) < (stem, number)]
    earlier = [name for name in earlier if name[-1].isdigit()]
    if device.subsystem != "video4linux":
        return len(earlier)
    if stem == "v4l-subdev":
        return sum(sysfs.optional(f"{folder}/{name}", "name") == label for name in earlier)
    if len(earlier) <= index:  # so they are all of this instance
        return 0
    return sum(sysfs.optional(f"{folder}/{name}", "index") == str(index) for name in earlier)


def _hardware(sysfs: Sysfs, parents: list[Device], driver: str) -> Hardware | None:
    """None for a loopback device, say, which has only its name to go by."""
    if (usb := _find(parents, "usb_device")) is not None:
        vendor_id, product_id = (sysfs.read(usb.sys_path, name) for name in ("idVendor", "idProduct"))
        serial, product = _usb_strings(sysfs, usb)
        port = _usb_port(sysfs, parents[[each is usb for each in parents].index(True) :])
        # Where a device has no product string, udev gives its product id.
        return Hardware(
            usb.sys_path, f"usb-{vendor_id}-{product_id}", serial, port, product * (product != product_id)
        )
    if not parents:
        return None
    port, by_name = _lasting_port(sysfs, parents), _lasting_name(parents)
    return Hardware(
        parents[0].sys_path, driver or "device", port=port, former_port=by_name * (by_name != port)
    )


def _usb_strings(sysfs: Sysfs, usb: Device) -> tuple[str, str]:
    """Serial and product. In sysfs they wait for the lock that a hung device holds, so ask udev first."""
    known = usb.properties
    if "ID_MODEL_ENC" in known:
        escaped = known["ID_MODEL_ENC"].encode(errors="replace")
        product = text(re.sub(rb"\\x([0-9a-f]{2})", lambda code: bytes([int(code[1], 16)]), escaped))
        return known.get("ID_SERIAL_SHORT", ""), product.strip()
    serial = sysfs.optional(usb.sys_path, "serial")
    as_udev_would = serial if serial.isascii() and serial.isprintable() and "," not in serial else ""
    return as_udev_would, sysfs.optional(usb.sys_path, "product")


def _usb_port(sysfs: Sysfs, chain: list[Device]) -> str:
    """Controller, USB generation and ports. One controller has a port 1 in each generation."""
    root = max(at for at, device in enumerate(chain) if device.device_type == "usb_device")
    generation, ports = (
        sysfs.read(chain[root].sys_path, "version")[:1],
        sysfs.read(chain[0].sys_path, "devpath"),
    )
    return f"{_lasting_name(chain[root + 1 :])}-v{generation}-port{ports}"


def _lasting_port(sysfs: Sysfs, chain: list[Device]) -> str:
    """For a chip on I2C or SPI: its controller, the way from there to its bus, and its address."""
    chip, *above = chain
    address = re.fullmatch(_ON_A_BUS, chip.sys_name) if chip.subsystem in ("i2c", "spi") else None
    buses = [device for device in above if re.fullmatch(_BUS, device.sys_name)]
    if address is None or not buses:
        return _lasting_name(chain)
    controller = _lasting_name([it for it in above if not re.fullmatch(f"{_BUS}|{_ON_A_BUS}", it.sys_name)])
    way = [part for bus in reversed(buses) for part in _branch(sysfs, bus)]
    return "-".join(filter(None, [controller, *way, chip.subsystem, address[1]]))


def _branch(sysfs: Sysfs, bus: Device) -> tuple[str, str]:
    """What tells a bus from its siblings: a multiplexer's channel, and then their order."""
    folder = bus.sys_path.rpartition("/")[0]

    def channel(name: str) -> str:
        found = re.search(r"chan_id (\d+)", sysfs.optional(f"{folder}/{name}", "name"))
        return f"channel{found[1]}" if found else ""

    siblings = (name for name in sysfs.names_in(folder) if re.fullmatch(_BUS, name))
    own = channel(bus.sys_name)
    earlier = sum(natural(name) < natural(bus.sys_name) and channel(name) == own for name in siblings)
    return own, f"bus{earlier + 1}" if earlier else ""


def _lasting_name(chain: list[Device]) -> str:
    """That of the nearest device whose name is not a count."""
    on_a_bus = [device for device in chain if device.subsystem]
    lasting = [device for device in on_a_bus if not _COUNTED.fullmatch(device.sys_name)]
    fallback = [device for device in on_a_bus if device.subsystem == "platform"]
    return next((f"{device.subsystem}-{device.sys_name}" for device in lasting + fallback), "")
