"""Sleep, the remote and the settings, with the real logind, uinput and udev."""

import asyncio
import re
import shutil
from pathlib import Path

from tests.vm.machine import as_user, evtest, is_awake, locks, nodes, restart, run, sh, sleeps, suspend
from tests.waiting import until


async def back(client, machine, name):
    await machine.calm()
    await client.sees(name, State="configured")


async def test_the_tv_follows_a_suspend_only_after_setup(client, machine, tv):
    await client.configure(tv, "playback")
    await machine.calm()
    quiet = machine.sent()
    await suspend()
    await back(client, machine, tv)
    # Sleep detaches a serial adapter, so the kernel claims the address again.
    assert (set(machine.sent()), await locks()) == (set(quiet), [])

    assert "Found the TV" in await sh(f"cecdctl setup {tv}")
    assert await locks() == ["shutdown", "sleep"]
    start = len(machine.sent())
    frozen_at = await suspend()
    await until(lambda: machine.sent()[start:].count("4f:82:10:00") == 2)
    lines = [line.split() for line in (machine.folder / "out").read_text().splitlines()[start:]]
    assert [frame for at, frame, _ in lines if float(at) <= frozen_at + 0.1] == ["4f:85", "40:36"]
    after = [frame for at, frame, _ in lines if float(at) > frozen_at + 0.1 and frame not in quiet]
    assert after == ["40:04", "4f:82:10:00", "40:8f", "4f:82:10:00"]
    assert await locks() == ["shutdown", "sleep"]


async def test_an_adapter_that_is_unplugged_in_its_sleep_still_wakes_the_tv_once(client, machine, tv):
    await client.configure(tv, "playback")
    await client.set(tv, WakeOn=["resume"], StandbyOn=["suspend"])
    await until(lambda: locks())
    sleeping = asyncio.ensure_future(suspend())
    await until(lambda: "40:36" in machine.sent())
    await machine.adapter.unplug()
    await sleeping
    await asyncio.sleep(3)
    await machine.usb_adapter()
    await until(lambda: "40:04" in machine.sent())
    await machine.calm()
    assert (machine.sent().count("40:04"), machine.sent().count("40:36")) == (1, 1)


async def test_only_a_real_standby_of_the_tv_suspends_the_machine(client, machine, tv):
    await client.configure(tv, "playback")
    await client.set(tv, OnTvStandby="suspend", StandbyOn=["suspend"], Remote="kernel")
    await asyncio.sleep(5)  # an earlier test's resume is no longer recent
    machine.inject("0f:36")

    async def only_the_refusal_is_reported():  # polkit 122 can stall for 15 s, and logind's lock with it
        return ["cecd-allow power" in problem for problem in await client.get(tv, "Problems")] == [True]

    await until(only_the_refusal_is_reported)
    await sh("cecd-allow power")
    try:
        sleeping = asyncio.ensure_future(suspend())
        await until(lambda: "40:36" in machine.sent())
        machine.inject("0f:36")
        await sleeping
        count = sleeps()
        await client.sees(tv, State="configured")
        machine.inject("0f:36", "04:44:40", "04:45")
        await asyncio.sleep(7)
        machine.inject("04:44:40", "04:45", "04:44:6c", "04:45")
        await asyncio.sleep(3)
        assert (sleeps(), await is_awake()) == (count, True)
        await suspend(f"echo 0f:36 > {machine.folder}/in")
        await back(client, machine, tv)
    finally:
        await sh("cecd-allow --undo power")


def press(*keys):
    steps = (f"--user-control-pressed ui-cmd={key}" if key else "--user-control-released" for key in keys)
    return sh(f"cec-ctl -d0 -t4 {' '.join(steps)}")


