"""list, show, watch, configure and clear, run as a user runs them."""

import json
import os
import signal

from cecd.sim import models

HOSTILE = "[red]x[/]\x1b]0;t\x07\x9b2J\n\u202e"


async def on_a_terminal(rig, *args, **env):
    screen, terminal = os.openpty()
    plain = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    await (await rig.spawn_cecdctl(*args, env=plain | env, stdout=terminal)).communicate()
    os.close(terminal)
    try:
        return os.read(screen, 65536).decode()
    finally:
        os.close(screen)


async def test_configure_list_show_and_clear(rig, client):
    assert await rig.cecdctl("configure", "playback", "--osd-name", "Den", "--vendor-id", "00:e0:91") == (
        0,
        "cec0: configured as playback, address 4, at 1.1.0.0\n",
        "",
    )
    lines = [line.split() for line in (await rig.cecdctl("show", "/dev/cec0"))[1].splitlines()]
    assert ["osd-name", "Den"] in lines
    assert ["vendor-id", "0x00e091"] in lines
    listed = {
        each["path"]: each["interfaces"] for each in json.loads((await rig.cecdctl("list", "--json"))[1])
    }
    assert listed["/org/cecd/cec0"]["org.cecd.CecAdapter1"]["LogicalAddresses"] == [4]
    assert len(listed) == 7
    assert (await rig.cecdctl("clear"))[1] == "cec0: unconfigured, at 1.1.0.0\n"


async def test_every_option_reaches_the_adapter(rig, client):
    models.usb_cec(rig.sim)
    await client.sees("cec1")
    line = (
        "configure cec1 playback --physical-address 2.0.0.0 --cec-version 1.4 --features 40:10 --no-remember"
    )
    line += (
        " --flag allow-unregistered-fallback --primary-type tuner --all-device-types tuner,playback --name X"
    )
    assert (await rig.cecdctl(*line.split(), "--vendor-id", "0"))[0] == 0
    assert await client.get("cec1", "Configuration") == {
        "osd-name": "X",
        "vendor-id": 0,
        "cec-version": "1.4",
        "flags": ["allow-unregistered-fallback"],
        "primary-types": ["tuner"],
        "all-device-types": [["tuner", "playback"]],
        "features": [b"\x40\x10"],
    }


async def test_a_failure_is_1_and_wrong_usage_is_2(rig, client):
    error = "an adapter cannot be both playback and record; choose one"
    assert await rig.cecdctl("configure", "playback", "record") == (1, "", f"error: {error}\n")
    status, out, _ = await rig.cecdctl("--json", "show", "video9")
    assert (status, json.loads(out)["error"]) == (1, "org.cecd.Error.NotFound")
    assert await rig.cecdctl("clear", "video0") == (1, "", "error: video0 is not a CEC adapter\n")
    assert (await rig.cecdctl("configure", "playback", "--vendor-id", "LG"))[0] == 2
    assert (await rig.cecdctl("show"))[0] == 2
    await rig.stop()
    assert "cecd is not running" in (await rig.cecdctl("list"))[2]


async def test_the_adapter_with_a_physical_address_is_the_default(rig, client):
    models.hdmi(rig.sim)
    await client.sees("cec1")
    status, _, err = await rig.cecdctl("configure", "playback")
    assert (status, "cec0, cec1" in err) == (2, True)
    rig.sim.adapter("cec0").set_cable(False)
    await client.sees("cec0", PhysicalAddress="")
    assert (await rig.cecdctl("configure", "playback"))[1].startswith("cec1: configured")


async def test_a_symlink_names_its_target(rig, client, tmp_path):
    (tmp_path / "tv").symlink_to("/dev/cec0")
    assert (await rig.cecdctl("show", str(tmp_path / "tv")))[1].startswith("/org/cecd/cec0\n")


async def test_a_name_stays_text_and_no_color_is_honoured(rig, client):
    models.webcam(rig.sim, serial="evil", name=HOSTILE)
    await client.sees("media2")
    assert "\x1b[32m* video0" in await on_a_terminal(rig, "list")
    for args in (["list"], ["show", "video4"], ["--json", "list"]):
        shown = await on_a_terminal(rig, *args, NO_COLOR="1")
        assert "[red]x[/]" in shown
        assert shown.replace("\r\n", "").isprintable()


async def test_watch_follows_hotplug_changes_and_a_restart(rig, client):
    process = await rig.spawn_cecdctl("watch", "--json")
    await process.stderr.readline()

    async def event():
        line = json.loads(await process.stdout.readline())
        return line["event"], line["path"]

    await client.do("", "Simulation1.SetCable", "ob", "/org/cecd/cec0", False)
    assert await event() == ("changed", "/org/cecd/cec0")
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    assert await event() == ("added", "/org/cecd/cec1")
    client = await rig.restart()
    assert [await event(), await event()] == [("stopped", "/org/cecd"), ("started", "/org/cecd")]
    await client.do("", "Simulation1.Unplug", "o", "/org/cecd/cec1")
    assert await event() == ("removed", "/org/cecd/cec1")
    process.send_signal(signal.SIGINT)
    assert await process.wait() == 0


async def test_a_refused_configure_puts_the_physical_address_back(rig, client):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    assert (await rig.cecdctl("configure", "cec1", "audio-system", "--physical-address", "2.0.0.0"))[0] == 1
    assert await client.get("cec1", "PhysicalAddress") == ""
    assert "2.0.0.0" not in (rig.state / "state.json").read_text()
