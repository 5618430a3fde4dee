"""What devices send in the seconds after a Standby does not light them again."""

import asyncio

import pytest

from cecd.protocol.opcodes import Power
from tests.adapters.room import US, AndroidTv, swap, time_passes
from tests.waiting import refusal, until


@pytest.fixture
async def tv(rig, player):
    """On, and showing this machine."""
    tv = swap(rig, 0, AndroidTv)
    await player.control("cec0", "Wake")
    await rig.quiet()
    return tv


@pytest.mark.parametrize("vendor_is_known", [True, False])
async def test_a_tv_that_routes_after_standby_stays_off_and_is_answered_at_a_real_power_up(
    rig, player, tv, vendor_is_known
):
    if vendor_is_known:
        await rig.clock.during(player.control("cec0", "Scan"))
    await player.control("cec0", "Standby", "b", False)
    await rig.quiet()
    await time_passes(rig, 5)
    assert (rig.sent(), await player.get("cec0", "TvPower", "Active")) == ([], ("standby", False))
    await time_passes(rig, 60)
    assert (rig.sent(), tv.power) == (["40:8f"], Power.STANDBY)
    tv.power = Power.ON
    tv.route()
    await player.sees("cec0", Active=True)
    await until(lambda: US in rig.sent())


async def test_a_person_who_switches_the_tv_straight_back_on_is_answered_when_the_quiet_ends(rig, player, tv):
    await player.control("cec0", "Standby", "b", False)
    await time_passes(rig, 3)
    tv.power = Power.ON
    tv.route()
    await time_passes(rig, 10)
    assert (rig.sent()[-2:], await player.get("cec0", "Active")) == (["40:8f", US], True)


async def test_a_wake_straight_after_a_standby_ends_the_quiet(rig, player):
    await player.control("cec0", "Standby", "b", True)
    await rig.clock.during(player.control("cec0", "Wake"))
    await rig.quiet()
    await rig.hear("0f:85")
    assert US in rig.sent()


async def test_a_wake_does_not_try_again_after_the_tvs_standby(rig, player):
    rig.appliance(0).silent = True
    waking = asyncio.ensure_future(refusal(player.control("cec0", "Wake")))
    await until(lambda: "40:8f" in rig.sent())
    await rig.hear("0f:36")
    assert "switched off again" in (await rig.clock.during(waking))[1]
    assert (rig.sent().count("40:04"), rig.sent().count(US)) == (1, 1)


@pytest.mark.parametrize(
    ("frames", "goes_off"),
    [
        (["0f:90:00", "0f:90:01"], True),
        (["04:90:00", "0f:90:03", "0f:90:01"], True),
        (["0f:90:01"], False),  # it may have been off all along
        (["0f:90:00", "04:90:01"], False),
        (["0f:90:00", "5f:90:00", "5f:90:01"], False),
    ],
)
async def test_a_tv_that_broadcasts_its_change_to_standby_counts_as_going_off(
    rig, logind, player, frames, goes_off
):
    await player.set("cec0", OnTvStandby="suspend")
    await rig.hear(*frames)
    await time_passes(rig, 2)
    assert logind.actions == ["Suspend"] * goes_off


async def test_a_broadcast_reply_to_our_question_does_not(rig, logind, player):
    await player.set("cec0", OnTvStandby="suspend")
    await rig.hear("0f:90:00")
    tv = rig.appliance(0)
    tv.receive = lambda _: tv.say(15, 0x90, Power.STANDBY)
    assert await player.request("cec0", 0, "8f", 0x90) == "9001"
    await time_passes(rig, 2)
    assert logind.actions == []


async def test_select_does_not_relight_a_tv_that_sent_us_standby(rig, room):
    tv = swap(rig, 0, AndroidTv)
    rig.appliance(8).silent = True
    selecting = asyncio.ensure_future(room.do("cec0/peer8", "CecPeer1.Select"))
    await until(lambda: rig.sent())
    tv.power = Power.STANDBY
    await rig.hear("04:36")
    await rig.clock.during(selecting)
    await rig.settle()
    assert tv.power is Power.STANDBY, rig.sent()


async def test_a_standby_that_was_queued_across_the_sleep_does_not_end_the_wake(rig, logind, player):
    await player.set("cec0", WakeOn=["resume"])
    tv = rig.appliance(0)
    tv.power, tv.wakes_to_ignore = Power.STANDBY, 1
    logind.say("PrepareForSleep", True)
    await rig.settle()
    rig.sim.slept += 3600
    logind.say("PrepareForSleep", False)
    await until(lambda: "40:04" in rig.sent())
    rig.sim.wire.send(tv, bytes.fromhex("0f36"))  # it is old, so the TV itself does not act on it
    await rig.settle()
    await rig.clock.run(20, step=0.1)
    assert str(tv.source) == "1.1.0.0", rig.sent()


@pytest.mark.parametrize("how", ["silent while it starts", "says standby while it starts", "refuses"])
async def test_a_person_is_answered_though_the_one_question_fails(rig, room, how):
    tv = rig.appliance(0)
    await room.control("cec0", "Wake")
    await room.control("cec0", "Standby", "b", False)
    await time_passes(rig, 6)
    await rig.quiet()
    await rig.hear("0f:80:00:00:11:00", "0f:86:11:00")
    if how == "refuses":
        tv.receive = lambda frame: frame.opcode == 0x8F and tv.say(4, 0, 0x8F, 0)
    tv.silent = how.startswith("silent")
    await time_passes(rig, 6)
    tv.silent, tv.power = False, Power.ON
    await rig.hear("0f:84:00:00:00", "0f:90:00")
    await time_passes(rig, 30)
    assert US in rig.sent(), rig.sent()


async def test_a_broadcast_reply_to_the_question_after_the_quiet_does_not_suspend(rig, logind, room):
    await room.set("cec0", OnTvStandby="suspend")
    tv = rig.appliance(0)
    tv.receive = lambda frame: frame.opcode == 0x8F and tv.say(15, 0x90, Power.STANDBY)
    await room.control("cec0", "Standby", "b", True)
    for high in (False, True):
        rig.sim.adapter("cec0").set_hotplug(high)
        await time_passes(rig, 0.5)
    await rig.hear("0f:80:00:00:11:00")
    await time_passes(rig, 12)
    assert logind.actions == [], rig.sent()
