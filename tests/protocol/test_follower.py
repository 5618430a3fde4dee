import pytest
from hypothesis import given
from hypothesis import strategies as st

from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.brands import BRANDS
from cecd.protocol.messages import TABLE
from cecd.protocol.opcodes import Op, Power
from tests.protocol.desk import Desk, frame


@pytest.mark.parametrize(
    ("heard", "answers"),
    [
        ("04:8f", "40:90:00"),
        ("04:36 04:8f", "4f:90:03 4f:90:01 40:90:01"),
        ("04:36 04:36 0f:82:00:00 04:8f", "4f:90:03 4f:90:01 40:90:01"),
        ("04:36 0f:86:10:00", "4f:90:03 4f:90:01 4f:90:00"),
        ("0f:86:10:00 04:36", "4f:82:10:00 40:9d:10:00 4f:90:03 4f:90:01"),
        ("0f:86:10:00 0f:36", "4f:82:10:00 4f:90:01"),
        ("0f:86:20:00", ""),
        ("0f:80:20:00:10:00 0f:85", "4f:82:10:00 4f:82:10:00"),
        ("0f:85", ""),
        ("04:8d:02 04:8d:01 04:8d:02 04:8d:03", "40:8e:00 40:8e:01 40:8e:01 40:00:8d:03"),
        ("04:1a:03 04:41:24 04:1a:03 04:41:25 04:1a:03", "40:1b:1a 40:1b:11 40:1b:14"),
        ("04:1a:01 04:41:06 04:42:04 04:1a:02 04:42:03", "40:1b:1a 40:1b:17 40:1b:19"),
        ("04:1a:00 04:42:05 04:41:26", "40:00:1a:03 40:00:42:03 40:00:41:03"),
        ("04:36 04:41:24", "4f:90:03 4f:90:01 4f:90:00"),
        ("04:44:6c 04:45 04:44:6d 04:45 04:44:40", "4f:90:01 4f:90:00"),
        (
            "04:fe 04:08:01 04:09:01 04:71 04:91",
            "40:00:fe:00 40:00:08:00 40:00:09:00 40:00:71:00 40:00:91:00",
        ),
        ("0f:fe f4:fe 04:00:36:00 04:90:00 54:7a:11 08:8f 04:44 0f:8f", ""),
        ("04:8a", "40:00:8a:03"),
    ],
)
def test_answers(heard, answers):
    assert Desk().hears(*heard.split()) == answers.split()


def test_cec_1_4_has_no_power_broadcast():
    assert Desk(cec_version="1.4").hears("04:36", "04:8f") == ["40:90:01"]


@pytest.mark.parametrize("desk", [Desk(kind="tuner", address=3), Desk(features=[b"\x40\x00"])])
def test_there_is_a_deck_only_where_one_is_announced(desk):
    us = desk.station.address
    assert desk.hears(f"0{us}:1a:03", f"0{us}:41:24") == [f"{us}0:00:1a:00", f"{us}0:00:41:00"]


def test_a_route_to_an_audio_system_is_not_a_request_for_its_picture():
    assert Desk(kind="audio-system", address=5).hears("0f:80:00:00:10:00") == []


def test_another_source_ends_our_turn_until_the_tv_routes_back():
    desk = Desk(active=True)
    assert desk.hears("8f:82:20:00", "0f:85", "80:9d:20:00", "8f:90:01", "0f:85") == []
    assert not desk.station.active
    assert desk.hears("0f:80:20:00:10:00") == ["4f:82:10:00"]


def test_a_route_to_the_receiver_in_front_of_us_changes_nothing():
    desk = Desk(active=True, physical_address=0x1100)
    assert (desk.hears("0f:80:00:00:10:00"), desk.station.active) == ([], True)


@pytest.mark.parametrize("power", ["01", "03"])
def test_while_the_tv_is_off_only_the_tv_is_told_who_is_active(power):
    desk = Desk(active=True)
    assert desk.hears(f"04:90:{power}", "8f:85") == []
    assert not desk.station.active
    assert desk.hears("0f:85") == ["4f:82:10:00"]


