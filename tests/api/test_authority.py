import asyncio

import pytest

from cecd.api.authority import MAX_QUESTIONS_EACH
from cecd.bus import dispatch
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
    await until(lambda: len(polkit.waiting) == len(calls))
    assert (await refusal(stranger.do("cec0", "Device1.Refresh")))[0] == "LimitsExceeded"
    await client.do("cec0", "Device1.Refresh")
    for waiting in polkit.waiting:
        polkit.answer(waiting, True)
    await asyncio.gather(*calls)


async def test_one_users_many_connections_cannot_crowd_others_out(rig, client, polkit):
    polkit.verdicts["control"] = polkit.verdicts["configure"] = "silence"
    calls = []
    for _ in range(dispatch.MAX_CALLS // dispatch.MAX_CALLS_EACH):
        stranger = await rig.stranger()
        refresh = [stranger.do("cec0", "Device1.Refresh") for _ in range(dispatch.MAX_CALLS_EACH)]
        calls += map(asyncio.ensure_future, refresh)
    await until(lambda: sum(not call.done() for call in calls) == len(polkit.waiting) == MAX_QUESTIONS_EACH)
    await client.do("cec0", "Device1.Refresh")
    for waiting in polkit.waiting:
        polkit.answer(waiting, True)
    answers = await asyncio.gather(*calls, return_exceptions=True)
    assert {error.name.rpartition(".")[2] for error in answers if error} == {"LimitsExceeded"}


async def test_huge_arguments_are_refused_unread(client):
    assert (await refusal(client.do("", "Manager1.FindDevice", "s", "x" * 100_000)))[0] == "LimitsExceeded"
    assert len((await refusal(client.do("", "Manager1.FindDevice", "s", "x" * 10_000)))[1]) < 200
