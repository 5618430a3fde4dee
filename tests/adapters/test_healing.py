"""What fails once is tried again, and what differs between drivers makes no difference."""

import asyncio
import os

import pytest

from cecd.clients.cli.doctor import diagnose
from cecd.clients.cli.proxy import Proxy
from cecd.kernel import drm
from cecd.kernel.cec import CEC_TRANSMIT
from cecd.protocol.opcodes import Power
from cecd.sim import models
from tests.adapters.marks import brings_its_own_adapter, needs_to_outlast_hotplug, needs_to_see_line_faults
from tests.protocol.test_edid import edid
from tests.waiting import refusal, until

PLAYER = '[[adapter]]\ntypes = "playback"\n'


async def codes(rig):
    found = diagnose(Proxy(rig.client, json=False), rig.folder / "usb")
    return [each.code async for each in found if each.level == "problem"]


async def jam_during_a_claim(rig):
    adapter = rig.sim.adapter("cec0")
    adapter.set_hotplug(False)
    await rig.client.sees("cec0", State="waiting")
    rig.sim.wire.jammed = True
    adapter.set_hotplug(True)
    await until(lambda: {"line", "free-address"} & set(rig.client.changes("cec0", "WaitingFor")))
    return adapter


@pytest.mark.every_driver
@pytest.mark.parametrize("name", ["D", "Den", "Den ", "Fourteen chars"])
async def test_the_main_job_on_each_driver(rig, client, name):
    assert await client.configure("cec0", "playback", osd_name=name) == [4]
    await client.control("cec0", "Wake")
    assert await client.get("cec0", "Managed", "Active", "Problems") == (True, True, [])
    await rig.quiet()
    client = await rig.restart()
    await rig.settle()
    assert (await client.get("cec0", "Managed"), rig.sent()) == (True, [])


@pytest.mark.parametrize("driver", ["pulse8-cec"])
async def test_a_short_host_name_that_is_padded_when_the_cable_comes_is_still_ours(rig, client, monkeypatch):
    monkeypatch.setattr(os, "uname", lambda: os.uname_result(("Linux", "nuc", "", "", "")))
    (adapter := rig.sim.adapter("cec0")).set_hotplug(False)
    await client.configure("cec0", "playback")
    adapter.set_hotplug(True)
    found = await client.sees("cec0", State="configured")
    assert (found["Configuration"]["osd-name"], found["Managed"], adapter.claims) == ("nuc ", True, 1)


@brings_its_own_adapter
@pytest.mark.parametrize("running", [True, False])
async def test_what_a_pulse8_restores_by_itself_is_replaced(rig, client, running):
    rig.sim.edids, rig.sim.cec_is_a_module = {"card1-HDMI-A-2": edid(0x2000)}, False
    models.pulse8(rig.sim)
    await client.sees("cec1", Status="ready")
    await client.configure("cec1", "playback", osd_name="Lounge")
    before = await client.get("cec1", "Configuration")
    if not running:
        await rig.stop()
    rig.sim.unplug("cec1")
    models.pulse8(rig.sim, persistent=True)
    assert rig.sim.adapter("cec1").addresses.log_addrs.osd_name == b"Lounge"
    client = client if running else await rig.start()
    await client.sees("cec1", State="configured", Managed=True, Configuration=before)


@brings_its_own_adapter
async def test_a_pulse8_that_restored_itself_is_left_as_it_is_until_asked_and_needs_no_take_over(rig, client):
    models.pulse8(rig.sim)
    (file := rig.open("cec1")).set_phys_addr(0x2000)
    await rig.other_program("cec1", "record")
    rig.sim.unplug("cec1")
    file.handle.close()
    models.pulse8(rig.sim, persistent=True)
    await client.sees("cec1", State="configured", Managed=False, LogicalAddressTypes=["record"], Problems=[])
    assert await client.configure("cec1", "playback") == [4]


