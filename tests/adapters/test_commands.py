"""Controlling the simulated room, as a client and the wire see it."""

import asyncio

import pytest

from cecd.kernel.cec import Capability
from cecd.protocol.opcodes import Power
from cecd.sim import models
from cecd.sim.cec import USUAL
from tests.adapters.marks import needs_its_own_physical_address, needs_to_outlast_hotplug
from tests.waiting import refusal, until

US = "4f:82:11:00"


def wakes(rig):
    return [frame for frame in rig.sent() if frame.endswith("0:04") and len(frame) == 5]


async def test_scan_finds_the_room(rig, player):
    paths = await rig.clock.during(player.control("cec0", "Scan"))
    assert paths == [f"/org/cecd/cec0/peer{address}" for address in (0, 5, 8)]
    assert await player.get("cec0/peer5") == {
        "Adapter": "/org/cecd/cec0",
        "LogicalAddress": 5,
        "Type": "audio-system",
        "PhysicalAddress": "1.0.0.0",
        "Name": "Receiver",
        "VendorId": 0x0005CD,
        "Vendor": "Denon",
        "CecVersion": "1.4",
        "Power": "on",
        "Volume": 17,
        "Mute": "off",
    }
    assert await player.get("cec0", "TvPower", "SystemAudio", "ActiveSource") == ("on", "on", "")
    await rig.quiet()
    await rig.clock.run(1800, step=10)
    assert rig.sent() == []

    rig.sim.wire.stations.remove(rig.appliance(8))
    assert (await refusal(player.do("cec0/peer8", "CecPeer1.Refresh")))[0] == "NotAcknowledged"
    await player.misses("cec0/peer8")
    rig.sim.adapter("cec0").set_cable(False)
    await player.misses("cec0/peer0")
    assert await player.get("cec0", "TvPower", "SystemAudio") == ("unknown", "unknown")


async def test_an_address_that_drops_and_returns_is_claimed_again_and_no_more(rig, player):
    await player.control("cec0", "Wake")
    await rig.quiet()
    adapter = rig.sim.adapter("cec0")
    adapter.set_hotplug(False)
    await player.sees("cec0", State="waiting", Active=False)
    adapter.set_hotplug(True)
    await rig.clock.run(60, step=0.5)
    assert rig.sent() == ["44", "4f:a6:06:10:40:10", "4f:84:11:00:04"]


async def test_lost_messages_make_the_room_unknown(rig, player):
    await player.control("cec0", "Wake")
    adapter = rig.sim.adapter("cec0")
    with rig.sim.clock.lock:
        adapter.lose_messages(adapter.files[0], 1)
    await player.sees("cec0", TvPower="unknown", ActiveSource="")


@needs_its_own_physical_address
async def test_a_cable_that_was_out_and_back_unseen_makes_the_room_unknown(rig, player):
    await player.control("cec0", "Wake")
    adapter = rig.sim.adapter("cec0")
    adapter.answering.clear()
    with rig.sim.clock.lock:
        adapter.set_cable(False)
        adapter.set_cable(True)
    await until(lambda: adapter.holds(4))
    await rig.settle()
    adapter.answering.set()
    await player.sees("cec0", TvPower="unknown", State="configured")


async def test_waking_a_tv_that_is_on_takes_three_frames(rig, player):
    await player.control("cec0", "Wake")
    assert rig.sent() == ["40:04", US, "40:8f"]
    assert (player.changes("cec0", "Active"), player.changes("cec0", "TvPower")) == ([True], ["on"])


@pytest.mark.parametrize("ignored", [0, 2])
async def test_a_slow_tv_is_woken_again_and_gets_active_source_once_it_listens(rig, player, ignored):
    tv = rig.appliance(0)
    tv.power, tv.wakes_to_ignore = Power.STANDBY, ignored
    await rig.clock.during(player.control("cec0", "Wake"))
    assert (tv.power, str(tv.source), len(wakes(rig))) == (Power.ON, "1.1.0.0", ignored + 1)


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        ("off", "Timeout", "stayed off"),
        ("silent", "Timeout", "did not say"),
        ("absent", "NotAcknowledged", "tv"),
    ],
)
async def test_a_wake_gives_up_in_time_and_says_why(rig, player, fault, error, words):
    tv = rig.appliance(0)
    tv.power, tv.wakes_to_ignore, tv.silent = Power.STANDBY, 99, fault == "silent"
    if fault == "absent":
        rig.sim.wire.stations.remove(tv)
        rig.sim.wire.stations.remove(rig.appliance(5))
    name, text = await rig.clock.during(refusal(player.control("cec0", "Wake")))
    assert (name, words in text, len(wakes(rig))) == (error, True, 3)


