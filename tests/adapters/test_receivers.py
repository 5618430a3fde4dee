"""Receivers, and rooms with no TV."""

import asyncio

import pytest

from cecd.protocol.opcodes import Power
from tests.adapters.room import US, resume, sleep, swap, time_passes
from tests.waiting import refusal, until


def to_receiver(rig):
    return [frame for frame in rig.sent() if frame.startswith("45")]


async def test_by_default_the_receiver_gets_no_frame(rig, logind, following):
    await sleep(rig, logind)
    await resume(rig, logind, then=15)
    assert ({"40:36", "40:04"} <= set(rig.sent()), to_receiver(rig)) == (True, [])


async def test_a_receiver_that_follows_is_off_before_the_lock_goes_and_has_the_sound_after(
    rig, logind, following
):
    receiver, rig.sim.wire.byte_time = rig.appliance(5), 0.024
    receiver.has_sound = False
    await following.set("cec0", Receiver="follow")
    await logind.go_down()
    assert [frame for frame in rig.sent() if frame.endswith(":36")] == ["40:36", "45:36"]
    rig.sim.wire.byte_time = 0
    await rig.quiet()
    await resume(rig, logind)
    assert [frame for frame in rig.sent() if frame != "4f:90:00"][:5] == [
        "40:04",
        US,
        "45:44:6d",
        "45:45",
        "45:70:11:00",
    ]
    assert (receiver.power, receiver.has_sound, await following.get("cec0", "SystemAudio")) == (
        Power.ON,
        True,
        "on",
    )
    await logind.go_down("shutdown")
    assert receiver.power is Power.STANDBY


async def test_a_receiver_that_follows_is_told_when_the_tv_went_off_first(rig, logind, following):
    await following.set("cec0", Receiver="follow", OnTvStandby="suspend")
    await rig.hear("04:36")
    await rig.clock.during(until(lambda: logind.actions))
    await sleep(rig, logind)
    assert (to_receiver(rig), "40:36" in rig.sent()) == (["45:36"], False)


async def test_following_spares_another_source_and_needs_no_receiver(rig, player):
    await player.set("cec0", Receiver="follow")
    await rig.hear("8f:82:12:00")
    assert (await player.control("cec0", "Standby", "b", False), rig.sent()) == (False, [])
    swap(rig, 5)
    await player.control("cec0", "Wake")
    assert await player.control("cec0", "Standby", "b", False)


async def test_the_sound_goes_to_the_receiver_and_back_without_changing_the_input(rig, player):
    rig.appliance(5).has_sound = False
    await player.control("cec0", "SetSystemAudio", "b", True)
    await player.control("cec0", "SetSystemAudio", "b", False)
    await rig.hear("8f:82:12:00")
    await player.control("cec0", "SetSystemAudio", "b", True)
    assert rig.sent() == ["45:70:11:00", "45:70", "45:70:12:00"]
    assert player.changes("cec0", "SystemAudio") == ["on", "off", "on"]


async def test_a_receiver_that_does_not_take_the_sound_is_an_error(rig, player):
    receiver = rig.appliance(5)
    receiver.has_sound, receive = False, receiver.receive
    receiver.receive = lambda frame: frame.opcode == 0x70 or receive(frame)
    assert (await rig.clock.during(refusal(player.control("cec0", "SetSystemAudio", "b", True))))[
        0
    ] == "Refused"
    swap(rig, 5)
    assert (await refusal(player.control("cec0", "SetSystemAudio", "b", True)))[0] == "NotAcknowledged"


async def test_with_no_tv_wake_and_standby_go_to_the_receiver(rig, logind, player):
    swap(rig, 0)
    receiver = rig.appliance(5)
    receiver.power = Power.STANDBY
    await player.control("cec0", "Wake")
    assert rig.sent() == ["40:04", "45:44:6d", "45:45", US, "45:8f"]
    assert (receiver.power, str(receiver.source), await player.get("cec0", "Active")) == (
        Power.ON,
        "1.1.0.0",
        True,
    )
    await player.set("cec0", WakeOn=["resume"], StandbyOn=["suspend"])
    await until(logind.held)
    await sleep(rig, logind)
    assert (receiver.power, await player.get("cec0", "Active")) == (Power.STANDBY, False)
    await rig.quiet()
    await resume(rig, logind, then=15)
    assert (receiver.power, str(receiver.source), rig.sent().count("40:04")) == (Power.ON, "1.1.0.0", 1)


async def test_with_no_tv_the_receiver_is_not_relit_but_is_answered_when_a_person_chooses_us(rig, player):
    swap(rig, 0)
    await player.control("cec0", "Wake")
    await player.control("cec0", "Standby", "b", False)
    await rig.quiet()
    await rig.hear("5f:80:12:00:11:00", "5f:85")
    await time_passes(rig, 20)
    assert US not in rig.sent()
    await rig.hear("5f:80:12:00:11:00")
    assert rig.sent()[-1] == US


