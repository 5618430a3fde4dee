"""A USB adapter's physical address, from the EDID on a real DRM connector."""

import asyncio
from pathlib import Path

import pytest

from tests.vm.machine import sh
from tests.waiting import until

DRIVER = Path("/sys/bus/pci/drivers/bochs-drm")
EDID_FIRMWARE = Path("/sys/module/drm/parameters/edid_firmware")
FIRMWARE_PATH = Path("/sys/module/firmware_class/parameters/path")


def edid(address):
    """Of a 1080p TV of 2020, as read at the input with that physical address."""

    def block(text):
        data = bytes.fromhex(text).ljust(127, b"\0")
        return data + bytes([-sum(data) % 256])

    base = block(
        "00ffffffffffff00 5274 0100 00000000 01 1e 0103"  # header, maker, product, serial, date, version
        "80 a05a 78 0a ee91a3544c99260f5054"  # digital, size, gamma, features, colours
        f"200000 {'0101' * 8}"  # 640x480, and no standard timings
        "023a801871382d40582c4500 408463 00001e"  # 1920x1080 at 60 Hz
        f"{'00000010'.ljust(36, '0') * 3} 01"  # unused descriptors, and one extension
    )
    # CTA-861: a video block with 1080p, and the HDMI vendor block.
    return base + block(f"02030c00 4110 65030c00 {address.replace('.', '')}")


class Display:
    """On QEMU's graphics card, whose driver reads an EDID only when it is bound."""

    def __init__(self, folder):
        self._folder = folder
        (self._card,) = DRIVER.glob("0000:*")

    @property
    def connector(self):
        (found,) = self._card.glob("drm/card*/card*-*")
        return found

    async def plug(self, address):
        # A new file for each address, in case the firmware loader still has the last.
        (file := self._folder / f"{address}.edid").write_bytes(edid(address))
        await self._rebind(file.name)
        assert (self.connector / "edid").read_bytes() == edid(address)

    def unplug(self):
        """The connector stays. This driver has no hotplug interrupt, so the uevent has to be asked for."""
        (self.connector / "status").write_text("off")
        (self.connector.parent / "uevent").write_text("change")

    async def restore(self):
        await self._rebind("")

    async def _rebind(self, firmware):
        EDID_FIRMWARE.write_text(firmware or "\0")  # a newline alone would be taken for a file's name
        if self._card.exists():
            await asyncio.to_thread((DRIVER / "unbind").write_text, self._card.name)
        await asyncio.to_thread((DRIVER / "bind").write_text, self._card.name)
        await sh("udevadm settle")


@pytest.fixture
async def display(guest, tmp_path):
    """At first QEMU's own monitor, which has no physical address."""
    display = Display(tmp_path)
    FIRMWARE_PATH.write_text(str(tmp_path))
    yield display
    FIRMWARE_PATH.write_text("\0")
    await display.restore()


@pytest.fixture
async def adapter(client, machine, display):
    """The name of an unconfigured USB adapter, with physical-address at its default of auto."""
    (name,) = (await machine.usb_adapter()).names
    await client.sees(name, Status="ready")
    await client.do(name, "CecSettings1.Reset")
    yield name
    await client.do(name, "CecSettings1.Reset")


async def test_a_usb_adapter_takes_its_address_from_the_display_and_follows_its_hotplug(
    client, machine, display, adapter
):
    async def announces(address, operands):
        await client.sees(adapter, State="configured", Managed=True, PhysicalAddress=address, Problems=[])
        await until(lambda: f"4f:84:{operands}:04" in machine.sent())

    await display.plug("2.0.0.0")
    assert await client.configure(adapter, "playback") == [4]
    await announces("2.0.0.0", "20:00")

    await display.plug("1.3.0.0")
    await announces("1.3.0.0", "13:00")

    display.unplug()
    await client.sees(adapter, State="waiting", PhysicalAddress="", LogicalAddresses=b"")
    assert "no display" in (await until(lambda: client.get(adapter, "Problems")))[0]

    await display.plug("1.3.0.0")
    await announces("1.3.0.0", "13:00")
    await until(lambda: machine.sent().count("4f:84:13:00:04") >= 2)
    assert "40:04" not in machine.sent()


async def test_an_adapter_that_is_configured_before_the_tv_is_there_waits_for_it(client, display, adapter):
    assert await client.configure(adapter, "playback") == []
    await client.sees(adapter, State="waiting", Managed=True)
    await display.plug("3.0.0.0")
    await client.sees(adapter, State="configured", PhysicalAddress="3.0.0.0", Problems=[])
