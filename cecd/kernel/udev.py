"""From a udev device to a `Node`: which hardware it is part of, and where that is attached."""

import re
from pathlib import Path

import pyudev

from cecd.kernel.abi import text
from cecd.kernel.host import Hardware, Kind, Node
from cecd.words import natural

KINDS = {"cec": Kind.CEC, "video4linux": Kind.V4L2, "media": Kind.MEDIA}

# Devices named after the order in which they turned up, which is no identity.
_COUNTED = re.compile(r"serio\d+|card\d+(-.*)?|.*\.\d+\.auto")


def describe(device: pyudev.Device) -> Node | None:
    """None for a device that has gone meanwhile."""
    try:
        instance = Path(device.sys_path).stat().st_ino
        parents = list(device.ancestors)
        driver = next((parent.driver for parent in parents if parent.driver), "")
        interface = device.find_parent("usb", "usb_interface")
        return Node(
            kind=KINDS[device.subsystem],
            name=device.sys_name,
            path=device.device_node or f"/dev/{device.sys_name}",
            syspath=device.sys_path,
            instance=instance,
            hardware=_hardware(device, parents, driver),
            number=device.device_number,
            driver=driver,
            label=_attribute(device, "name", optional=True),
            index=_index(device),
            function=0 if interface is None else int(_attribute(interface, "bInterfaceNumber"), 16),
            links=tuple(sorted(device.device_links)),
        )
    except OSError:
        return None


def _index(device: pyudev.Device) -> int:
    if device.subsystem != "cec":
        return int(_attribute(device, "index", optional=True) or 0)
    # Adapters have no such attribute, but each takes the lowest free number when it registers.
    siblings = Path(device.sys_path).parent.glob("cec[0-9]*")
    return sum(natural(sibling.name) < natural(device.sys_name) for sibling in siblings)


def _attribute(device: pyudev.Device, name: str, *, optional: bool = False) -> str:
    try:
        return text(Path(device.sys_path, name).read_bytes().removesuffix(b"\n")).strip()
    except FileNotFoundError:
        if optional:
            return ""
        raise


def _hardware(device: pyudev.Device, parents: list[pyudev.Device], driver: str) -> Hardware:
    usb = device.find_parent("usb", "usb_device")
    if usb is not None:
        model = f"usb-{_attribute(usb, 'idVendor')}-{_attribute(usb, 'idProduct')}"
        serial, product = _usb_strings(usb)
        return Hardware(usb.sys_path, model, serial, _usb_port(usb), product)
    if not parents:  # a loopback device, say, which has only its name to go by
        return Hardware(device.sys_path, _attribute(device, "name", optional=True) or "virtual")
    return Hardware(parents[0].sys_path, driver or "device", port=_lasting_name(parents))


def _usb_strings(usb: pyudev.Device) -> tuple[str, str]:
    """Serial and product. In sysfs they wait for the lock that a hung device holds, so ask udev first."""
    known = usb.properties
    if "ID_MODEL_ENC" in known:
        escaped = known["ID_MODEL_ENC"].encode(errors="replace")
        product = text(re.sub(rb"\\x([0-9a-f]{2})", lambda code: bytes([int(code[1], 16)]), escaped))
        return known.get("ID_SERIAL_SHORT", ""), product.strip()
    serial = _attribute(usb, "serial", optional=True)
    as_udev_would = serial if serial.isascii() and serial.isprintable() and "," not in serial else ""
    return as_udev_would, _attribute(usb, "product", optional=True)


def _usb_port(usb: pyudev.Device) -> str:
    """Controller, USB generation and ports. One controller has a port 1 in each generation."""
    chain = [usb, *usb.ancestors]
    hubs = [device for device in chain if device.device_type == "usb_device"]
    generation = _attribute(hubs[-1], "version")[:1]
    return (
        f"{_lasting_name(chain[chain.index(hubs[-1]) + 1 :])}-v{generation}-port{_attribute(usb, 'devpath')}"
    )


def _lasting_name(chain: list[pyudev.Device]) -> str:
    """The nearest device with a name that lasts."""
    on_a_bus = [device for device in chain if device.subsystem]
    lasting = [device for device in on_a_bus if not _COUNTED.fullmatch(device.sys_name)]
    fallback = [device for device in on_a_bus if device.subsystem == "platform"]
    return next((f"{device.subsystem}-{device.sys_name}" for device in lasting + fallback), "")
