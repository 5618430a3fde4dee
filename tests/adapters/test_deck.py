"""SetDeckStatus, and what else a desktop's player needs of cecd."""

from tests.waiting import refusal, until


async def deck(rig):
    await rig.hear("04:1a:03")
    return rig.sent()[-1]


async def test_the_last_status_counts_and_lapses_with_its_caller(rig, player):
    other = await rig.connect()
    await player.control("cec0", "SetDeckStatus", "s", "still")
    await other.control("cec0", "SetDeckStatus", "s", "play")
    await rig.hear("04:42:03")  # the TV's Stop, which the player has yet to obey
    assert await deck(rig) == "40:1b:11"
    await rig.hear("04:1a:01")  # from now on, every change
    other.connection.close()
    await until(lambda: rig.sent()[-1] == "40:1b:14")
    await player.control("cec0", "SetDeckStatus", "s", "")
    await until(lambda: rig.sent()[-1] == "40:1b:1a")
    await rig.hear("04:41:24")
    assert await deck(rig) == "40:1b:11"


async def test_an_unknown_status_is_refused_with_the_choices(player):
    name, text = await refusal(player.control("cec0", "SetDeckStatus", "s", "paused"))
    assert name == "InvalidArgs" and "still" in text


async def test_get_volume_asks_the_receiver_afresh(rig, player):
    for level in 17, 60:
        rig.appliance(5).volume = level
        assert await player.control("cec0", "GetVolume") == level
        await player.sees("cec0/peer5", Volume=level)
    assert rig.appliance(5).keys == []