async def test_the_remote_types_once_it_is_allowed_and_no_key_stays_down(client, machine, tv):
    await sh("cec-ctl -d0 --tv")
    await client.configure("cec1", "playback")
    await client.set("cec1", Remote="uinput", KeyMap={"f2-red": "KEY_R"})
    assert "cecd-allow uinput" in (await until(lambda: client.get("cec1", "Problems")))[0]
    # It must take effect even on a service that is still starting.
    await sh(
        "systemctl reset-failed cecd; systemctl stop cecd; systemctl start --no-block cecd; cecd-allow uinput"
    )
    try:
        read, _ = await evtest(machine, "TV remote")
        await press("select", "", "down", "down", "down", "", "power", "", "f2-red", "", "left")
        assert await read(9) == "ENTER 1, ENTER 0, DOWN 1, DOWN 2, DOWN 2, DOWN 0, R 1, R 0, LEFT 1"
        await sh("systemctl stop cecd")
        assert await read(1) == "LEFT 0"

        await client.do("cec1", "CecSettings1.Reset")
        await client.configure(tv, "playback")
        await client.set(tv, Remote="uinput")
        read, _ = await evtest(machine, "TV remote (cecd, rainshadow")
        machine.inject("04:45", "04:44:01")
        assert await read(1) == "UP 1"
        await machine.adapter.unplug()
        assert await read(1) == "UP 0"
        await machine.usb_adapter()
        await client.sees(tv, State="configured", Remote="uinput")
    finally:
        await sh("systemctl reset-failed cecd; cecd-allow --undo uinput")
    assert "cecd" not in await sh("getfacl /dev/uinput")


async def test_the_kernels_remote_is_no_power_button(client, machine):
    await sh("cec-ctl -d0 --tv")
    await client.configure("cec1", "playback")
    await client.set("cec1", Remote="kernel")
    read, event = await evtest(machine, "vivid-000-vid-out0")
    assert (
        "power-switch" not in re.search("CURRENT_TAGS.*|$", await sh(f"udevadm info /dev/input/{event}"))[0]
    )
    await press("power", "", "power-toggle-function", "", "power-off-function", "", "up", "")
    assert await read(1) == "UP 1"
    await client.do("cec1", "CecSettings1.Reset")


async def test_settings_last_and_video_cannot_change_the_dangerous_ones(client, tv, users):
    write = f"{as_user('member')} busctl set-property org.cecd /org/cecd/{tv} org.cecd.CecSettings1"
    await sh(f"{write} WakeOn as 1 resume")
    for change in ("Remote s uinput", "KeyMap 'a{ss}' 1 up KEY_A", "OnTvStandby s poweroff"):
        assert (await run(f"{write} {change}"))[0] == 1
    await restart()
    assert await client.get(tv, "WakeOn", "Remote", "KeyMap", "OnTvStandby") == (
        ["resume"],
        "off",
        {},
        "ignore",
    )


async def test_systemctl_reload_applies_a_drop_in_and_fails_on_a_bad_one(client):
    await client.do("cec2", "CecSettings1.Reset")
    (folder := Path("/etc/cecd/cecd.d")).mkdir(parents=True)
    try:
        (folder / "a.toml").write_text('[[adapter]]\nmatch = "*vid-out1"\ntypes = "tuner"')
        await sh("systemctl reload cecd")
        (folder / "b.toml").write_text("oops")
        assert (await run("systemctl reload cecd"))[0] == 1
        assert await client.get("cec2", "LogicalAddresses") == b"\3"
    finally:
        shutil.rmtree(folder.parent)
        await sh("systemctl reload cecd")


async def test_a_usb_adapter_is_attached_on_opt_in_and_again_after_a_hang_up(client, machine):
    await sh("modprobe dummy_hcd; modprobe g_serial idVendor=0x04d8 idProduct=0xff59")
    try:
        await until(lambda: nodes("ttyACM*"))
        assert "RainShadow USB adapter is plugged in, but" in (await run("cecdctl doctor"))[1]
        adapter = asyncio.ensure_future(machine.usb_adapter("/dev/ttyGS0"))
        await until(lambda: (machine.folder / "out").exists())
        await sh("cecd-allow usb-adapters")
        (name,) = (await adapter).names
        first = await client.sees(name, Status="ready")
        assert first["Id"].startswith("usb-04d8-ff59-at-platform-dummy_hcd.0")
        await sh("systemctl kill -s HUP cecd-rainshadow@ttyACM0")

        async def again():
            found = (await client.all()).get(name, {})
            return found.get("Id") == first["Id"] and found["AdapterName"] != first["AdapterName"]

        await until(again)
    finally:
        await sh("cecd-allow --undo usb-adapters")
        await machine.close()
        await sh("modprobe -r g_serial dummy_hcd")
