"""Whole conversations with each make of simulated TV."""

import pytest

from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import Power
from cecd.sim import models
from tests.waiting import until


async def vendor_id(client):
    return (await client.get("cec0", "Configuration"))["vendor-id"]


@pytest.mark.parametrize(
    ("make", "key", "announced"),
    [
        ("lg", Key.SELECT, 0x00E091),
        ("samsung", Key.BACK, 0xFFFFFFFF),
        ("samsung", Key.UP, 0xFFFFFFFF),
        ("panasonic", Key.F1_BLUE, 0x008045),
        ("philips", Key.DISPLAY_INFORMATION, 0x00903E),
        ("sony", Key.SELECT, 0xFFFFFFFF),
        ("toshiba", Key.MEDIA_TOP_MENU, 0x000039),
    ],
)
async def test_a_tv_is_woken_and_then_its_remote_works(rig, player, make, key, announced):
    tv = models.set_television(rig.sim, make)
    tv.power = Power.STANDBY
    await rig.clock.during(player.control("cec0", "Wake"))
    await rig.clock.run(5)
    assert (tv.power, str(tv.source), await vendor_id(player)) == (Power.ON, "1.1.0.0", announced)
    tv.tap(4, key)
    await until(lambda: len(player.key_events()) >= 2)
    await rig.settle()
    assert player.key_events() == [f"{key.word} press", f"{key.word} release"]


@pytest.mark.parametrize(
    ("make", "key"), [("lg", Key.UP), ("panasonic", Key.F1_BLUE), ("toshiba", Key.MEDIA_TOP_MENU)]
)
async def test_a_vendor_id_that_the_caller_chose_stays_although_the_tv_withholds_keys(rig, player, make, key):
    await player.configure("cec0", "playback", vendor_id=0x123456)
    await player.do("", "Simulation1.SetTelevision", "s", make)
    await rig.clock.run(5)
    rig.appliance(0).tap(4, key)
    await rig.settle()
    assert (await vendor_id(player), player.key_events()) == (0x123456, [])


async def test_lg_hears_its_own_id_from_the_first_claim_next_time(rig, player):
    await player.do("", "Simulation1.Inject", "oay", "/org/cecd/cec0", bytes.fromhex("0f8700e091"))
    await until(lambda: "4f:87:00:e0:91" in rig.sent())
    await rig.hear("0f:87:00:e0:91")
    assert rig.sent().count("44") == 1
    await rig.stop()
    rig.sim.unplug("cec0")
    rig.plug()
    client = await rig.start()
    await client.sees("cec0", State="configured")
    await rig.settle()
    assert rig.sent() == ["44", "4f:a6:06:10:40:10", "4f:84:11:00:04", "4f:87:00:e0:91"]


async def test_a_tv_that_keeps_changing_its_vendor_cannot_keep_cecd_claiming(rig, player):
    for _ in range(6):
        await rig.hear("0f:87:00:e0:91")
        await rig.hear("0f:87:00:80:45")
    assert rig.sent().count("44") <= 3
