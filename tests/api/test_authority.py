import asyncio

import pytest
from dbus_next import MessageFlag, MessageType

from cecd.api.authority import MAX_OPEN_EACH, MAX_QUESTIONS_EACH
from cecd.bus import dispatch
from cecd.bus.connection import Connection
from cecd.sim import models
from tests.waiting import refusal, until


async def test_without_polkit_a_stranger_can_read_and_no_more(rig, client):
    stranger = await rig.stranger()
    assert await stranger.get("cec0", "State") == "unconfigured"
    assert await stranger.do("", "Manager1.FindDevice", "s", "cec0") == "/org/cecd/cec0"
    name, text = await refusal(stranger.configure("cec0", "playback"))
    assert (name, "video group" in text, rig.sent()) == ("AccessDenied", True, [])


async def test_video_passes_for_what_it_could_do_by_opening_the_nodes(rig, client, polkit):
    member = await rig.stranger("video")
    assert await member.configure("cec0", "playback", take_over=True) == [4]
    assert polkit.asked == []
    passthrough = member.configure("cec0", "playback", flags=["allow-rc-passthrough"])
    for call in (passthrough, member.do("", "Simulation1.Plug", "s", "hdmi")):
        assert (await refusal(call))[0] == "AccessDenied"
    assert polkit.asked == [("system-bus-name", member.connection.unique_name, "administer", 0)] * 2


@pytest.mark.parametrize(
    ("verdict", "error"),
    [("no", "AccessDenied"), ("error", "AccessDenied"), ("admin", "InteractiveAuthorizationRequired")],
)
async def test_take_over_needs_raw_besides(rig, client, polkit, verdict, error):
    polkit.verdicts.update(configure="yes", raw=verdict)
    stranger = await rig.stranger()
    assert await stranger.configure("cec0", "playback") == [4]
    assert (await refusal(stranger.clear("cec0", take_over=True)))[0] == error


async def test_a_prompt_is_allowed_only_where_the_message_allows_it(rig, client, polkit):
    polkit.verdicts["configure"] = "admin"
    assert await (await rig.stranger(interactive=True)).configure("cec0", "playback") == [4]


async def test_a_polkit_that_never_answers_means_no(rig, client, polkit):
    polkit.verdicts["configure"] = "silence"
    call = (await rig.stranger()).configure("cec0", "playback")
    assert (await rig.clock.during(refusal(call), step=1))[0] == "AccessDenied"


async def test_a_waiting_prompt_holds_up_nobody_and_cannot_reach_the_next_device_of_that_number(
    rig, client, polkit
):
    polkit.verdicts["configure"] = "silence"
    stranger = await rig.stranger(interactive=True)
    call = asyncio.ensure_future(refusal(stranger.configure("cec0", "playback")))
    await until(lambda: polkit.waiting)
    assert await client.configure("cec0", "tuner") == [3]
    rig.sim.unplug("cec0")
    models.usb_cec(rig.sim)
    await client.sees("cec0", Name="USB-CEC Adapter")
    polkit.answer(polkit.waiting[0], True)
    assert (await call)[0] == "DeviceGone"
    assert await client.get("cec0", "State") == "unconfigured"
    assert await until(lambda: polkit.cancelled) == [polkit.waiting[0].body[4]]


async def test_one_caller_can_fill_only_its_own_share(rig, client, polkit):
    polkit.verdicts["control"] = "silence"
    stranger = await rig.stranger()
    calls = [
        asyncio.ensure_future(stranger.do("cec0", "Device1.Refresh")) for _ in range(dispatch.MAX_CALLS_EACH)
    ]
    await until(lambda: len(polkit.waiting) == MAX_OPEN_EACH)
    assert (await refusal(stranger.do("cec0", "Device1.Refresh")))[0] == "LimitsExceeded"
    await client.do("cec0", "Device1.Refresh")
    polkit.stop_being_silent()
    await asyncio.gather(*calls)
    assert len(polkit.asked) == len(calls)


