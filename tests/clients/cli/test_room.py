"""Peers by name, and set-up in rooms with a receiver."""

import asyncio
import json
import os
import subprocess
import sys

import pytest

from cecd.protocol.opcodes import Power
from tests.adapters.room import swap
from tests.clients.cli.test_setup import problems


async def test_inputs_and_devices_go_by_the_names_that_tree_shows(rig, room):
    for line in ("input 3", "input 2.1.0.0", "input console", "input Den", "off Receiver", "on Console"):
        assert (await rig.cecdctl(*line.split()))[::2] == (0, "")
    assert rig.sent() == [
        "4f:82:30:00",
        "4f:82:21:00",
        "4f:86:12:00",
        "4f:82:11:00",
        "45:36",
        "48:44:6d",
        "48:45",
    ]


async def test_bad_input_names_what_is_allowed_and_sends_nothing(rig, room):
    await rig.hear("b4:47:" + b"Console".hex())
    cases = {
        "volume 256": (1, "0 to 100"),
        "input 16": (1, "1 to 15"),
        "off Xbox": (2, "'TV', 'Receiver', 'Console'"),
        "key up --to Console": (2, "playback-2 or playback-3"),
        "key play-function:2": (1, "37 (still)"),
        "say Fourteen-chars": (1, "1 to 13"),
        "say Dinner time": (1, "in quotes"),
        "off Den": (2, "is this machine"),
        "off 4": (2, "is this machine"),
        "set double-tap-ms 200": (2, "only the settings file"),
    }
    results = await asyncio.gather(*(rig.cecdctl(*line.split()) for line in cases))
    for (status, _, err), (expected, words) in zip(results, cases.values(), strict=True):
        assert (status, words in err) == (expected, True), err
    assert rig.sent() == []


async def test_settings_tells_where_each_value_comes_from(rig, client):
    await rig.reload('types = "playback"', 'osd-name = "Den"', 'receiver = "ignore"', 'wake-on = "boot"')
    await client.set("cec0", WakeOn=["resume"])
    lines = [" ".join(line.split()) for line in (await rig.cecdctl("settings"))[1].splitlines()]
    assert lines[:5] == [
        "types playback from the file",
        "osd-name Den from the file",
        "wake-on resume set by a call",
        "standby-on - default",
        "receiver ignore from the file",
    ]
    found = json.loads((await rig.cecdctl("settings", "--json"))[1])["settings"]
    assert found["wake-on"] == {"value": ["resume"], "source": "call"}


@pytest.mark.parametrize(
    ("has_sound", "chosen", "setting", "words"),
    [
        (True, None, "follow", "will follow"),
        (False, None, "ignore", "left alone"),
        (True, "ignore", "ignore", "left alone"),
    ],
)
async def test_setup_has_the_receiver_follow_if_it_has_the_sound(
    rig, logind, client, has_sound, chosen, setting, words
):
    rig.appliance(5).has_sound = has_sound
    if chosen:
        await client.set("cec0", Receiver=chosen)
    status, out, _ = await rig.cecdctl("setup")
    assert (status, words in out, await client.get("cec0", "Receiver")) == (0, True, setting)


async def test_setup_asks_about_a_receiver_on_a_terminal(rig, logind, client):
    rig.appliance(5).has_sound = False
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"y\n")
    command = sys.executable, "-m", "cecd.clients.cli", "setup"
    process = await asyncio.create_subprocess_exec(
        *command, stdin=terminal, stdout=subprocess.PIPE, env=os.environ | {"CECD_BUS": rig.bus}
    )
    assert b"Should Receiver come on" in (await process.communicate())[0]
    os.close(keyboard)
    os.close(terminal)
    assert await client.get("cec0", "Receiver") == "follow"


async def test_setup_wake_and_doctor_work_with_no_tv(rig, logind, client):
    swap(rig, 0)
    status, out, _ = await rig.cecdctl("setup")
    assert (status, "the receiver will come on" in out, await problems(rig, client)) == (0, True, [])
    rig.appliance(5).power = Power.STANDBY
    assert await rig.cecdctl("wake") == (0, "The receiver is on.\n", "")


async def test_doctor_names_a_receiver_that_drops_hotplug_on_other_inputs(rig, player):
    await rig.hear("5f:80:11:00:12:00")
    rig.sim.adapter("cec0").set_hotplug(False)
    await player.sees("cec0", State="waiting")
    out = (await rig.cecdctl("doctor"))[1]
    assert all(words in out for words in ("inputs that they are not showing", "pass-through"))


async def test_doctor_names_a_physical_address_that_belongs_to_another_device(rig, client):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    await client.set_physical_address("cec1", "1.0.0.0")
    await client.configure("cec1", "playback")
    assert await problems(rig, client) == ["address-clash"]
    assert "1.0.0.0, which belongs to Receiver" in (await rig.cecdctl("doctor"))[1]


async def test_a_name_still_works_after_a_restart(rig, room):
    await rig.restart()
    await rig.settle()
    status, _, err = await rig.cecdctl("input", "Console")
    assert status == 0, err


async def test_tree_shows_an_input_that_has_no_cec_device(rig, room):
    await room.control("cec0", "SelectInput", "s", "3.0.0.0")
    lines = [" ".join(line.split()) for line in (await rig.cecdctl("tree"))[1].splitlines()]
    assert lines[-1] == "└── another source on screen 3.0.0.0"


async def test_volume_says_what_it_could_not_do_or_confirm(rig, room):
    assert await rig.cecdctl("volume", "muted") == (0, "", "")
    assert "is 17. It is not stepped down while muted" in (await rig.cecdctl("volume", "10"))[1]
    await room.control("cec0", "SetSystemAudio", "b", False)  # the TV reports nothing
    assert "unconfirmed" in (await rig.cecdctl("volume", "muted"))[1]