@pytest.mark.every_driver
@needs_to_see_line_faults
async def test_a_claim_that_meets_a_line_fault_is_made_again_with_a_growing_pause(rig, player, driver):
    adapter = await jam_during_a_claim(rig)
    before, polls, link = adapter.claims, [], adapter.ioctl

    def ioctl(file, request, argument):
        polls.extend([1] * (request == CEC_TRANSMIT and argument.len == 1))
        link(file, request, argument)

    adapter.ioctl = ioctl
    await rig.clock.run(240, step=2)
    await rig.settle()
    (problem,) = await player.get("cec0", "Problems")
    assert ("CEC line" in problem, "try again" in problem) == (True, True)
    if driver == "drm_dp_cec":  # without an address it may not even poll, so only a claim can tell
        assert ((await codes(rig))[0], 5 <= adapter.claims - before <= 10) == ("no-free-address", True)
    else:
        assert ((await codes(rig))[0], 5 <= len(polls) <= 10, adapter.claims) == ("line-fault", True, before)
    rig.sim.wire.jammed = False
    await rig.clock.run(62, step=2)
    await player.sees("cec0", LogicalAddresses=b"\4", Problems=[], WaitingFor="")
    assert not {"40:04", "4f:82:11:00"} & set(rig.sent())


@needs_to_see_line_faults
async def test_a_command_does_not_wait_for_the_next_claim(rig, player):
    await jam_during_a_claim(rig)
    await rig.clock.run(100, step=2)
    assert "CEC line" in (await refusal(player.control("cec0", "TakeInput")))[1]
    rig.sim.wire.jammed = False
    await player.control("cec0", "TakeInput")
    assert rig.sent()[-1] == "4f:82:11:00"


@needs_to_see_line_faults
async def test_a_call_on_a_faulty_line_blames_the_line_and_changes_nothing(rig, client):
    rig.sim.wire.jammed = True
    assert "CEC line" in (await refusal(client.configure("cec0", "playback")))[1]
    assert await client.get("cec0", "State", "Desired", "Problems") == ("unconfigured", {}, [])


@needs_to_see_line_faults
async def test_the_fallback_address_is_kept_on_a_full_wire_but_not_after_a_line_fault(rig, client):
    flags = ["allow-unregistered-fallback"]
    assert await client.configure("cec0", "audio-system", flags=flags) == [15]
    assert (await client.get("cec0", "Problems"), rig.sim.adapter("cec0").claims) == ([], 2)
    await client.configure("cec0", "playback", flags=flags)
    await jam_during_a_claim(rig)
    rig.sim.wire.jammed = False
    await rig.clock.during(client.sees("cec0", LogicalAddresses=b"\4", Problems=[]))


async def test_an_address_that_comes_free_is_claimed(rig, client):
    await rig.reload('types = "audio-system"')
    assert await client.get("cec0", "State", "WaitingFor") == ("failed", "free-address")
    rig.sim.wire.stations.remove(rig.appliance(5))
    await rig.clock.during(client.sees("cec0", LogicalAddresses=b"\5", Problems=[]))


@needs_to_see_line_faults
async def test_the_tv_is_woken_at_boot_although_the_line_was_faulty_at_first(rig):
    rig.config.write_text(PLAYER + 'wake-on = "boot"')
    rig.sim.wire.jammed = True
    client = await rig.start()
    await client.sees("cec0", State="failed")
    await rig.clock.run(10, step=0.25)
    rig.sim.wire.jammed = False
    await rig.clock.during(client.sees("cec0", Active=True))


@pytest.mark.every_driver
@pytest.mark.parametrize("command", ["Wake", "Request"])
async def test_a_request_that_loses_its_address_on_the_wire_ends_at_once(rig, player, command):
    adapter, wire, loop = rig.sim.adapter("cec0"), rig.sim.wire, asyncio.get_running_loop()
    wire.byte_time, send = 0.1, wire.send

    def blink_once(sender, frame, done=None):
        send(sender, frame, done)
        if frame == b"\x40\x8f":
            wire.send = send
            rig.sim.clock.later(0, lambda: adapter.set_hotplug(False))
            rig.sim.clock.later(0.5, lambda: adapter.set_hotplug(True))

    wire.send, start = blink_once, loop.time()
    if command == "Wake":
        await rig.clock.during(player.control("cec0", "Wake"), step=0.01)
    else:
        call = refusal(player.request("cec0", 0, "8f", 0x90))
        assert (await rig.clock.during(call, step=0.01))[0] == "NoPhysicalAddress"
    assert loop.time() - start < 9  # of the injected clock; a lost result takes 11


