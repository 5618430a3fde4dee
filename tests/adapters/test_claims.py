"""Configuring addresses, as a client and the wire see it."""

import asyncio
import errno
import json

import pytest
from dbus_next import Variant

from cecd.kernel import cec
from cecd.sim import models
from cecd.sim.cec import USUAL
from tests.adapters.marks import needs_its_own_physical_address, needs_two_addresses
from tests.adapters.requests import INVALID
from tests.rig import stall_at
from tests.waiting import refusal, until


async def replug(rig, name="cec0", model=None):
    rig.sim.unplug(name)
    return model(rig.sim)[0].name if model else rig.plug()


async def test_cecd_configures_and_sends_nothing_unasked(rig, client):
    await rig.clock.run(600, step=4)
    assert await client.get("cec0", "State", "Configuration", "Managed") == ("unconfigured", {}, False)
    assert rig.sent() == []


@needs_two_addresses
async def test_every_option_reads_back_and_is_announced_before_the_call_returns(rig, client):
    rig.sim.wire.byte_time = 0.1  # an instant claim is over before anyone can see it
    asked = {
        "osd-name": "Den",
        "vendor-id": 0x123456,
        "cec-version": "1.4",
        "flags": ["allow-unregistered-fallback", "allow-rc-passthrough"],
        "primary-types": ["processor", "tuner"],
        "all-device-types": [["playback", "switch"], ["tuner"]],
        "features": [b"\xc1\x40\x10", b"\x40\x00"],
    }
    assert await client.configure("cec0", "playback", "tuner", **asked) == [4, 3]
    assert client.changes("cec0", "Configuration") == [asked]
    assert client.changes("cec0", "State") == ["claiming", "configured"]
    assert client.changes("cec0", "LogicalAddressMask") == [0x18]
    assert client.changes("cec0", "Managed") == [True]


@needs_two_addresses
async def test_invalid_requests_name_their_rule_and_change_nothing(rig, client):
    await client.configure("cec0", "playback", osd_name="Den")
    await rig.quiet()
    before, stored = await client.get("cec0"), (rig.state / "state.json").read_text()
    for types, options, reason in [
        *INVALID,
        (["playback"], {"osd-nam": Variant("s", "x")}, "did you mean osd-name"),
        (["playback"], {"vendor-id": Variant("s", "7")}, "type u, not s"),
    ]:
        name, text = await refusal(client.configure("cec0", *types, **options))
        assert name == "InvalidArgs"
        assert reason in text
    assert (await client.get("cec0"), (rig.state / "state.json").read_text(), rig.sent()) == (
        before,
        stored,
        [],
    )


async def test_asking_for_what_is_in_force_causes_no_traffic(rig, client):
    await client.configure("cec0", "playback")
    await rig.quiet()
    assert await client.configure("cec0", "playback") == [4]
    assert rig.sent() == []


async def test_cdc_only_is_managed_although_the_kernel_rewrites_it(client):
    assert await client.configure("cec0", "unregistered", flags=["cdc-only"], osd_name="Den") == [15]
    configuration, managed = await client.get("cec0", "Configuration", "Managed")
    assert (configuration["osd-name"], managed) == ("", True)


@needs_two_addresses
async def test_a_partial_claim_succeeds(client):
    assert await client.configure("cec0", "audio-system", "playback") == [4]
    assert await client.get("cec0", "LogicalAddressTypes") == ["audio-system", "playback"]


@pytest.mark.parametrize("earlier", [[], ["playback"]])
async def test_with_no_free_address_the_earlier_configuration_returns(rig, client, earlier):
    if earlier:
        await client.configure("cec0", *earlier)
    assert (await refusal(client.configure("cec0", "audio-system")))[0] == "NoFreeAddress"
    assert await client.get("cec0", "LogicalAddressTypes", "Managed") == (earlier, bool(earlier))
    await client.sees(
        await replug(rig), LogicalAddressTypes=earlier, State="configured" if earlier else "unconfigured"
    )


async def test_a_claim_that_fails_when_the_cable_returns_shows_as_failed(rig, client):
    rig.sim.adapter("cec0").set_cable(False)
    await client.sees("cec0", PhysicalAddress="")
    assert await client.configure("cec0", "audio-system") == []
    assert await client.get("cec0", "State") == "waiting"
    rig.sim.adapter("cec0").set_cable(True)
    await client.sees("cec0", State="failed", LogicalAddresses=b"", Managed=True)


async def test_a_physical_address_that_drops_and_returns_elsewhere_is_followed(rig, client):
    await client.configure("cec0", "playback")
    adapter = rig.sim.adapter("cec0")
    adapter.set_cable(False)
    await client.sees("cec0", State="waiting", PhysicalAddress="", LogicalAddresses=b"", Status="ready")
    adapter.socket = 0x3000
    adapter.set_cable(True)
    await client.sees(
        "cec0", State="configured", PhysicalAddress="3.0.0.0", LogicalAddresses=b"\4", Managed=True
    )