@needs_to_outlast_hotplug
async def test_a_tv_that_gives_no_address_in_standby_is_woken_from_the_unregistered_one(rig, player):
    tv = rig.appliance(0)
    tv.hotplug = rig.sim.adapter("cec0").set_hotplug
    tv.switch_off()
    await player.sees("cec0", State="waiting")
    await rig.quiet()
    await rig.clock.during(player.control("cec0", "Wake"))
    assert (rig.sent()[0], wakes(rig), str(tv.source)) == ("f0:04", ["f0:04"], "1.1.0.0")


async def test_an_adapter_that_needs_hotplug_says_so_at_once(rig, client):
    models.hdmi(rig.sim, USUAL | Capability.NEEDS_HPD)
    rig.sim.adapter("cec1").set_hotplug(False)
    await client.sees("cec1", Status="ready")
    await client.configure("cec1", "playback")
    name, text = await refusal(client.control("cec1", "Wake"))
    assert (name, "hotplug" in text) == ("NoPhysicalAddress", True)


@pytest.mark.parametrize("how", ["standby", "leaving"])
async def test_a_wake_is_called_off(rig, player, how):
    tv = rig.appliance(0)
    tv.power, tv.wakes_to_ignore = Power.STANDBY, 99
    other = await rig.connect()
    waking = asyncio.ensure_future(refusal(other.control("cec0", "Wake")))
    await until(lambda: "40:8f" in rig.sent())
    if how == "standby":
        await player.control("cec0", "Standby", "b", True)
    else:
        other.connection.close()
    await rig.settle()
    await rig.clock.run(30, step=0.2)
    assert ((await waking)[0], len(wakes(rig))) == ("Failed", 1)


@pytest.mark.parametrize("known", [True, False])
async def test_standby_does_nothing_while_another_source_is_on_screen(rig, client, known):
    if known:
        await client.configure("cec0", "playback")
    rig.appliance(8).take_input()
    await rig.settle()
    await client.configure("cec0", "playback")
    assert await client.control("cec0", "Standby", "b", False) is False
    assert await client.do("", "Manager1.StandbyAll", "b", False) == {"/org/cecd/cec0": "skipped"}
    assert rig.appliance(0).power is Power.ON
    assert await client.control("cec0", "Standby", "b", True) is True
    assert (rig.appliance(0).power, await client.get("cec0", "TvPower")) == (Power.STANDBY, "standby")


async def test_standby_goes_out_when_we_or_nobody_is_on_screen(rig, player):
    assert await rig.clock.during(player.control("cec0", "Standby", "b", False))
    assert rig.sent()[:2] == ["4f:85", "40:36"]
    assert await rig.clock.during(player.do("", "Manager1.WakeAll")) == {"/org/cecd/cec0": "ok"}
    await rig.quiet()
    assert await player.control("cec0", "Standby", "b", False)
    assert rig.sent()[0] == "40:36"


async def test_taking_and_releasing_the_input(rig, player):
    await player.control("cec0", "TakeInput")
    await player.control("cec0", "ReleaseInput")
    assert (rig.sent(), player.changes("cec0", "Active")) == ([US, "40:9d:11:00"], [True, False])


@pytest.mark.parametrize(
    ("sound", "to"), [("receiver", "45"), ("tv", "40"), ("no receiver", "40"), ("silent receiver", "40")]
)
async def test_volume_goes_to_whichever_device_has_the_sound(rig, player, sound, to):
    receiver = rig.appliance(5)
    receiver.has_sound, receiver.silent = sound == "receiver", sound == "silent receiver"
    if sound == "no receiver":
        rig.sim.wire.stations.remove(receiver)
    for member in ("VolumeUp", "VolumeDown", "ToggleMute"):
        await rig.clock.during(player.control("cec0", member))
    assert rig.sent() == ["45:7d", *(f"{to}:{rest}" for key in (41, 42, 43) for rest in (f"44:{key}", "45"))]


