"""setup, set, reset and doctor."""

import asyncio
import errno
import os
import subprocess
import sys

import pytest

from cecd.clients.cli.doctor import diagnose
from cecd.clients.cli.proxy import Proxy
from cecd.kernel.cec import Capability
from cecd.protocol.configuration import NO_VENDOR
from cecd.sim import models
from cecd.sim.cec import USUAL
from tests.waiting import refusal


async def test_setup_says_what_it_did_and_its_undo_works(rig, logind, client):
    before = await client.get("cec0")
    status, out, err = await rig.cecdctl("setup", "--name", "Den")
    assert (status, err, "Found the TV: HDMI TV." in out) == (0, "", True)
    assert await client.get("cec0", "WakeOn", "StandbyOn") == (["boot", "resume"], ["suspend", "shutdown"])
    assert not {"40:04", "4f:82:11:00"} & set(rig.sent())
    assert "already so" in (await rig.cecdctl("setup"))[1]
    for line in out.partition("file, or:\n")[2].splitlines():
        assert (await rig.cecdctl(*line.split()[1:]))[0] == 0
    assert await client.get("cec0") == before


async def test_setup_configures_an_adapter_that_is_only_leased(rig, logind, client):
    await client.do("cec0", "CecAdapter1.Lease", "asa{sv}", ["record"], {})
    assert (await rig.cecdctl("setup"))[0] == 0
    assert await client.get("cec0", "LogicalAddressTypes") == ["playback"]
    assert (await client.get("cec0", "Desired"))["types"] == ["playback"]


async def test_setup_asks_which_adapter_only_on_a_terminal(rig, logind, client):
    models.hdmi(rig.sim)
    await client.sees("cec1")
    status, _, err = await rig.cecdctl("setup")
    assert (status, "cec0, cec1" in err) == (2, True)
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"cec1\n")
    command = sys.executable, "-m", "cecd.clients.cli", "--bus", rig.bus, "setup"
    await (await asyncio.create_subprocess_exec(*command, stdin=terminal, stdout=subprocess.DEVNULL)).wait()
    os.close(keyboard)
    os.close(terminal)
    assert [await client.get(name, "Managed") for name in ("cec0", "cec1")] == [False, True]


async def test_setup_fails_plainly(rig, client):
    await rig.other_program("cec0", "record")
    assert "take-over" in (await rig.cecdctl("setup"))[2]
    rig.sim.adapter("cec0").set_cable(False)
    status, out, err = await rig.cecdctl("setup", "--take-over")
    assert (status, "cecdctl clear cec0" in out, "no TV answers" in err) == (1, True, True)


async def test_set_and_reset(rig, client):
    assert (await rig.cecdctl("set", "Wake_On", "resume,boot"))[1] == "wake-on  boot, resume\n"
    await rig.cecdctl("set", "keys", "up=KEY_K")
    await rig.cecdctl("set", "cec0", "keys", "down=j")
    assert await client.get("cec0", "KeyMap") == {"up": "KEY_K", "down": "KEY_J"}
    status, _, err = await rig.cecdctl("set", "wakeon", "boot")
    assert (status, "did you mean wake-on" in err) == (2, True)
    assert (await rig.cecdctl("reset"))[0] == 0
    assert await client.get("cec0", "KeyMap", "WakeOn") == ({}, [])


async def problems(rig, client):
    found = diagnose(Proxy(client, json=False), rig.folder / "usb")
    return [each.code async for each in found if each.level == "problem"]


async def test_doctor_finds_nothing_wrong_with_a_working_room(rig, player):
    status, out, _ = await rig.cecdctl("doctor")
    assert (status, "The TV answers cec0" in out, "0001" in out) == (0, True, False)
    await player.clear("cec0")
    status, out, _ = await rig.cecdctl("doctor")
    assert (status, "Run `cecdctl setup`." in out) == (1, True)