@pytest.mark.parametrize("call", [("Wake",), ("Standby", "b", True)])
async def test_where_nothing_answers_the_error_is_about_the_tv(rig, player, call):
    swap(rig, 0)
    swap(rig, 5)
    name, text = await rig.clock.during(refusal(player.control("cec0", *call)))
    assert (name, "by tv" in text) == ("NotAcknowledged", True)


async def test_a_tv_that_is_slow_to_acknowledge_at_resume_does_not_get_the_receiver_woken(
    rig, logind, following
):
    await sleep(rig, logind)
    rig.sim.wire.stations.remove(tv := rig.appliance(0))
    await resume(rig, logind, then=15)
    rig.sim.wire.stations.append(tv)
    await rig.clock.during(following.sees("cec0", TvPower="on", Active=True))
    assert to_receiver(rig) == []


async def test_a_key_from_the_tv_selects_us_behind_a_sleeping_receiver(rig, logind, following):
    await rig.hear("5f:72:00", "0f:82:00:00", "04:44:01", "04:45")
    assert await following.get("cec0", "Active") is False
    await rig.hear("0f:80:00:00:10:00", "04:44:01", "04:45")
    await sleep(rig, logind)
    assert (rig.sent()[0], to_receiver(rig)) == ("40:36", [])


async def test_the_receivers_remote_types_play_pause_and_stop(rig, player):
    await player.set("cec0", Remote="uinput")
    frames = ("54:44:60:24", "54:45", "54:44:60:25", "54:45", "54:44:64", "54:45", "54:44:60", "54:45")
    await rig.hear(*frames)
    assert player.key_events()[::2] == [
        f"{key} press" for key in ("play-function:36", "play-function:37", "stop-function", "play-function")
    ]
    await player.set("cec0", KeyMap={"play-function": "KEY_P", "play-function:37": "KEY_SPACE"})
    await rig.hear(*frames)
    typed = [[key[4:] for key, down in each.events if down] for each in rig.sim.keyboards]
    assert typed == [["PLAYCD", "PAUSECD", "STOPCD", "PLAYCD"], ["P", "SPACE", "STOPCD", "P"]]


async def test_audio_tv_just_after_a_wake_sticks(rig, player):
    await player.set("cec0", Receiver="follow")
    rig.appliance(0).power = Power.STANDBY
    await rig.clock.during(player.control("cec0", "Wake"))
    await player.control("cec0", "SetSystemAudio", "b", False)
    await rig.quiet()
    await time_passes(rig, 7)
    assert not rig.appliance(5).has_sound, rig.sent()


@pytest.mark.parametrize("how", ["reminder", "request", "route"])
async def test_a_receiver_that_was_told_to_stand_by_draws_no_active_source(rig, room, how):
    if how == "reminder":
        await room.control("cec0", "Standby", "b", True)
        await time_passes(rig, 10)
    await rig.clock.during(room.control("cec0", "Wake"))
    await room.do("cec0/peer5", "CecPeer1.Standby")
    await rig.quiet()
    await rig.hear(*{"reminder": [], "request": ["5f:85"], "route": ["5f:81:11:00"]}[how])
    await time_passes(rig, 7)
    assert US not in rig.sent()


async def test_a_wake_that_waits_for_a_held_key_does_not_light_the_receiver_after_standby(rig, room):
    await room.set("cec0", Receiver="follow")
    holder = await rig.connect()
    await holder.do("cec0/peer8", "CecPeer1.PressKey", "s", "up")
    waking = asyncio.ensure_future(room.control("cec0", "Wake"))
    await until(lambda: US in rig.sent())
    await rig.settle()
    await holder.control("cec0", "Standby", "b", True)
    await holder.do("cec0/peer8", "CecPeer1.ReleaseKey")
    await asyncio.gather(waking, return_exceptions=True)
    assert rig.appliance(5).power is Power.STANDBY, rig.sent()


async def test_a_known_tv_that_misses_standby_does_not_get_the_receiver_switched_off(rig, logind, following):
    await rig.clock.during(following.control("cec0", "Scan"))
    await rig.quiet()
    swap(rig, 0)
    await sleep(rig, logind)
    assert "45:36" not in rig.sent()


async def test_a_known_tv_that_was_deaf_at_suspend_is_still_woken_at_resume(rig, logind, following):
    await rig.clock.during(following.control("cec0", "Scan"))
    rig.sim.wire.stations.remove(tv := rig.appliance(0))
    tv.power = Power.STANDBY
    await sleep(rig, logind)
    await rig.quiet()
    await resume(rig, logind, then=1.5)
    rig.sim.wire.stations.append(tv)
    await time_passes(rig, 30)
    assert tv.power is Power.ON, rig.sent()
