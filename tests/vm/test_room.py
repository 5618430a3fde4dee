"""Receivers, inputs and volume, with cec-follower as the TV on cec0 and as the receiver on cec3."""

import re

import pytest

from tests.vm.machine import cable, locks, sh, suspend
from tests.waiting import until

US = "4f:82:20:00"


@pytest.fixture
async def room(client, machine):
    """cecd is on cec2, and its frames are in `machine.wire`."""
    await cable(3)
    await sh("cec-ctl -d0 --tv --feat-set-osd-string; cec-ctl -d3 --audio -o Amp")
    for number in (0, 3):
        await machine.start(f"exec cec-follower -d{number}")
    await client.configure("cec2", "playback", osd_name="Den")
    await machine.monitor()

    async def both_follow():
        return await power(0) == await power(5) == "on"

    await until(both_follow)
    yield client
    await client.do("cec2", "CecSettings1.Reset")


async def ask(address, question, pattern):
    """With cec-ctl, so that cecd's own view plays no part."""
    found = re.search(pattern, await sh(f"cec-ctl -s -d2 -t{address} --{question}"))
    return found and found[1]


async def power(address):
    return await ask(address, "give-device-power-status", r"pwr-state: (\S+)")


async def ours(machine, call):
    """What a call returns, and the frames that it sent."""
    await machine.wire_is_calm()
    machine.wire.clear()
    result = await call
    await machine.wire_is_calm()
    return result, [frame for frame in machine.wire if frame[0] == "4"]


async def test_each_method_arrives_as_the_right_frames(room, machine):
    async def frames(member, *args):
        return (await ours(machine, room.control("cec2", member, *args)))[1]

    assert await frames("SetSystemAudio", "b", True) == ["45:70:20:00"]
    assert await frames("ShowText", "s", "Hi") == ["40:64:00:48:69"]
    for level, key, presses in ((56, "45:44:41", 6), (47, "45:44:42", 9)):  # it starts at 50
        reached, sent = await ours(machine, room.control("cec2", "SetVolume", "y", level))
        assert (reached, [frame for frame in sent if ":44:" in frame]) == (level, [key] * presses)
        assert await ask(5, "give-audio-status", r"aud-vol-status: (\d+)") == str(level)
    assert await frames("SetMute", "b", True) == ["45:71", "45:44:43", "45:45", "45:71"]
    assert await frames("SetMute", "b", True) == ["45:71"]
    assert await ask(5, "give-audio-status", r"aud-mute-status: (\w+)") == "on"
    assert await frames("SetSystemAudio", "b", False) == ["45:70"]
    assert await frames("SetMute", "b", False) == ["40:71", "40:44:66", "40:45", "40:71"]
    assert await frames("SelectInput", "s", "1.0.0.0") == ["4f:82:10:00"]

    async def hold():
        await room.do("cec2/peer5", "CecPeer1.PressKey", "s", "select-av-input-function:2")
        await until(lambda: machine.wire.count("45:44:69:02") >= 2)
        await room.do("cec2/peer5", "CecPeer1.ReleaseKey")

    _, (*presses, release) = await ours(machine, hold())
    assert (set(presses), release) == ({"45:44:69:02"}, "45:45")


@pytest.mark.parametrize("receiver", ["follow", "ignore"])
async def test_the_receiver_follows_a_real_suspend_only_if_asked(room, machine, receiver):
    await room.set("cec2", WakeOn=["resume"], StandbyOn=["suspend"], Receiver=receiver)
    await room.control("cec2", "TakeInput")
    await until(locks)
    machine.wire.clear()
    machine.times.clear()
    frozen_at = await suspend()
    await until(lambda: "40:04" in machine.wire)
    await room.sees("cec2", TvPower="on", Active=True)
    sent = [(frame, at <= frozen_at + 0.1) for frame, at in zip(machine.wire, machine.times, strict=True)]
    standbys = [(frame, in_time) for frame, in_time in sent if frame.endswith(":36")]
    if receiver == "ignore":
        assert (standbys, [frame for frame in machine.wire if frame.startswith("45")]) == (
            [("40:36", True)],
            [],
        )
        return
    assert standbys == [("40:36", True), ("45:36", True)]
    assert {"5f:90:01", "5f:90:03"} & set(machine.wire)  # its own word that it went off

    async def both_are_on():
        return await power(0) == await power(5) == "on"

    await until(both_are_on)
    await room.sees("cec2", SystemAudio="on")
