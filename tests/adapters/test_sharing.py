"""Living beside other programs, on an adapter that cecd has been given."""

import asyncio
import os
import threading

import pytest

from cecd import store
from cecd.kernel.cec import (
    CEC_MODE_EXCL_FOLLOWER,
    CEC_MODE_FOLLOWER,
    CEC_MODE_INITIATOR,
    CEC_S_MODE,
    cec_log_addrs,
)
from tests.adapters.marks import needs_its_own_physical_address, needs_to_outlast_hotplug
from tests.adapters.room import time_passes
from tests.waiting import refusal, until

WAKING = ("40:04", "f0:04", "4f:82:11:00")


@pytest.fixture
async def home(rig, logind, client):
    """As after `cecdctl setup`."""
    await client.configure("cec0", "playback", osd_name="Den")
    await client.set("cec0", WakeOn=["boot", "resume"], StandbyOn=["suspend", "shutdown"])
    await until(lambda: logind.held() == ["shutdown", "sleep"])
    await rig.quiet()
    return client


async def has_it(rig):
    managed, state, configuration = await rig.client.get("cec0", "Managed", "State", "Configuration")
    return managed and state == "configured" and configuration["osd-name"].strip() == "Den"


async def is_back_in_time(rig, logind):
    await time_passes(rig, 4.5)
    assert await has_it(rig)
    assert await rig.client.get("cec0", "Problems", "WaitingFor") == ([], "")
    await until(lambda: logind.held() == ["shutdown", "sleep"])
    assert not set(WAKING) & set(rig.sent())


async def stays_aside(rig, waiting_for="another-program"):
    """For ten minutes, with no timer running at the end."""
    await rig.settle()
    adapter = rig.sim.adapter("cec0")
    before = adapter.claims, bytes(adapter.addresses.reported())
    await time_passes(rig, 20)
    assert rig.timers() == []
    await rig.clock.run(600, step=60)
    assert (adapter.claims, bytes(adapter.addresses.reported())) == before
    managed, reason, (problem,) = await rig.client.get("cec0", "Managed", "WaitingFor", "Problems")
    assert (managed, reason, "standing aside" in problem) == (False, waiting_for, True)


async def cec_ctl(rig, *types):
    (await rig.other_program("cec0", *types, osd_name="Playback")).handle.close()
    await rig.settle()


@pytest.mark.every_driver
async def test_cecd_stands_aside_for_libcec_and_claims_again_when_it_exits(rig, logind, home):
    libcec = await rig.other_program("cec0", "record", exclusive=True)
    await stays_aside(rig)
    assert logind.held() == []
    libcec.set_log_addrs(cec_log_addrs())
    libcec.handle.close()
    await is_back_in_time(rig, logind)


@pytest.mark.parametrize("cec_is_a_module", [True, False])
@pytest.mark.parametrize("types", [["playback"], []])
async def test_cecd_claims_again_after_one_run_of_cec_ctl(rig, logind, home, types, cec_is_a_module):
    rig.sim.cec_is_a_module = cec_is_a_module
    await cec_ctl(rig, *types)
    assert await home.get("cec0", "Managed", "WaitingFor") == (False, "handover")
    await is_back_in_time(rig, logind)


@pytest.mark.parametrize("started", ["before cecd", "after cecd"])
async def test_cecd_claims_again_when_libcec_is_killed(rig, logind, home, started):
    rig.sim.cec_is_a_module = False
    libcec = await rig.other_program("cec0", "playback", exclusive=True)
    if started == "before cecd":
        await rig.restart()
    await stays_aside(rig)
    libcec.handle.close()
    await is_back_in_time(rig, logind)


async def test_a_follower_that_starts_just_after_cec_ctl_is_left_alone(rig, logind, home):
    await cec_ctl(rig, "playback")
    await time_passes(rig, 1)
    follower = rig.open()
    follower.set_mode(CEC_MODE_INITIATOR | CEC_MODE_FOLLOWER)
    await stays_aside(rig)
    await cec_ctl(rig, "tuner")
    await stays_aside(rig)
    follower.handle.close()
    await is_back_in_time(rig, logind)


async def test_a_monitor_that_was_there_first_does_not_keep_cecd_away(rig, logind, home):
    rig.open()
    await rig.settle()
    await cec_ctl(rig, "playback")
    await is_back_in_time(rig, logind)


async def test_a_program_that_changes_the_adapter_long_after_opening_it_is_left_alone(rig, home):
    file = rig.open()
    await time_passes(rig, 30)
    file.set_log_addrs(cec_log_addrs())
    await stays_aside(rig)


async def test_programs_that_only_look_neither_disturb_cecd_nor_keep_it_waiting(rig, logind, home):
    async def look_for(seconds):
        for _ in range(seconds * 2):
            rig.open().handle.close()
            await time_passes(rig, 0.5)

    await look_for(2)
    assert (rig.sent(), home.changes("cec0", "Managed")) == ([], [True])
    await cec_ctl(rig, "playback")
    await look_for(4)
    assert await has_it(rig)


