import pytest

from tests.waiting import refusal, until

TAP = "04:44:21", "04:45"


async def test_only_subscribers_hear_frames_and_keys(rig, player):
    bystander = await (await rig.connect()).record()
    await rig.hear("04:8f", *TAP)
    await until(lambda: len(player.key_events()) == 2)
    assert sorted(player.messages()) == sorted(["04:8f", *TAP, "40:90:00"])
    assert ["Message", [4, 0, b"\x90\0", True, "playback-1 -> tv: report-power-status on"]] in [
        [*s[1:]] for s in player.heard
    ]
    await player.control("cec0", "Unsubscribe", "as", ["messages"])
    player.heard.clear()
    await rig.hear(*TAP)
    await until(lambda: len(player.key_events()) == 2)
    await bystander.objects()
    assert (player.messages(), bystander.key_events(), bystander.messages()) == ([], [], [])
    assert (await refusal(player.control("cec0", "Subscribe", "as", ["key"])))[0] == "InvalidArgs"


async def test_a_subscription_is_silent_while_polkit_says_no(rig, player, polkit):
    stranger = await (await rig.stranger()).record()
    assert (await refusal(stranger.control("cec0", "Subscribe", "as", ["keys"])))[0] == "AccessDenied"
    await stranger.control("cec0", "Unsubscribe", "as", ["keys"])
    polkit.verdicts["control"] = "yes"
    await stranger.control("cec0", "Subscribe", "as", ["keys"])
    assert (await refusal(stranger.transmit("cec0", 0, "36")))[0] == "AccessDenied"
    for verdict, digit in (("yes", 1), ("no", 2), ("error", 3), ("yes", 4)):
        polkit.verdicts["control"] = verdict
        await rig.hear(f"04:44:2{digit}", "04:45")
        await rig.settle()
    await until(lambda: "number-4 release" in stranger.key_events())
    assert stranger.key_events() == [
        "number-1 press",
        "number-1 release",
        "number-4 press",
        "number-4 release",
    ]


async def test_a_key_that_is_down_is_released_when_the_adapter_goes(rig, player):
    await rig.hear("04:45", "04:44:00")
    rig.sim.unplug("cec0")
    await player.misses("cec0")
    assert player.key_events() == ["select press", "select release"]
    assert [s.body[0] for s in player.heard if s.member == "InterfacesRemoved"] == [
        "/org/cecd/cec0/peer0",
        "/org/cecd/cec0",
    ]


async def test_delegated_opcodes_are_left_to_the_client_until_it_leaves(rig, player):
    tuner = await rig.connect()
    await tuner.control("cec0", "Delegate", "ay", b"\x08\x1a")
    await rig.hear("04:08:03", "04:1a:03", "04:09:01")
    assert rig.sent() == ["40:00:09:00"]
    tuner.connection.close()
    await rig.settle()
    await player.objects()
    await rig.hear("04:08:03")
    assert rig.sent()[1:] == ["40:00:08:00"]


@pytest.mark.parametrize("ending", ["unplug", "denial"])
async def test_keys_balance_for_a_subscriber_that_polkit_vouches_for(rig, player, polkit, ending):
    polkit.verdicts["control"] = "yes"
    stranger = await (await rig.stranger()).record()
    await rig.hear("04:45", "04:44:01")
    await stranger.control("cec0", "Subscribe", "as", ["keys"])
    await rig.hear("04:44:01", "04:44:00")
    await until(stranger.key_events)
    if ending == "unplug":
        rig.sim.unplug("cec0")
    else:
        polkit.verdicts.clear()
        await rig.hear("04:44:02")
    await until(lambda: len(stranger.key_events()) > 1)
    assert stranger.key_events() == ["select press", "select release"]