@brings_its_own_adapter
@pytest.mark.parametrize("late", ["by a moment", "until a wake"])
async def test_an_edid_that_comes_after_its_uevent_is_found(rig, client, late):
    await client.do("", "Simulation1.Plug", "s", "pulse8-cec")
    await client.configure("cec1", "playback")
    rig.sim.listener.displays_changed()
    await rig.clock.run(1 if late == "by a moment" else 60, step=0.5)
    await rig.settle()
    rig.sim.edids = {"card1-HDMI-A-2": edid(0x2000)}
    if late == "until a wake":
        assert (await client.get("cec1", "WaitingFor"), rig.timers()) == ("display", [])
        await rig.clock.during(client.control("cec1", "Wake"))
    await rig.clock.during(client.sees("cec1", State="configured", PhysicalAddress="2.0.0.0", Problems=[]))


@brings_its_own_adapter
@pytest.mark.parametrize("how", ["with a uevent", "with none", "by the display driver"])
async def test_settings_for_a_connector_apply_when_its_name_arrives(rig, how):
    name, adapter = rig.sim.connector, rig.sim.adapter("cec0")
    if how == "by the display driver":
        adapter.set_connector(0)
    else:
        rig.sim.connector = lambda *_: ""
    rig.config.write_text(PLAYER + 'match = "HDMI-A-1"\nwake-on = "boot"')
    client = await rig.start()
    await rig.clock.run(30 if how == "with a uevent" else 1, step=0.5)
    assert await client.get("cec0", "State") == "unconfigured"
    rig.sim.connector = name
    if how == "with a uevent":
        rig.sim.listener.displays_changed()
    elif how == "by the display driver":
        adapter.set_connector(1)
    await rig.clock.during(client.sees("cec0", Connector="card1-HDMI-A-1", Active=True, Problems=[]))


@brings_its_own_adapter
async def test_a_connector_that_an_old_kernel_cannot_name_is_reported(rig):
    for name in ("card1-HDMI-A-1", "card1-HDMI-A-2"):
        (rig.folder / name).mkdir()
    rig.sim.connector = lambda card, number: drm.connector_name(card, number, rig.folder)
    rig.config.write_text(PLAYER + 'match = "HDMI-A-1"')
    client = await rig.start()
    (problem,) = await client.get("cec0", "Problems")
    assert 'match = "HDMI-A-1"' in problem
    await rig.reload('types = "playback"', f'match = "{await client.get("cec0", "Id")}"')
    assert await client.get("cec0", "State", "Problems") == ("configured", [])


@brings_its_own_adapter
@pytest.mark.parametrize("call", [("cec0", "CecControl1.Wake"), ("", "Manager1.WakeAll")])
@pytest.mark.parametrize("low_for", [0.5, 3])
async def test_a_wake_finishes_on_a_displayport_adapter_that_goes_and_comes_back(rig, client, call, low_for):
    rig.sim.unplug("cec0")
    await client.do("", "Simulation1.Plug", "s", "drm_dp_cec")
    await client.configure("cec0", "playback")
    tv, adapter = rig.appliance(0), rig.sim.adapter("cec0")
    tv.power = Power.STANDBY
    waking = asyncio.ensure_future(client.do(*call))
    await until(lambda: tv.power is Power.TURNING_ON)
    adapter.set_hotplug(False)
    await rig.clock.run(low_for)
    assert adapter.present == (low_for < 1)
    adapter.set_hotplug(True)
    assert await rig.clock.during(waking) in (None, {"/org/cecd/cec0": "ok"})
    assert (tv.power, str(tv.source)) == (Power.ON, "1.1.0.0")


async def test_a_wake_on_an_adapter_that_does_not_come_back_says_so(rig, player):
    rig.appliance(0).silent = True
    waking = asyncio.ensure_future(refusal(player.control("cec0", "Wake")))
    await until(rig.sent)
    rig.sim.unplug("cec0")
    assert (await rig.clock.during(waking, step=0.2))[0] == "DeviceGone"