@pytest.mark.parametrize("sign", ["use count", "exclusive follower"])
async def test_two_closes_that_inotify_merges_do_not_keep_cecd_away(rig, logind, home, sign):
    rig.sim.cec_is_a_module = sign == "use count"
    first = await rig.other_program("cec0", "record", exclusive=sign == "exclusive follower")
    await rig.settle()
    second = rig.open()
    await stays_aside(rig)
    with rig.sim.clock.lock:
        first.handle.close()
        second.handle.close()
    await is_back_in_time(rig, logind)


async def test_what_was_configured_while_cecd_was_stopped_is_replaced_if_no_program_is_left(
    rig, logind, home
):
    await rig.stop()
    await cec_ctl(rig, "playback")
    await rig.start()
    await is_back_in_time(rig, logind)


async def test_a_program_that_may_be_running_unseen_keeps_the_adapter_until_take_over(rig, logind, home):
    rig.sim.cec_is_a_module = False
    await rig.stop()
    await cec_ctl(rig, "record")
    await rig.start()
    await stays_aside(rig, "unseen-program")
    assert (await rig.cecdctl("setup", "--take-over"))[0] == 0
    assert await has_it(rig)


@needs_to_outlast_hotplug
async def test_a_change_that_no_event_announces_is_noticed_at_the_close(rig, logind, home):
    rig.sim.adapter("cec0").set_hotplug(False)
    await home.sees("cec0", State="waiting")
    await cec_ctl(rig, "record")
    await time_passes(rig, 4.5)
    assert await home.get("cec0", "LogicalAddressTypes", "Managed") == (["playback"], True)


async def test_the_pause_grows_for_a_program_that_keeps_coming_back_and_ends_when_it_stops(rig, logind, home):
    pauses = []
    for _ in range(8):
        await cec_ctl(rig, "record")
        pauses.append(0)
        while not await has_it(rig):
            pauses[-1] += 1
            await rig.clock.run(1, step=1)
            await rig.settle()
    assert (max(pauses[:5]) <= 3, pauses[5] < pauses[6] < pauses[7]) == (True, True)
    await time_passes(rig, 20)
    await cec_ctl(rig, "record")
    await is_back_in_time(rig, logind)


async def test_a_command_just_after_another_program_waits_for_the_adapter(rig, home):
    await cec_ctl(rig, "record")
    await rig.clock.during(home.control("cec0", "TakeInput"))
    assert rig.sent()[-1] == "4f:82:11:00"


async def test_a_command_is_refused_while_the_other_program_runs(rig, home):
    await rig.other_program("cec0", "record", exclusive=True)
    for call in (home.control("cec0", "Wake"), home.configure("cec0", "tuner")):
        name, text = await refusal(call)
        assert (name, "'Kodi'" in text) == ("InUse", True)


async def test_clear_hands_the_adapter_over_for_good(rig, home):
    kodi = await rig.other_program("cec0", "record", exclusive=True)
    await home.sees("cec0", Managed=False, Desired={"types": ["playback"], "osd-name": "Den"})
    await home.clear("cec0")
    kodi.handle.close()
    await time_passes(rig, 100)
    assert await home.get("cec0", "LogicalAddressTypes", "Problems", "Desired") == (["record"], [], {})


@needs_its_own_physical_address
async def test_a_take_over_that_fails_gives_the_other_program_its_configuration_back(rig, client):
    await rig.other_program("cec0", "record")
    before = await client.sees("cec0", State="configured")
    assert (await refusal(client.configure("cec0", "audio-system", take_over=True)))[0] == "NoFreeAddress"
    assert await client.get("cec0") == before


async def test_an_adapter_that_nobody_gave_cecd_is_never_touched(rig, client):
    await cec_ctl(rig, "record")
    driver, ioctls = rig.sim.drivers["cec0"], []
    await time_passes(rig, 20)
    driver.enter = ioctls.append
    await time_passes(rig, 100)
    assert (await client.get("cec0", "LogicalAddressTypes", "Problems"), ioctls) == ((["record"], []), [])


@pytest.mark.parametrize(("given", "address"), [(True, "2.0.0.0"), (False, "3.0.0.0")])
async def test_a_physical_address_is_put_back_only_on_an_adapter_that_cecd_configures(
    rig, client, given, address
):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    await client.set_physical_address("cec1", "2.0.0.0")
    if given:
        await client.configure("cec1", "playback")
    (file := rig.open("cec1")).set_phys_addr(0x3000)
    await time_passes(rig, 20)
    assert await client.get("cec1", "PhysicalAddress") == "3.0.0.0"
    file.handle.close()
    await time_passes(rig, 4.5)
    assert await client.get("cec1", "PhysicalAddress") == address


async def test_getting_the_adapter_back_just_after_a_resume_does_not_wake_the_tv(rig, logind, home):
    kodi = await rig.other_program("cec0", "record", exclusive=True)
    await until(lambda: logind.held() == [])
    await logind.go_down()
    rig.sim.slept += 3600
    logind.say("PrepareForSleep", False)
    await time_passes(rig, 10)
    kodi.handle.close()
    await is_back_in_time(rig, logind)