async def test_one_users_many_connections_cannot_crowd_others_out(rig, client, polkit):
    polkit.verdicts["control"] = polkit.verdicts["configure"] = "silence"
    calls = []
    for _ in range(dispatch.MAX_CALLS // dispatch.MAX_CALLS_EACH):
        stranger = await rig.stranger()
        refresh = [stranger.do("cec0", "Device1.Refresh") for _ in range(dispatch.MAX_CALLS_EACH)]
        calls += map(asyncio.ensure_future, refresh)
    await until(lambda: sum(not call.done() for call in calls) == MAX_QUESTIONS_EACH)
    await client.do("cec0", "Device1.Refresh")
    polkit.stop_being_silent()
    answers = await asyncio.gather(*calls, return_exceptions=True)
    assert {error.name.rpartition(".")[2] for error in answers if error} == {"LimitsExceeded"}


@pytest.mark.parametrize("users", [2, 12])
async def test_open_prompts_leave_room_on_the_bus_for_other_users_and_logind(
    rig, logind, player, polkit, users
):
    polkit.verdicts |= {"control": "silence", "configure": "yes"}
    calls = []
    for uid in range(1000_000, 1000_000 + users):
        stranger = await rig.stranger(uid=uid, interactive=True)
        calls += (asyncio.ensure_future(stranger.do("cec0", "Device1.Refresh")) for _ in range(64))
    await until(lambda: len(polkit.waiting) == min(80, users * MAX_OPEN_EACH))
    await (await rig.stranger(interactive=users == 2)).set("cec0", StandbyOn=["suspend"])
    await until(lambda: logind.held() == ["sleep"])
    polkit.stop_being_silent()
    await asyncio.gather(*calls)


async def test_a_question_keeps_its_place_until_polkit_answers_though_its_caller_has_left(
    rig, client, polkit
):
    polkit.verdicts["control"] = "silence"
    for _ in range(3):
        stranger = await rig.stranger()
        calls = [asyncio.ensure_future(stranger.do("cec0", "Device1.Refresh")) for _ in range(MAX_OPEN_EACH)]
        await rig.settle()
        await until(lambda: len(polkit.waiting) >= MAX_OPEN_EACH)
        stranger.connection.close()
        await asyncio.gather(*calls, return_exceptions=True)
    assert len(polkit.waiting) == MAX_OPEN_EACH
    polkit.stop_being_silent()
    await (await rig.stranger()).do("cec0", "Device1.Refresh")


@pytest.mark.parametrize("flags", [0, MessageFlag.NO_REPLY_EXPECTED])
async def test_a_caller_that_leaves_at_once_is_denied_and_the_log_has_the_remedy(rig, player, caplog, flags):
    rig.connection.on_call, on_call = (held := []).append, rig.connection.on_call
    script = await Connection.open(rig.bus)
    where = {"destination": "org.cecd", "path": "/org/cecd/cec0", "member": "Wake"}
    for _ in range(3):
        script._send(MessageType.METHOD_CALL, flags, "", [], dict(where))
    await until(lambda: len(held) == 3)
    script.close()

    async def has_left():
        return not await player.connection.has_owner(script.unique_name)

    await until(has_left)
    for call in held:
        on_call(call)
    await until(lambda: "--print-reply" in caplog.text)
    await rig.settle()
    assert (caplog.text.count("dropped Wake"), rig.sent()) == (1, [])


async def test_a_call_that_is_interrupted_part_way_is_not_logged_as_dropped(rig, player, caplog):
    script = await rig.stranger("video")
    scan = asyncio.ensure_future(script.control("cec0", "Scan"))
    await until(rig.sent)
    script.connection.close()
    await asyncio.gather(scan, return_exceptions=True)
    await rig.settle()
    assert "dropped" not in caplog.text


async def test_huge_arguments_are_refused_unread(client):
    assert (await refusal(client.do("", "Manager1.FindDevice", "s", "x" * 100_000)))[0] == "LimitsExceeded"
    assert len((await refusal(client.do("", "Manager1.FindDevice", "s", "x" * 10_000)))[1]) < 200
