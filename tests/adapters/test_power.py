"""Boot, sleep and shutdown, with a logind of our own."""

import pytest
from dbus_next import Variant

from cecd.bus.logind import LOGIND
from cecd.protocol.opcodes import Power
from cecd.sim import models
from tests.adapters.marks import needs_to_outlast_hotplug
from tests.adapters.room import US, resume, sleep
from tests.bus.logind import Logind
from tests.waiting import until


async def test_by_default_no_lock_is_held_and_nothing_is_sent(rig, logind, player):
    await sleep(rig, logind)
    await resume(rig, logind)
    await logind.go_down("shutdown")
    await rig.hear("0f:36")
    await rig.clock.run(10, step=0.5)
    assert (logind.held(), logind.actions, rig.sent()) == ([], [], ["4f:90:01"])


async def test_standby_is_on_the_wire_before_the_lock_goes_and_the_wake_comes_after(rig, logind, following):
    rig.sim.wire.byte_time = 0.024
    await logind.go_down()
    assert (rig.sent()[0], rig.appliance(0).power, rig.sim.wire.idle) == ("40:36", Power.STANDBY, True)
    await rig.quiet()
    await resume(rig, logind)
    assert (rig.sent()[:2], rig.sent().count("40:04"), "40:36" in rig.sent()) == (["40:04", US], 1, False)
    assert (str(rig.appliance(0).source), logind.held()) == ("1.1.0.0", ["shutdown", "sleep"])


async def test_a_lock_is_held_only_while_a_setting_needs_it(rig, logind, following):
    await following.set("cec0", StandbyOn=["shutdown"])
    await until(lambda: logind.held() == ["shutdown"])
    await following.clear("cec0")
    await until(lambda: logind.held() == [])


@pytest.mark.parametrize(("kind", "frames"), [("poweroff", ["40:36"]), ("reboot", []), ("kexec", [])])
async def test_a_reboot_does_not_switch_the_tv_off(rig, logind, following, kind, frames):
    logind.scheduled = kind
    await logind.go_down("shutdown")
    assert rig.sent()[:1] == frames


async def test_a_key_that_an_older_logind_does_not_name_is_taken_for_the_power_key(rig, logind, following):
    logind.scheduled = ""
    await logind.go_down("shutdown")
    assert rig.sent()[:1] == ["40:36"]


@pytest.mark.parametrize(("kind", "frames"), [("poweroff", ["40:36"]), ("reboot", []), ("soft-reboot", [])])
async def test_a_newer_logind_says_which_shutdown_it_is(rig, logind, following, kind, frames):
    news = [True, {"type": Variant("s", kind)}]
    logind.connection.emit(*LOGIND[1:], "PrepareForShutdownWithMetadata", "ba{sv}", news)
    await logind.go_down("shutdown")
    assert rig.sent()[:1] == frames


async def test_suspend_sends_no_standby_while_another_source_is_on_screen(rig, logind, following):
    rig.appliance(8).take_input()
    await rig.settle()
    await sleep(rig, logind)
    assert rig.sent() == []


async def test_a_dead_adapter_does_not_hold_up_sleep_nor_send_its_standby_afterwards(rig, logind, following):
    await following.set("cec0", WakeOn=[])
    (driver := rig.sim.drivers["cec0"]).answering.clear()
    driver.files[0].interrupt()
    await rig.settle()
    logind.say("PrepareForSleep", True)
    await following.objects()
    await rig.clock.run(2)
    assert logind.held() == ["shutdown"]
    await resume(rig, logind, then=0)
    driver.answering.set()
    await rig.clock.run(10, step=0.1)
    assert rig.sent() == []


async def test_with_wake_off_a_resume_sends_nothing(rig, logind, following):
    await following.set("cec0", WakeOn=["boot"])
    await sleep(rig, logind)
    await rig.quiet()
    await resume(rig, logind)
    assert rig.sent() == []


@pytest.mark.parametrize(("seconds", "woken"), [(2, False), (0, True)])
async def test_a_sleep_of_seconds_leaves_the_tv_off_but_a_failed_one_does_not(
    rig, logind, following, seconds, woken
):
    await sleep(rig, logind, seconds)
    await resume(rig, logind)
    assert ("40:04" in rig.sent()) == woken


@pytest.mark.parametrize(("away", "wakes"), [(8, 1), (70, 0)])
async def test_a_wake_outlives_its_adapter_until_its_deadline(rig, logind, following, away, wakes):
    await sleep(rig, logind)
    rig.sim.unplug("cec0")
    await resume(rig, logind, then=away)
    models.usb_cec(rig.sim, port=9)
    for _ in range(2):
        rig.plug()
        await following.sees("cec1", State="configured")
        await rig.clock.run(10, step=0.1)
        assert [frame for _, frame in rig.sim.wire.log].count(b"\x40\x04") == wakes
        rig.sim.unplug("cec1")


