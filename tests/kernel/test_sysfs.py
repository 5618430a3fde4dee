"""Names and places, from a sysfs tree of our own."""

from pathlib import Path

import pytest

from cecd.kernel import abi, drm, udev
from cecd.kernel.inotify import IN_ATTRIB, Inotify


class Device:
    """As much of a pyudev.Device as cecd uses."""

    def __init__(self, parent, name, subsystem, kind=None, driver=None, known=(), **attributes):
        self.parent = None if isinstance(parent, Path) else parent
        folder = Path(self.parent.sys_path if self.parent else parent, name)
        folder.mkdir(parents=True, exist_ok=True)
        for attribute, value in attributes.items():
            (folder / attribute).write_text(f"{value}\n")
        self.sys_path, self.sys_name, self.subsystem, self.device_type = str(folder), name, subsystem, kind
        self.driver, self.properties = driver, dict(known)
        self.device_node, self.device_number, self.device_links = f"/dev/{name}", 0, []

    @property
    def ancestors(self):
        return [self.parent, *self.parent.ancestors] if self.parent else []

    def find_parent(self, subsystem, kind):
        return next(
            (up for up in self.ancestors if (up.subsystem, up.device_type) == (subsystem, kind)), None
        )


def usb_interface(root, bus, version=" 2.00", interface="00", **usb):
    host = Device(Device(root, "0000:00:14.0", "pci"), f"xhci-hcd.{bus}.auto", "platform")
    hub = Device(host, f"usb{bus}", "usb", "usb_device", version=version)
    device = Device(
        hub, f"{bus}-1.2", "usb", "usb_device", idVendor="2548", idProduct="1002", devpath="1.2", **usb
    )
    return Device(
        device, f"{bus}-1.2:1.{interface}", "usb", "usb_interface", "cdc_acm", bInterfaceNumber=interface
    )


def test_a_port_holds_neither_a_bus_number_nor_a_serio_number(tmp_path):
    ports = set()
    for count in (1, 7):
        tty = Device(usb_interface(tmp_path, count), f"ttyACM{count}", "tty")
        node = udev.describe(
            Device(Device(tty, f"serio{count}", "serio", driver="pulse8-cec"), "cec0", "cec")
        )
        assert (node.driver, node.hardware.model) == ("pulse8-cec", "usb-2548-1002")
        ports.add(node.hardware.port)
    assert ports == {"pci-0000:00:14.0-v2-port1.2"}


def test_ports_of_one_number_in_two_usb_generations_differ(tmp_path):
    nodes = [Device(usb_interface(tmp_path, bus, f" {bus}.00"), "video0", "video4linux") for bus in (2, 3)]
    assert len({udev.describe(node).hardware.port for node in nodes}) == 2


def test_usb_strings_come_from_udev_where_it_has_them(tmp_path):
    known = {"ID_MODEL_ENC": r"Microsoft®\x20LifeCam", "ID_SERIAL_SHORT": "A_1"}
    interface = usb_interface(tmp_path, 1, interface="02", known=known, serial="locked", product="locked")
    node = udev.describe(Device(interface, "video2", "video4linux", index=1))
    assert (node.hardware.serial, node.hardware.product) == ("A_1", "Microsoft® LifeCam")
    assert (node.function, node.index) == (2, 1)


def test_a_displayport_adapter_is_placed_by_its_card_not_its_card_number(tmp_path):
    card = Device(Device(tmp_path, "0000:03:00.0", "pci", driver="amdgpu"), "card1", "drm")
    hardware = udev.describe(Device(Device(card, "card1-DP-1", "drm"), "cec0", "cec")).hardware
    assert (hardware.model, hardware.port) == ("amdgpu", "pci-0000:03:00.0")


def test_a_device_that_has_gone_is_not_described(tmp_path):
    node = Device(tmp_path, "video0", "video4linux")
    Path(node.sys_path).rmdir()
    assert udev.describe(node) is None


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        ({"card1-HDMI-A-1": "32", "card1-HDMI-A-2": "42", "card0-DP-1": "42"}, "card1-HDMI-A-2"),
        ({"card1-HDMI-A-1": "32"}, ""),
        ({"card1-HDMI-A-1": None, "card1-eDP-1": None}, "card1-HDMI-A-1"),
        ({"card1-HDMI-A-1": None, "card1-HDMI-A-2": None}, ""),
    ],
)
def test_a_connector_is_found_by_id_and_never_guessed(tmp_path, ids, expected):
    for name, number in ids.items():
        Device(tmp_path, name, "drm", **({"connector_id": number} if number else {}))
    assert drm.connector_name(1, 42, tmp_path) == expected


@pytest.mark.parametrize(
    ("raw", "text"),
    [
        (b"Cam\0junk", "Cam"),
        ("LifeCam®".encode()[:-1], "LifeCam"),
        (b"a\xffb", "a\ufffdb"),
        ("日本".encode()[:5], "日"),
    ],
)
def test_names_are_cut_at_nul_and_lose_a_partial_character(raw, text):
    assert abi.text(raw) == text


def test_a_change_of_permissions_is_noticed(tmp_path):
    (tmp_path / "video0").touch()
    watch = Inotify(str(tmp_path), IN_ATTRIB)
    (tmp_path / "video0").chmod(0o660)
    assert (list(watch.events()), list(watch.events())) == ([(IN_ATTRIB, "video0")], [])
    watch.close()


def test_adapters_on_one_parent_are_counted_in_the_order_of_their_numbers(tmp_path):
    controller = Device(tmp_path, "cros-ec-cec.3.auto", "platform", driver="cros-ec-cec")
    ports = [Device(controller, name, "cec") for name in ("cec10", "cec9")]
    assert [udev.describe(port).rank for port in ports] == [1, 0]