async def test_doctor_without_an_adapter_or_with_one_that_is_not_attached(rig, client):
    rig.sim.unplug("cec0")
    assert await problems(rig, client) == ["no-adapter"]
    (device := rig.folder / "usb/1-2").mkdir(parents=True)
    (device / "idVendor").write_text("2548\n")
    (device / "idProduct").write_text("1002\n")
    assert await problems(rig, client) == ["usb-not-attached"]
    await rig.stop()
    assert await problems(rig, client) == ["not-running"]


async def test_doctor_without_permission(rig, player):
    assert await problems(rig, await rig.stranger()) == ["not-authorised"]
    await rig.stop()
    rig.sim.drivers["cec0"].errors["open"] = errno.EACCES
    assert await problems(rig, await rig.clock.during(rig.start())) == ["no-permission"]


@pytest.mark.parametrize(("capability", "more"), [(0, []), (Capability.NEEDS_HPD, ["needs-hotplug"])])
async def test_doctor_without_a_physical_address(rig, client, capability, more):
    models.hdmi(rig.sim, USUAL | capability)
    await client.sees("cec1")
    await client.configure("cec1", "playback")
    rig.sim.adapter("cec1").set_hotplug(False)
    await client.sees("cec1", State="waiting")
    assert await problems(rig, client) == ["no-physical-address", *more]


async def test_doctor_with_no_tv_a_bad_setting_or_another_program(rig, player):
    for address in (0, 5):
        rig.sim.wire.stations.remove(rig.appliance(address))
    assert await problems(rig, player) == ["no-tv"]
    await player.set("cec0", StandbyOn=["suspend"])
    await refusal(rig.reload("oops"))
    assert await problems(rig, player) == ["settings-file", "setting", "no-tv"]
    await rig.other_program("cec0", "record")
    await player.sees("cec0", Managed=False)
    assert "another-program" in await problems(rig, player)


async def test_doctor_with_no_free_address(rig, client):
    await rig.reload('types = "audio-system"')
    assert await problems(rig, client) == ["no-free-address", "setting"]


async def test_setup_with_a_new_name_keeps_the_rest(rig, logind, client):
    await client.configure("cec0", "record", osd_name="Old", cec_version="1.4", vendor_id=0x1234)
    before = await client.get("cec0", "Configuration")
    assert "setup cec0 --osd-name Old" in (await rig.cecdctl("setup", "--name", "New"))[1]
    assert await client.get("cec0", "Configuration") == before | {"osd-name": "New"}


@pytest.mark.parametrize(("given", "vendor_id"), [({}, 0x008045), ({"vendor_id": NO_VENDOR}, NO_VENDOR)])
async def test_a_new_name_neither_pins_a_default_nor_drops_a_choice(rig, logind, client, given, vendor_id):
    await client.configure("cec0", "playback", **given)
    await client.do("", "Simulation1.SetTelevision", "s", "lg")
    await client.control("cec0", "Scan")
    await rig.settle()
    assert (await rig.cecdctl("setup", "--name", "Den"))[0] == 0
    assert await client.get("cec0", "Requested") == {"osd-name": "Den"} | (
        {"vendor-id": vendor_id} if given else {}
    )
    await client.do("", "Simulation1.SetTelevision", "s", "panasonic")
    await client.control("cec0", "Scan")
    await client.sees(
        "cec0", Configuration=await client.get("cec0", "Configuration") | {"vendor-id": vendor_id}
    )


@pytest.mark.parametrize(("name", "address"), [("cec0", "1.0.0.0"), ("cec1", "bogus"), ("cec1", "1.0.1.0")])
async def test_setup_refuses_a_physical_address_before_it_changes_anything(rig, client, name, address):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    before = await client.sees(name, Status="ready")
    status, _, err = await rig.cecdctl("setup", name, "--physical-address", address)
    assert (status, "part-way" in err, await client.get(name)) == (1, False, before)


@pytest.mark.parametrize("command", ["reset", "clear"])
async def test_an_adapter_that_is_given_up_no_longer_misses_its_display(rig, client, command):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    await client.sees("cec1", Status="ready")
    await client.configure("cec1", "playback")
    assert "no display" in (await client.get("cec1", "Problems"))[0]
    assert (await rig.cecdctl(command, "cec1"))[::2] == (0, "")
    assert await client.get("cec1", "Problems") == []
