"""Callers that only pass through: leases, and frames from another program's address."""

import asyncio

from tests.adapters.room import time_passes
from tests.waiting import refusal, until


async def test_callers_share_a_lease_that_ends_soon_after_the_last_has_left(rig, client):
    first, second = await rig.connect(), await rig.connect()
    leases = first.lease("cec0", "record", osd_name="Script"), second.lease("cec0", "playback")
    assert await asyncio.gather(*leases) in ([[1], [1]], [[4], [4]])
    assert await client.get("cec0", "Managed", "Desired") == (True, {})
    first.connection.close()
    await time_passes(rig, 10)
    assert await second.request("cec0", 0, "8f", 0x90) == "9000"
    second.connection.close()
    await time_passes(rig, 2)
    assert await client.get("cec0", "LogicalAddresses")
    await time_passes(rig, 4)
    await client.sees("cec0", LogicalAddressTypes=[], Managed=False, Problems=[])


async def test_a_lease_changes_nothing_on_an_adapter_that_is_set_up(rig, player):
    assert await player.lease("cec0", "record", osd_name="Script") == [4]
    assert rig.sent() == []
    await player.clear("cec0")
    await time_passes(rig, 3)
    assert await player.get("cec0", "LogicalAddressTypes") == []


async def test_the_settings_file_wins_over_a_lease_and_a_clear_ends_it(rig, client):
    assert await client.lease("cec0", "record") == [1]
    await rig.reload('types = ["playback"]')
    await client.sees("cec0", LogicalAddresses=b"\4")
    await client.clear("cec0")
    await time_passes(rig, 3)
    assert await client.get("cec0", "LogicalAddressTypes") == []


async def test_a_lease_does_not_outlast_cecd(rig, client):
    await client.lease("cec0", "record")
    await (await rig.restart()).sees("cec0", LogicalAddressTypes=[], Managed=False)


async def test_a_lease_leaves_what_another_program_configured_even_after_it_has_gone(rig, client):
    (await rig.other_program("cec0", "tuner")).handle.close()
    await client.sees("cec0", LogicalAddressTypes=["tuner"])
    assert (await rig.clock.during(refusal(client.lease("cec0", "record"))))[0] == "InUse"
    await time_passes(rig, 10)
    assert await client.get("cec0", "LogicalAddressTypes") == ["tuner"]


async def test_a_lease_gives_a_physical_address_only_where_no_display_does(rig, client):
    rig.sim.unplug("cec0")
    rig.sim.edids = {}
    (path,) = await client.do("", "Simulation1.Plug", "s", "usb-cec")
    name = path.rpartition("/")[2]
    assert await client.lease(name, "record", physical_address="2.0.0.0") == [1]
    assert await client.get(name, "PhysicalAddress") == "2.0.0.0"
    assert (await refusal(client.lease(name, "record", physical_address="two")))[0] == "InvalidArgs"


async def test_a_borrowed_frame_goes_from_the_other_programs_address_and_changes_nothing(rig, player):
    kodi = await rig.other_program("cec0", "record", exclusive=True)
    await player.sees("cec0", LogicalAddresses=b"\1", Managed=False)
    await rig.quiet()
    assert (await refusal(player.request("cec0", 0, "8f", 0x90)))[0] == "InUse"
    assert await player.request("cec0", 0, "8f", 0x90, borrow=True) == "9000"
    assert (await refusal(player.transmit("cec0", 0, "36", borrow=True, initiator=4)))[0] == "InvalidArgs"
    await player.transmit("cec0", 0, "36", borrow=True)
    assert rig.sent() == ["10:8f", "10:36"]
    assert kodi.snapshot().log_addrs.osd_name == b"Kodi"


async def test_a_borrowed_request_outlasts_news_of_the_adapter(rig, player):
    await rig.other_program("cec0", "record", exclusive=True)
    await player.sees("cec0", LogicalAddresses=b"\1", Managed=False)
    rig.appliance(0).silent = True
    asking = asyncio.create_task(player.request("cec0", 0, "8f", 0x90, borrow=True, timeout_ms=10_000))
    await until(lambda: "10:8f" in rig.sent())
    rig.open().handle.close()
    await rig.settle()
    await rig.hear("01:90:01")
    assert await asking == "9001"


async def test_borrowing_is_not_needed_on_our_own_adapter_and_no_help_on_a_bare_one(rig, client):
    assert (await refusal(client.transmit("cec0", 0, "36", borrow=True)))[0] == "NotConfigured"
    await client.configure("cec0", "playback")
    assert await client.request("cec0", 0, "8f", 0x90, borrow=True) == "9000"