@brings_its_own_adapter
@pytest.mark.parametrize("slow", ["cec0", "cec1"])
async def test_two_ports_with_one_name_get_their_ids_whichever_answers_first(rig, slow):
    rig.sim.unplug("cec0")
    models.cros_ec(rig.sim, ports=2)
    rig.sim.drivers[slow].answering.clear()
    client = await rig.clock.during(rig.start())
    rig.sim.drivers[slow].answering.set()
    ids = [(await client.sees(name, Status="ready"))["Id"] for name in ("cec0", "cec1")]
    assert [each.partition("/")[2] for each in ids] == ["cros-ec-cec", "cros-ec-cec-2"]


async def test_a_delay_lock_that_is_refused_is_asked_for_until_it_is_held(rig, logind, player):
    logind.refusals = 3
    await player.set("cec0", StandbyOn=["suspend", "shutdown"])
    (problem,) = await until(lambda: player.get("cec0", "Problems"))
    assert ("cannot follow sleep" in problem, logind.held()) == (True, [])
    await rig.clock.during(player.sees("cec0", Problems=[]))
    assert logind.held() == ["shutdown", "sleep"]


@needs_to_outlast_hotplug
async def test_no_timer_runs_once_the_adapter_is_as_desired_or_waits_for_a_cable(rig, player):
    for connected, state in ((False, "waiting"), (True, "configured")):
        rig.sim.adapter("cec0").set_cable(connected)
        await player.sees("cec0", State=state)
        for _ in range(8):
            await rig.clock.run(10, step=10)
            await rig.settle()
        assert (rig.timers(), bool(await player.get("cec0", "Problems"))) == ([], not connected)


@needs_to_see_line_faults
async def test_a_fault_that_ends_with_the_claim_does_not_leave_the_fallback_address(rig, client):
    await client.configure("cec0", "playback", flags=["allow-unregistered-fallback"])
    adapter = rig.sim.adapter("cec0")
    adapter.set_hotplug(False)
    await client.sees("cec0", State="waiting")
    rig.sim.wire.jammed, announce = True, adapter._announce_state

    def fault_ends():
        rig.sim.wire.jammed &= not adapter.addresses.configured
        announce()

    adapter._announce_state = fault_ends
    adapter.set_hotplug(True)
    await rig.clock.during(client.sees("cec0", LogicalAddresses=b"\4"))
    assert await client.get("cec0", "LogicalAddresses", "Problems") == (b"\4", [])


@brings_its_own_adapter
async def test_a_suspend_cancels_a_wake_that_waits_for_its_adapter(rig, logind, client):
    rig.sim.unplug("cec0")
    await client.do("", "Simulation1.Plug", "s", "drm_dp_cec")
    await client.configure("cec0", "playback")
    tv, adapter = rig.appliance(0), rig.sim.adapter("cec0")
    tv.power = Power.STANDBY
    waking = asyncio.ensure_future(client.control("cec0", "Wake"))
    await until(lambda: tv.power is Power.TURNING_ON)
    adapter.set_hotplug(False)
    await rig.clock.run(3)
    logind.say("PrepareForSleep", True)
    await rig.quiet()
    adapter.set_hotplug(True)
    await rig.clock.during(asyncio.gather(waking, return_exceptions=True))
    assert not {"40:04", "4f:82:11:00"} & set(rig.sent())


@pytest.mark.parametrize("driver", ["pulse8-cec"])
async def test_a_name_that_overruns_the_serial_port_is_cut_by_one_character(rig, client):
    rig.sim.adapter("cec0").overruns = True
    assert await client.configure("cec0", "playback", osd_name="Fourteen chars") == [4]
    await rig.settle()
    found = await client.get("cec0")
    assert (found["Configuration"]["osd-name"], found["Requested"]) == (
        "Fourteen char",
        {"osd-name": "Fourteen chars"},
    )
    assert (found["Managed"], found["Problems"], rig.sim.adapter("cec0").claims) == (True, [], 2)
