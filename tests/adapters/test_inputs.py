"""Inputs, keys with operands, held keys and text."""

import pytest

from cecd.protocol.opcodes import Power
from tests.adapters.room import US, RokuTv, swap, time_passes
from tests.waiting import refusal, until


@pytest.mark.parametrize(
    ("address", "frames"),
    [
        ("3.0.0.0", ["4f:82:30:00"]),
        ("1.0.0.0", ["4f:82:10:00"]),
        ("1.1.0.0", [US]),
        ("1.2.0.0", ["4f:86:12:00"]),
    ],
)
async def test_an_input_is_shown_with_or_without_a_cec_device_on_it(rig, room, address, frames):
    await room.control("cec0", "SelectInput", "s", address)
    await rig.settle()
    assert (rig.sent(), str(rig.appliance(0).source)) == (frames, address)
    assert await room.get("cec0", "ActiveSource", "Active") == (address, address == "1.1.0.0")


async def test_a_device_that_does_not_announce_itself_is_announced(rig, room):
    rig.appliance(8).silent = True
    await room.control("cec0", "TakeInput")
    await rig.clock.during(room.do("cec0/peer8", "CecPeer1.Select"))
    assert rig.sent() == [US, "4f:86:12:00", "4f:80:11:00:12:00", "4f:82:12:00"]


async def test_a_key_carries_its_operand(rig, room):
    for key in ("select-av-input-function:2", "play-function:37", "tune-function:65537", "0x6a:255"):
        await room.do("cec0/peer5", "CecPeer1.SendKey", "su", key, 0)
    assert rig.sent()[::2] == ["45:44:69:02", "45:44:60:25", "45:44:67:00:01:00:01", "45:44:6a:ff"]


async def test_bad_arguments_name_what_is_allowed_and_send_nothing(rig, room):
    def key(name):
        return room.do("cec0/peer5", "CecPeer1.SendKey", "su", name, 0)

    for call, words in [
        (room.control("cec0", "SetVolume", "y", 101), "0 to 100"),
        (room.control("cec0", "SelectInput", "s", ""), "such as 3.0.0.0"),
        (room.control("cec0", "SelectInput", "s", "1.0.1.0"), "only zeros can follow"),
        (room.control("cec0", "ShowText", "s", "Fourteen chars"), "1 to 13"),
        (room.control("cec0", "ShowText", "s", "Küche"), "ASCII"),
        (room.control("cec0", "ShowText", "s", ""), "1 to 13"),
        (key("select-av-input-function:256"), "0 to 255"),
        (key("select-av-input-function:0x2"), "decimal"),
        (key("select-av-input-function:"), "0 to 255"),
        (key("play-function:1"), "36 (fwd), 37 (still)"),
        (key("up:1"), "only these do: select-broadcast-type"),
        (room.do("cec0/peer5", "CecPeer1.PressKey", "s", "upp"), "did you mean up"),
    ]:
        name, text = await refusal(call)
        assert (name, words in text) == ("InvalidArgs", True), text
    assert rig.sent() == []


async def test_text_is_shown_or_refused(rig, room):
    await rig.clock.during(room.control("cec0", "ShowText", "s", "Thirteen char"))
    assert (rig.appliance(0).text, rig.sent()[0][:11]) == ("Thirteen char", "40:64:00:54")
    tv = rig.appliance(0)
    tv.receive = lambda frame: tv.say(4, 0x00, frame.opcode, 0)
    assert (await refusal(room.control("cec0", "ShowText", "s", "Hi")))[0] == "Refused"


@pytest.mark.parametrize("end", ["release", "another key", "leaving", "the bound"])
async def test_a_hold_of_open_length_repeats_and_always_ends_with_a_release(rig, room, end):
    holder = await rig.connect()
    await holder.do("cec0/peer5", "CecPeer1.PressKey", "s", "up")
    assert rig.sent() == ["45:44:01"]
    await room.do("cec0/peer5", "CecPeer1.ReleaseKey")  # another caller's changes nothing
    await holder.do("cec0/peer0", "CecPeer1.ReleaseKey")  # and nor does one for another device
    await rig.clock.during(until(lambda: len(rig.sent()) >= 3))
    assert set(rig.sent()) == {"45:44:01"}
    if end == "release":
        await holder.do("cec0/peer5", "CecPeer1.ReleaseKey")
    elif end == "another key":
        await holder.do("cec0/peer5", "CecPeer1.SendKey", "su", "down", 0)
    elif end == "leaving":
        holder.connection.close()
        await until(lambda: "45:45" in rig.sent(), 5)
    else:
        await time_passes(rig, 11)
    tail = ["45:45", "45:44:02", "45:45"] if end == "another key" else ["45:45"]
    assert [frame for frame in rig.sent() if frame != "45:44:01"] == rig.sent()[-len(tail) :] == tail


async def test_a_hold_on_a_device_that_has_gone_is_an_error(rig, room):
    swap(rig, 8)
    assert (await refusal(room.do("cec0/peer8", "CecPeer1.PressKey", "s", "up")))[0] == "NotAcknowledged"


@pytest.mark.parametrize(
    ("meanwhile", "source"),
    [([], "1.1.0.0"), (["0f:80:00:00:20:00"], ""), (["8f:82:12:00"], ""), (["0f:36"], "")],
)
async def test_after_a_wake_from_standby_the_input_is_taken_again_unless_another_was_chosen(
    rig, player, meanwhile, source
):
    tv = swap(rig, 0, RokuTv)
    tv.power = Power.STANDBY
    await player.control("cec0", "Wake")
    await rig.hear(*meanwhile)
    await time_passes(rig, 30)
    assert (str(tv.source), rig.sent().count(US), rig.sent().count("40:04")) == (
        source,
        1 + (not meanwhile),
        1,
    )


async def test_a_tv_that_was_known_to_be_on_is_told_only_once(rig, room):
    await room.control("cec0", "Wake")
    await time_passes(rig, 30)
    assert rig.sent() == ["40:04", US, "40:8f"]


@pytest.mark.parametrize("end", ["stop", "suspend"])
async def test_a_held_key_is_released(rig, logind, following, end):
    await rig.clock.during(following.control("cec0", "Scan"))
    await rig.quiet()
    await following.do("cec0/peer5", "CecPeer1.PressKey", "s", "volume-up")
    await (rig.stop() if end == "stop" else logind.go_down())
    await rig.settle()
    assert "45:45" in rig.sent(), rig.sent()
