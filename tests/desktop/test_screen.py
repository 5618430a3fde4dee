"""The feature `screen`, with real compositors."""

import asyncio

import pytest

from cecd.protocol.room import QUIET_TIME
from tests.desktop import compositors
from tests.desktop.compositors import OFF, ON, crash
from tests.desktop.tv import STANDBY, WAKE, Tv
from tests.waiting import until


@pytest.fixture
async def tv(rig, player):
    await player.set("cec0", Desktop=["screen"])
    return await Tv.showing_us(rig, player)


@pytest.fixture(params=["mutter", "kwin"])
async def compositor(request, desktop):
    return await getattr(compositors, request.param)(desktop)


@pytest.fixture
async def session(tv, compositor, desktop):
    await start_session(desktop)


async def start_session(desktop):
    desktop.spawn_session()
    await desktop.working("screen")


async def time_to_react(rig, desktop):
    """cecd-session is another process, and gives no sign when it rightly does nothing."""
    await desktop.working("screen")
    await asyncio.sleep(0.2)
    await rig.settle()


async def leave_and_return(compositor, tv):
    before = tv.told
    await compositor.set_power(OFF)
    await tv.goes_off()
    assert tv.told == [*before, STANDBY]
    await compositor.use()
    await tv.comes_on()
    assert tv.told == [*before, STANDBY, WAKE]


async def test_the_tv_goes_off_with_the_screen_and_input_wakes_it_once_each(
    rig, desktop, session, compositor, tv
):
    await compositor.use()
    for _ in range(2):
        await leave_and_return(compositor, tv)
        await compositor.use()
    await time_to_react(rig, desktop)
    assert tv.told == [STANDBY, WAKE] * 2


async def test_an_unblank_with_a_hotplug_and_no_input_wakes_nothing(
    rig, player, desktop, session, compositor, tv
):
    set_hotplug = tv.appliance.hotplug = rig.sim.adapter("cec0").set_hotplug
    await compositor.set_power(OFF)
    await player.sees("cec0", State="waiting")
    set_hotplug(True)
    await compositor.set_power(ON)
    await player.sees("cec0", State="configured")
    await time_to_react(rig, desktop)
    assert tv.told == [STANDBY]

    await compositor.set_power(OFF)  # a second Standby could start the same again, all night
    await time_to_react(rig, desktop)
    assert tv.told == [STANDBY]
    await compositor.use()
    await tv.comes_on()
    assert tv.told == [STANDBY, WAKE]


async def test_standby_at_blanking_spares_another_source(rig, player, desktop, session, compositor, tv):
    await rig.hear("8f:82:20:00")
    await player.sees("cec0", ActiveSource="2.0.0.0")
    await compositor.set_power(OFF)
    await time_to_react(rig, desktop)
    assert tv.told == []
    await compositor.use()
    await tv.comes_on()
    assert tv.told == [WAKE]


async def test_a_tv_that_was_switched_on_by_hand_goes_off_at_the_next_blanking(
    rig, player, desktop, session, compositor, tv
):
    tv.appliance.hotplug = rig.sim.adapter("cec0").set_hotplug
    await compositor.set_power(OFF)
    await player.sees("cec0", State="waiting")
    await rig.clock.run(QUIET_TIME, step=0.5)
    tv.appliance.switch_on()
    await compositor.set_power(ON)
    await player.sees("cec0", State="configured")
    await rig.hear("0f:86:11:00")
    await time_to_react(rig, desktop)
    await compositor.set_power(OFF)
    await tv.goes_off()
    assert tv.told == [STANDBY, STANDBY]


async def test_a_standby_that_fails_is_reported_and_input_still_wakes(rig, desktop, session, compositor, tv):
    await rig.stop()
    await compositor.set_power(OFF)
    assert "did not follow the screen" in await desktop.problem("screen")
    await rig.start()
    await compositor.use()
    await desktop.working("screen")
    assert tv.told == [WAKE]


async def test_it_outlasts_restarts_of_cecd_and_the_compositor(rig, desktop, session, compositor, tv):
    await compositor.set_power(OFF)
    await tv.goes_off()
    await rig.restart()
    await compositor.use()
    await tv.comes_on()

    await compositor.set_power(OFF)
    await tv.goes_off()
    await crash(compositor)
    assert "compositor" in await desktop.problem("screen")
    await compositor.start()
    await desktop.working("screen")
    assert tv.told == [STANDBY, WAKE, STANDBY]
    await compositor.use()  # the new one's screen was never off, but the TV still is
    await tv.comes_on()
    await leave_and_return(compositor, tv)


async def test_a_screen_that_was_off_before_it_started_sends_no_standby(rig, desktop, compositor, tv):
    await compositor.set_power(OFF)
    await start_session(desktop)
    await time_to_react(rig, desktop)
    assert tv.told == []
    await compositor.use()
    assert await until(lambda: tv.told) == [WAKE]


async def test_on_kwin_every_screen_must_be_off_and_screens_can_come_and_go(rig, desktop, tv):
    kwin = await compositors.kwin(desktop, outputs=2)
    await start_session(desktop)
    await kwin.set_last_output(False)
    await kwin.set_last_output(True)
    await kwin.set_power(OFF, slice(1))
    await time_to_react(rig, desktop)
    assert tv.told == []
    await kwin.set_power(OFF)
    await tv.goes_off()

    await kwin.set_last_output(False)
    await kwin.set_last_output(True)
    await kwin.set_power(ON)
    await time_to_react(rig, desktop)
    assert tv.told == [STANDBY]
    await kwin.use()
    await tv.comes_on()


async def test_on_another_desktop_it_says_why_it_cannot_work(desktop, tv):
    await compositors.sway(desktop)
    desktop.spawn_session()
    problem = await desktop.problem("screen")
    assert "neither GNOME nor KDE" in problem
    assert "setup.md" in problem