async def test_a_peer_is_switched_on_without_the_toggle_key_and_put_on_screen(rig, player):
    await rig.hear("5f:72:01", "84:90:01")
    await player.do("cec0/peer5", "CecPeer1.PowerOn")
    await player.do("cec0/peer8", "CecPeer1.Select")
    await player.do("cec0/peer5", "CecPeer1.Standby")
    assert rig.sent() == ["45:44:6d", "45:45", "48:83", "4f:86:12:00", "45:36"]
    await player.sees("cec0", ActiveSource="1.2.0.0", SystemAudio="off")


async def test_a_held_key_repeats_and_is_released_even_if_its_caller_leaves(rig, player):
    await rig.hear("84:90:00")
    await rig.clock.during(player.do("cec0/peer8", "CecPeer1.SendKey", "su", "up", 1000), step=0.01)
    assert rig.sent() == ["48:44:01"] * 3 + ["48:45"]
    await rig.quiet()
    other = await rig.connect()
    holding = asyncio.ensure_future(refusal(other.do("cec0/peer8", "CecPeer1.SendKey", "su", "up", 10_000)))
    await until(rig.sent)
    other.connection.close()
    await holding
    await until(lambda: rig.sent()[-1] == "48:45", 5)
    for key, hold in (("upp", 0), ("up", 10_001)):
        assert (await refusal(player.do("cec0/peer8", "CecPeer1.SendKey", "su", key, hold)))[
            0
        ] == "InvalidArgs"


async def test_an_adapter_that_is_not_ours_is_neither_driven_nor_answered_for(rig, client):
    calls = [("Wake",), ("Scan",), ("VolumeUp",), ("Standby", "b", True), ("Subscribe", "as", ["keys"])]
    assert {(await refusal(client.control("cec0", *call)))[0] for call in calls} == {"NotConfigured"}
    await client.configure("cec0", "playback")
    await rig.other_program("cec0", "playback")
    await client.sees("cec0", Managed=False)
    await rig.quiet()
    assert {(await refusal(client.control("cec0", *call)))[0] for call in calls} == {"InUse"}
    assert await client.do("", "Manager1.WakeAll") == {}
    await rig.hear("04:8f", "0f:86:11:00")
    assert rig.sent() == ["40:00:8f:00"]  # the kernel's, so cecd is no follower


@pytest.mark.parametrize("announced", [True, False])
async def test_standby_does_nothing_to_another_source_on_a_tv_that_was_last_known_to_be_off(
    rig, player, announced
):
    await player.control("cec0", "Standby", "b", True)
    await rig.settle()
    rig.appliance(0).power, console = Power.ON, rig.appliance(8)
    console.source = console.physical_address
    if announced:
        await rig.hear("5f:80:11:00:12:00")
    assert await player.control("cec0", "Standby", "b", False) is False


async def test_a_second_wake_joins_the_first(rig, player):
    rig.appliance(0).silent = True
    both = asyncio.gather(*(refusal(player.control("cec0", "Wake")) for _ in range(2)))
    assert ([name for name, _ in await rig.clock.during(both)], len(wakes(rig))) == (["Timeout"] * 2, 3)


async def test_a_tv_that_is_switched_off_while_it_starts_stays_off(rig, player):
    tv = rig.appliance(0)
    tv.power, tv.start_time = Power.STANDBY, 100
    waking = asyncio.ensure_future(refusal(player.control("cec0", "Wake")))
    await player.sees("cec0", TvPower="turning-on")
    tv.switch_off()
    assert ((await rig.clock.during(waking))[1], len(wakes(rig))) == ("the TV was switched off again", 1)


async def test_a_held_key_is_released_before_a_new_claim_and_callers_take_turns(rig, player):
    await rig.hear("5f:72:01")
    other = await rig.connect()
    held = asyncio.gather(*(player.do("cec0/peer5", "CecPeer1.SendKey", "su", "up", 300) for _ in range(3)))
    await until(rig.sent)
    await rig.hear("0f:87:00:e0:91")
    await asyncio.gather(held, other.control("cec0", "VolumeUp"))
    assert [frame for frame in rig.sent() if frame.startswith(("45:4", "44"))][:5] == [
        "45:44:01",
        "45:45",
        "44",
        "45:44:41",
        "45:45",
    ]


async def test_a_held_key_ends_with_in_use_when_another_program_takes_the_adapter(rig, player):
    await rig.hear("84:90:00")
    held = asyncio.ensure_future(refusal(player.do("cec0/peer8", "CecPeer1.SendKey", "su", "up", 5000)))
    await until(rig.sent)
    await rig.other_program("cec0", "playback")
    assert (await held)[0] == "InUse"
    await rig.settle()
    assert "48:45" not in rig.sent()