async def test_calls_on_one_adapter_take_turns(client):
    kinds = ["playback", "tuner", "record", "playback"]
    assert await asyncio.gather(*(client.configure("cec0", kind) for kind in kinds)) == [[4], [3], [1], [4]]


@needs_its_own_physical_address
async def test_another_programs_configuration_is_shown_and_left_alone(rig, client):
    await rig.other_program("cec0", "record")
    await client.sees("cec0", State="configured", Managed=False, LogicalAddresses=b"\1")
    for call in (client.configure("cec0", "playback"), client.clear("cec0")):
        name, text = await refusal(call)
        assert (name, "Kodi" in text, "take-over" in text) == ("InUse", True, True)
    assert await client.configure("cec0", "playback", take_over=True) == [4]
    assert "take-over" not in (rig.state / "state.json").read_text()


async def test_a_pending_configuration_that_no_event_announced_is_found_before_writing(rig, client):
    rig.sim.adapter("cec0").set_cable(False)
    await client.sees("cec0", PhysicalAddress="")
    await rig.other_program("cec0", "record")
    assert (await refusal(client.configure("cec0", "playback")))[0] == "InUse"


async def test_cecd_does_not_fight_a_program_that_takes_its_adapter(rig, client):
    await client.configure("cec0", "playback")
    await rig.other_program("cec0", "record")
    await client.sees("cec0", Managed=False, LogicalAddresses=b"\1")
    await rig.other_program("cec0")
    await rig.clock.run(200, step=1)
    assert await client.get("cec0", "State") == "unconfigured"


async def test_an_exclusive_holder_gives_in_use_and_the_remembered_claim_waits_for_it(rig, client):
    await client.configure("cec0", "playback")
    await rig.stop()
    holder = await rig.other_program("cec0")
    holder.set_mode(cec.CEC_MODE_EXCL_INITIATOR)
    client = await rig.start()
    name, text = await refusal(client.configure("cec0", "tuner", take_over=True))
    assert (name, "in use by another program" in text) == ("InUse", True)
    holder.handle.close()
    await rig.clock.during(client.sees("cec0", State="configured", LogicalAddressTypes=["playback"]))


async def test_a_remembered_claim_is_made_once_the_other_program_has_left(rig, client):
    await client.configure("cec0", "playback")
    await rig.stop()
    other = await rig.other_program("cec0", "record")
    client = await rig.start()
    await rig.clock.run(100, step=1)
    assert await client.get("cec0", "LogicalAddressTypes", "Managed") == (["record"], False)
    other.handle.close()
    await rig.clock.during(client.sees("cec0", LogicalAddressTypes=["playback"], Managed=True))


@pytest.mark.parametrize("remember", [True, False])
async def test_a_restart_adopts_the_claim_with_no_traffic(rig, client, remember):
    await client.configure("cec0", "playback", remember=remember)
    await rig.quiet()
    client = await rig.restart()
    await rig.settle()
    assert await client.get("cec0", "State", "Managed") == ("configured", True)
    assert rig.sent() == []


async def test_the_claim_follows_the_adapter_to_another_number(rig, client):
    await client.configure("cec0", "playback", osd_name="Den")
    driver, old = rig.sim.drivers["cec0"], await client.get("cec0", "Id")
    rig.sim.unplug("cec0")
    models.usb_cec(rig.sim, port=9)
    rig.plug()
    found = await client.sees("cec1", State="configured", Id=old, Managed=True)
    assert found["Configuration"]["osd-name"] == rig.as_reported("Den")
    assert await client.get("cec0", "State") == "unconfigured"
    await until(lambda: not driver.files)


async def test_what_is_not_remembered_or_is_cleared_does_not_come_back(rig, client):
    await client.configure("cec0", "playback", remember=False)
    await replug(rig)
    await rig.settle()
    await client.sees("cec0", State="unconfigured")
    await client.configure("cec0", "playback")
    await client.clear("cec0")
    assert client.changes("cec0", "Managed")[-1] is False
    await replug(rig)
    await rig.settle()
    await client.sees("cec0", State="unconfigured")


@needs_its_own_physical_address
async def test_a_usb_adapter_is_told_its_place_and_remembers_it(rig, client):
    (path,) = await client.do("", "Simulation1.Plug", "s", "usb-cec")
    assert path == "/org/cecd/cec1"
    assert await client.configure("cec1", "playback") == []
    assert (await refusal(client.set_physical_address("cec1", "1.0.1.0")))[0] == "InvalidArgs"
    assert (await refusal(client.set_physical_address("cec0", "1.0.0.0")))[0] == "NotSupported"
    await client.set_physical_address("cec1", "2.0.0.0")
    before = await client.get("cec1")
    assert (before["State"], "serio" in before["Id"]) == ("configured", False)
    await replug(rig, "cec1", models.usb_cec)
    await client.sees(
        "cec1", Id=before["Id"], AdapterName="serio3", PhysicalAddress="2.0.0.0", State="configured"
    )
    await client.set_physical_address("cec1", "")
    assert await client.get("cec1", "State") == "waiting"


