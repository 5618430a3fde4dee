"""Logical addresses on the real kernel, seen from the TV's side."""

import re

from tests.adapters.requests import INVALID
from tests.vm.machine import cable, fields, restart, sh
from tests.waiting import refusal, until

CONFIGURE = "busctl call org.cecd /org/cecd/cec1 org.cecd.CecAdapter1 ConfigureLogicalAddresses 'asa{sv}'"


async def test_the_tv_sees_what_busctl_configured_and_the_cable_moves_it(client):
    await sh("cec-ctl -d0 --tv")
    assert await sh(f"{CONFIGURE} 1 playback 1 osd-name s Den") == "ay 1 4\n"
    assert re.search(
        r"System Information for device 4 (.*\n)+.*OSD Name *: 'Den'", await sh("cec-ctl -d0 -S")
    )
    client.heard.clear()
    await cable(1, False)
    await until(lambda: client.changes("cec1", "State") == ["waiting"])
    await cable(1)
    await until(lambda: client.changes("cec1", "State")[-1] == "configured")
    assert "failed" not in client.changes("cec1", "State")
    assert client.changes("cec1", "LogicalAddresses") == [b"", b"\4"]
    assert client.changes("cec1", "PhysicalAddress") == ["", "1.0.0.0"]


async def test_every_type_flag_and_option_reads_back_in_cec_ctl(client):
    for kind, address, name, primary in [
        ("tv", 14, "TV", "TV"),
        ("record", 1, "Record", "Record"),
        ("tuner", 3, "Tuner", "Tuner"),
        ("audio-system", 5, "Audio System", "Audio System"),
        ("specific", 14, "Specific", "Processor"),
        ("unregistered", 15, "Unregistered", "Switch"),
    ]:
        assert await client.configure("cec1", kind) == [address]
        found = fields(await sh("cec-ctl -d1"))
        assert (found["Logical Address Type"], found["Primary Device Type"]) == (name, primary)
        assert (found["Logical Address"].split()[0], found["OSD Name"]) == (str(address), "'guest'")

    await client.configure(
        "cec1",
        "playback",
        osd_name="Fourteen chars",
        vendor_id=0x123456,
        flags=["allow-unregistered-fallback", "allow-rc-passthrough"],
        primary_types=["processor"],
        all_device_types=[["tuner", "switch"]],
        features=[b"\x50\x20"],
    )
    output = await sh("cec-ctl -d1")
    for text in (
        "'Fourteen chars'",
        "0x123456",
        "Fallback to Unregistered",
        "RC Passthrough",
        "Processor",
        "Tuner, Switch",
    ):
        assert text in output
    assert "Device Root Menu" in output
    assert "OSD String" in output
    assert await client.configure("cec1", "playback", "tuner", "audio-system", cec_version="1.4") == [4, 3, 5]
    assert fields(await sh("cec-ctl -d1"))["CEC Version"] == "1.4"
    assert await client.configure("cec1", "unregistered", flags=["cdc-only"]) == [15]
    assert "CDC-Only" in await sh("cec-ctl -d1")


async def test_refused_requests_leave_the_earlier_configuration_in_force(client):
    await client.configure("cec1", "playback", osd_name="Den")
    before = await sh("cec-ctl -d1")
    for types, options, reason in INVALID:
        name, text = await refusal(client.configure("cec1", *types, **options))
        assert (name, reason in text) == ("InvalidArgs", True)
    await sh("cec-ctl -d2 --audio")
    assert (await refusal(client.configure("cec1", "audio-system")))[0] == "NoFreeAddress"
    assert await sh("cec-ctl -d1") == before
    assert await client.get("cec1", "Managed")


async def test_an_adapter_that_cec_ctl_configured(client):
    await sh("cec-ctl -d1 --record -o Theirs")
    await client.sees("cec1", State="configured", Managed=False, LogicalAddressTypes=["record"])
    assert (await refusal(client.configure("cec1", "playback")))[0] == "InUse"
    assert await client.configure("cec1", "playback", take_over=True) == [4]


async def test_an_adapter_that_libcec_configured(client, machine):
    await sh("cec-ctl -d0 --tv")
    await machine.libcec()
    await client.sees("cec1", State="configured", Managed=False, LogicalAddressTypes=["playback"])
    assert (await refusal(client.configure("cec1", "tuner")))[0] == "InUse"


async def test_a_usb_adapter_keeps_its_addresses_through_stop_restart_and_replug(client, machine):
    (name,) = (adapter := await machine.usb_adapter()).names
    await client.sees(name, Status="ready")
    await client.set_physical_address(name, "2.0.0.0")
    assert await client.configure(name, "playback", osd_name="Den") == [4]
    await until(lambda: "4f:84:20:00:04" in machine.sent())
    await machine.calm()
    before, frames = await client.get(name), machine.sent()

    await sh("systemctl stop cecd")
    assert fields(await sh(f"cec-ctl -d /dev/{name}"))["Logical Address Mask"] == "0x0010"
    await restart()
    await machine.calm()
    assert (await client.get(name, "Managed"), machine.sent()) == (True, frames)

    await adapter.unplug()
    (name,) = (await machine.usb_adapter()).names
    after = await client.sees(
        name, State="configured", Id=before["Id"], PhysicalAddress="2.0.0.0", Managed=True
    )
    assert after["AdapterName"] != before["AdapterName"]
    await client.clear(name)
    await client.set_physical_address(name, "")