async def test_libcec_is_never_refused_its_place_while_it_starts(rig, home):
    await cec_ctl(rig)
    await time_passes(rig, 1.5)
    modes, driver = [], rig.sim.drivers["cec0"]
    ioctl = driver.ioctl
    driver.ioctl = lambda file, request, value: (
        request == CEC_S_MODE and modes.append(value.value),
        ioctl(file, request, value),
    )
    rig.open()
    await time_passes(rig, 0.7)
    assert modes == []


@pytest.mark.parametrize("exclusive", [True, False])
async def test_a_refused_take_over_leaves_a_running_program_its_adapter(rig, home, exclusive):
    await rig.other_program("cec0", "record", exclusive=exclusive)
    await stays_aside(rig)
    assert (await refusal(home.configure("cec0", "audio-system", take_over=True)))[0] == "NoFreeAddress"
    await time_passes(rig, 10)
    assert await rig.client.get("cec0", "LogicalAddressTypes", "Managed") == (["record"], False)


@pytest.mark.parametrize("driver", ["pulse8-cec"])
async def test_configure_on_another_programs_adapter_says_in_use(rig, client):
    await rig.reload('types = ["playback", "audio-system"]')
    await rig.other_program("cec0", "record", exclusive=True)
    assert (await refusal(client.configure("cec0", "playback")))[0] == "InUse"


async def test_a_look_by_a_third_program_does_not_cost_a_running_one_the_adapter(rig, home):
    program = rig.open()
    await time_passes(rig, 30)
    rig.open().handle.close()
    await time_passes(rig, 2)
    program.set_log_addrs(cec_log_addrs())
    await time_passes(rig, 10)
    assert not await has_it(rig)


async def test_a_monitor_that_was_there_first_does_not_keep_cecd_away_after_a_long_run(rig, home):
    rig.open()
    await rig.settle()
    program = await rig.other_program("cec0", "record")
    await time_passes(rig, 30)
    program.set_log_addrs(cec_log_addrs())  # it tidies up
    await rig.settle()
    program.handle.close()
    await time_passes(rig, 100)
    assert await home.get("cec0", "Managed", "WaitingFor") == (True, "")


async def test_configure_needs_take_over_while_libcec_has_the_adapter_cleared(rig, home):
    await rig.other_program("cec0", exclusive=True)
    await stays_aside(rig)
    assert (await refusal(home.configure("cec0", "playback")))[0] == "InUse"


async def test_libcec_that_starts_while_configure_is_saving_keeps_the_adapter(rig, client, monkeypatch):
    await rig.quiet()
    saving, go_on, replace = threading.Event(), threading.Event(), store._replace
    monkeypatch.setattr(store, "_replace", lambda *args: (saving.set(), go_on.wait(5), replace(*args)))
    call = asyncio.ensure_future(client.configure("cec0", "playback"))
    await until(saving.is_set)
    await rig.other_program("cec0", "record", exclusive=True)
    await rig.settle()
    go_on.set()
    await asyncio.gather(call, return_exceptions=True)
    assert await rig.client.get("cec0", "LogicalAddressTypes", "Managed") == (["record"], False)


async def test_libcec_that_starts_between_the_clear_and_the_claim_is_not_claimed_over(rig, home, monkeypatch):
    await cec_ctl(rig, "record")
    monkeypatch.setattr("cecd.adapters.link.LONGEST_FRAME", 0.4)  # as in the product
    adapter = rig.sim.adapter("cec0")
    rig.clock.ahead += 2.1
    await until(lambda: not adapter.addresses.log_addrs.num_log_addrs)
    libcec, claims = rig.open(), adapter.claims
    libcec.set_mode(CEC_MODE_INITIATOR | CEC_MODE_EXCL_FOLLOWER)
    libcec.set_log_addrs(cec_log_addrs())
    await asyncio.sleep(0.6)
    assert adapter.claims == claims


async def test_a_new_host_name_does_not_make_a_look_cost_the_input(rig, client, monkeypatch):
    await client.configure("cec0", "playback")
    await client.control("cec0", "Wake")
    await rig.quiet()
    monkeypatch.setattr(os, "uname", lambda: os.uname_result(("Linux", "dhcp-17", "", "", "")))
    claims = rig.sim.adapter("cec0").claims
    rig.open().handle.close()
    await time_passes(rig, 5)
    assert (rig.sim.adapter("cec0").claims, await client.get("cec0", "Active")) == (claims, True)


async def test_what_was_not_to_be_remembered_lasts_through_a_restart_beside_kodi(rig, client):
    await client.configure("cec0", "playback", osd_name="Den", remember=False)
    kodi = await rig.other_program("cec0", "record", exclusive=True)
    await stays_aside(rig)
    await rig.restart()
    await rig.settle()
    kodi.handle.close()
    await time_passes(rig, 10)
    assert await has_it(rig)