async def test_an_adapter_that_the_kernel_configures_is_not_ours_to_change(rig, client):
    models.hdmi(rig.sim, USUAL & ~cec.Capability.LOG_ADDRS)
    await client.sees("cec1", Status="ready")
    assert (await refusal(client.configure("cec1", "playback")))[0] == "NotSupported"
    assert (await refusal(client.clear("cec1")))[0] == "NotSupported"


async def test_an_unplug_in_mid_claim_gives_device_gone_and_is_not_remembered(rig, client):
    rig.sim.wire.byte_time = 1000
    call = asyncio.ensure_future(refusal(client.configure("cec0", "playback")))
    await client.sees("cec0", State="claiming")
    rig.sim.unplug("cec0")
    assert (await call)[0] == "DeviceGone"
    await rig.stop()
    assert "addresses" not in (rig.state / "state.json").read_text()


async def test_a_driver_error_is_reported_and_changes_nothing(rig, client):
    await client.configure("cec0", "playback")
    rig.sim.drivers["cec0"].errors[cec.CEC_ADAP_S_LOG_ADDRS] = errno.EIO
    name, text = await refusal(client.configure("cec0", "tuner"))
    assert (name, "Input/output error" in text) == ("Failed", True)
    assert await client.get("cec0", "LogicalAddressTypes", "Managed") == (["playback"], True)


async def test_what_cannot_be_saved_is_refused_unless_it_is_not_to_be_remembered(rig):
    rig.state.mkdir()
    (rig.state / "state.json").write_text('{"format": 99}')
    client = await rig.start()
    name, text = await refusal(client.configure("cec0", "playback"))
    assert (name, "newer cecd" in text, rig.sent()) == ("Failed", True, [])
    assert await client.configure("cec0", "playback", remember=False) == [4]
    assert await client.get("cec0", "Managed")
    await client.clear("cec0", remember=False)
    await rig.stop()
    assert (rig.state / "state.json").read_text() == '{"format": 99}'


@pytest.mark.parametrize("addresses", [7, {"types": ["toaster"]}, {"types": ["playback"], "features": 3}])
async def test_a_record_that_makes_no_sense_is_reported_and_can_be_replaced(rig, client, addresses, caplog):
    state = {"format": 1, "adapters": {await client.get("cec0", "Id"): {"addresses": addresses, "made": 1}}}
    await rig.stop()
    (rig.state / "state.json").write_text(json.dumps(state))
    client = await rig.start()
    await until(lambda: "cannot apply" in caplog.text)
    assert await client.configure("cec0", "playback") == [4]


async def test_lost_messages_are_counted(rig, client):
    adapter = rig.sim.adapter("cec0")
    for total in (3, 6):
        with rig.sim.clock.lock:
            adapter.lose_messages(adapter.files[0], 3)
        await client.sees("cec0", LostMessages=total)


async def test_a_write_that_is_made_after_it_timed_out_is_still_cecds_own_and_is_undone(rig, client):
    await client.configure("cec0", "playback")
    stall_at(driver := rig.sim.drivers["cec0"], cec.CEC_ADAP_S_LOG_ADDRS)
    assert (await rig.clock.during(refusal(client.configure("cec0", "tuner"))))[0] == "Timeout"
    driver.answering.set()
    await until(lambda: ["tuner"] in client.changes("cec0", "LogicalAddressTypes"))
    await rig.clock.during(client.sees("cec0", LogicalAddressTypes=["playback"], Status="ready"))
    assert client.changes("cec0", "Managed") == [True]


async def test_a_passing_fault_at_arrival_does_not_lose_the_remembered_claim(rig, client, caplog):
    await client.configure("cec0", "playback")
    await replug(rig)
    rig.sim.drivers["cec0"].errors[cec.CEC_ADAP_S_LOG_ADDRS] = errno.EIO
    await until(lambda: "will try again" in caplog.text)
    rig.sim.drivers["cec0"].errors.clear()
    await rig.clock.during(client.sees("cec0", State="configured"))


async def test_a_claim_under_way_is_finished_when_cecd_stops(rig, client):
    rig.sim.wire.byte_time = 0.1
    call = asyncio.ensure_future(client.configure("cec0", "tuner"))
    await client.sees("cec0", State="claiming")
    await rig.stop()
    assert await call == [3]


async def test_a_restart_keeps_a_physical_address_that_was_not_to_be_remembered(rig, client):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    await client.set_physical_address("cec1", "2.0.0.0")
    await client.configure("cec1", "playback")
    await client.set_physical_address("cec1", "3.0.0.0", remember=False)
    await rig.quiet()
    client = await rig.restart()
    await rig.settle()
    assert (await client.get("cec1", "PhysicalAddress"), rig.sent("cec1")) == ("3.0.0.0", [])


async def test_each_method_suggests_only_its_own_options(client):
    assert (await refusal(client.clear("cec0", osd_name="x")))[1].endswith("choose from remember, take-over")