def test_a_key_from_the_tv_shows_that_we_are_on_screen_unless_another_is():
    desk = Desk()
    assert (desk.hears("04:44:41", "04:45"), desk.station.active) == ([], False)
    assert (desk.hears("04:44:01", "04:45"), desk.station.active) == ([], True)
    assert (desk.hears("8f:82:20:00", "04:44:01"), desk.station.active) == ([], False)


def test_a_vendor_broadcast_is_no_sign_of_power():
    desk = Desk()
    desk.hears("0f:36")
    assert (desk.hears("0f:87:00:e0:91"), desk.station.room.tv_power) == ([], Power.STANDBY)


def test_what_is_no_longer_known_goes_back_to_unknown():
    desk = Desk()
    desk.hears("04:90:02", "5f:72:01", "54:7a:11", "54:90:00", "8f:84:20:00:04", "84:47:41", "8f:82:20:00")
    room = desk.station.room
    assert (desk.waits(31), room.tv_power) == ([], None)
    desk.sends("45:44:41")
    assert room.peers[5].volume == -1
    desk.hears("8f:84:30:00:04")
    assert (room.peers[8].name, str(room.active_source)) == ("", "")
    desk.hears("0f:36")
    assert (room.peers[5].power, room.system_audio) == (None, None)
    desk.sends("48", acknowledged=False)
    assert sorted(room.peers) == [0, 5]


vendors = st.sampled_from(sorted(BRANDS))
frames = st.builds(
    lambda head, op, rest: bytes([head, op, *rest]).hex(),
    st.sampled_from([0x04, 0x0F, 0x54, 0x8F, 0xF4]),
    st.sampled_from(list(TABLE)) | st.sampled_from([0x44, 0x45, 0x8A, 0x8B, 0x41, 0x42, 0x89, 0xA0]),
    st.lists(st.sampled_from([0, 1, 2, 3, 0x10, 0x24, 0x91]) | st.integers(0, 255), max_size=5),
)
moves = st.tuples(st.sampled_from([b"", b"\4", b"\10"]), st.sampled_from([0xFFFF, 0x1000, 0x2000]))


def take(desk, step):
    if isinstance(step, str):
        return desk.hears(step)
    if isinstance(step, float):
        return desk.waits(step)
    return desk.carry_out(desk.follower.move(desk.configuration, step[0], PhysicalAddress(step[1])))


@given(vendors, st.lists(frames | st.floats(0, 6) | moves, max_size=25))
def test_whatever_is_heard_keys_balance_answers_are_valid_and_the_tv_is_not_woken(vendor, steps):
    desk = Desk(vendor)
    sent = [frame(text) for step in [*steps, (b"", 0xFFFF)] for text in take(desk, step)]
    assert not [each for each in sent if each.fault or each.opcode in (Op.IMAGE_VIEW_ON, Op.TEXT_VIEW_ON)]
    down = None
    for key, action in map(str.split, desk.keys):
        assert down == (None if action == "press" else key)
        down = None if action == "release" else key
    assert down is None


@given(vendors, st.booleans(), st.lists(moves | st.floats(0, 600), max_size=20))
def test_changes_of_state_alone_send_nothing(vendor, active, steps):
    desk = Desk(vendor, active=active)
    assert [text for step in steps for text in take(desk, step)] == []


@pytest.mark.parametrize("route", ["5f:81:10:00", "5f:80:20:00:10:00"])
def test_a_receivers_route_draws_no_answer_while_the_tv_is_off(route):
    assert Desk().hears("0f:36", route) == ["4f:90:01"]


def test_a_frame_that_a_caller_was_waiting_for_is_acted_on_but_never_aborted():
    desk = Desk()
    replies = [desk.follower.receive(frame(text), 0, is_reply=True) for text in ("04:8f", "04:fe")]
    assert replies == [[frame("40:90:00")], []]


def test_system_audio_is_unknown_again_once_the_receiver_wakes():
    desk = Desk()
    desk.hears("5f:72:01", "54:90:01")
    assert desk.station.room.system_audio is False
    desk.hears("54:90:00")
    assert desk.station.room.system_audio is None