@needs_to_outlast_hotplug
async def test_a_wake_waits_for_a_link_that_comes_up_late(rig, logind, following):
    await sleep(rig, logind)
    rig.sim.adapter("cec0").set_cable(False)
    await resume(rig, logind, then=15)
    rig.sim.adapter("cec0").set_cable(True)
    await rig.clock.during(following.sees("cec0", TvPower="on", Active=True))


async def test_boot_means_once_a_boot(rig, logind, following):
    for boot, wakes in ((1, 0), (2, 1), (2, 0)):
        rig.sim.boots = boot
        await rig.quiet()
        await rig.restart()
        await rig.clock.run(3)
        assert rig.sent().count("40:04") == wakes


@pytest.mark.parametrize(("action", "call"), [("suspend", "Suspend"), ("poweroff", "PowerOff")])
async def test_the_tvs_standby_runs_exactly_the_action_once(rig, logind, following, action, call):
    await following.set("cec0", OnTvStandby=action)
    await rig.hear("84:36", "0f:87:00:00:01")
    await rig.clock.run(1)
    assert logind.actions == []
    await rig.hear("0f:36", "0f:36")
    await rig.clock.run(2)
    await sleep(rig, logind)
    assert (logind.actions, "40:36" in rig.sent()) == ([call], False)


async def test_echoes_queued_frames_and_power_keys_do_not_put_the_machine_back_to_sleep(
    rig, logind, following
):
    await following.set("cec0", OnTvStandby="suspend", WakeOn=[], Remote="uinput")
    await following.control("cec0", "Standby", "b", True)
    await rig.clock.run(2)
    await rig.hear("0f:36")
    await rig.clock.run(10, step=0.1)
    await rig.hear("0f:36")  # read before the news of the sleep
    await sleep(rig, logind)
    await rig.hear("0f:36")
    await resume(rig, logind, then=1)
    await rig.hear("0f:36")
    await rig.clock.run(5.7, step=0.1)
    await rig.hear("04:44:40", "04:45", "04:44:6b", "04:45", "04:44:6c", "04:45")
    await rig.clock.run(2)
    assert (logind.actions, list(rig.sim.keyboards[0].events)) == ([], [])
    await rig.hear("0f:36")
    await rig.clock.during(until(lambda: logind.actions == ["Suspend"]))


async def test_a_refusal_is_reported_with_its_remedy(rig, logind, following):
    logind.allows = False
    await following.set("cec0", OnTvStandby="poweroff")
    await rig.hear("0f:36")
    (problem,) = await rig.clock.during(until(lambda: following.get("cec0", "Problems")))
    assert "cecd-allow power" in problem
    await following.set("cec0", OnTvStandby="ignore")
    assert await following.get("cec0", "Problems") == []


async def test_without_logind_cecd_says_so_and_takes_its_locks_when_logind_comes(rig, player):
    await player.set("cec0", StandbyOn=["suspend"])
    (problem,) = await until(lambda: player.get("cec0", "Problems"))
    assert "systemd-logind is not running" in problem
    await player.control("cec0", "Wake")
    logind = await Logind.start(rig.bus)
    await player.sees("cec0", Problems=[])
    assert logind.held() == ["sleep"]
    logind.close()


async def test_only_logind_is_believed(rig, logind, following):
    following.connection.emit(*LOGIND[1:], "PrepareForSleep", "b", [True], to=rig.connection.unique_name)
    await following.objects()
    await rig.clock.run(3)
    assert (rig.sent(), logind.held()) == ([], ["shutdown", "sleep"])


async def test_turning_the_setting_on_just_after_a_resume_wakes_nothing(rig, logind, player):
    await sleep(rig, logind)
    await resume(rig, logind, then=1)
    await player.set("cec0", WakeOn=["resume"])
    await rig.clock.run(3)
    assert rig.sent() == []


@pytest.mark.parametrize("why", ["the tv was first", "another source"])
async def test_a_failed_suspend_does_not_wake_a_tv_that_cecd_did_not_switch_off(rig, logind, following, why):
    await following.set("cec0", OnTvStandby="suspend")
    await rig.hear("0f:36" if why == "the tv was first" else "8f:82:12:00")
    await rig.clock.run(1)
    await sleep(rig, logind, 0)
    await resume(rig, logind)
    assert "40:04" not in rig.sent()


async def test_a_restart_after_editing_the_file_is_no_boot(rig, logind, player):
    rig.config.write_text('[[adapter]]\nwake-on = "boot"')
    await rig.restart()
    await rig.clock.run(3)
    assert rig.sent() == []


async def test_a_wake_that_is_still_trying_ends_with_its_setting(rig, logind, following):
    await sleep(rig, logind)
    for address in (0, 5):
        rig.sim.wire.stations.remove(rig.appliance(address))
    await resume(rig, logind, then=1)
    await following.set("cec0", WakeOn=[])
    await rig.clock.run(30, step=0.1)
    assert rig.sent().count("40:04") == 3


async def test_a_logind_that_restarts_in_mid_sleep_does_not_leave_cecd_going_down(rig, logind, following):
    await logind.go_down()
    successor = await Logind.start(rig.bus)
    await until(lambda: "sleep" in successor.held())
    successor.close()
