"""Presets, apply, reset and KeepControls, on cameras with the faults that real ones have."""

import errno
import shutil

import pytest

from cecd.kernel import controls
from cecd.kernel.abi import failure
from cecd.kernel.controls import V4L2_CTRL_ID_MASK
from cecd.sim.camera import Knob
from cecd.sim.driver import File
from tests.cameras.machines import boot, control, usb_camera, value
from tests.cameras.test_cameras import BRIGHTNESS, FOCUS, MANUAL, ZOOM, intercept, knobs
from tests.release.facts import RELEASES
from tests.waiting import refusal, until

EXPOSURE_MODE, PAN_SPEED, GAIN, VENDORS = 0x009A0901, 0x009A0920, 0x00980913, 0x0199E205
PAN, TILT, PRIVACY = 0x009A0908, 0x009A0909, 0x009A0910
MOTORS = usb_camera(
    port="7.3",
    ids="3564:fef0",
    controls=[
        control(BRIGHTNESS, "Brightness", 0, 100, 50),
        *(control(number, name, -160, 160) for number, name in controls.ACTIONS.items()),
    ],
)


def moving(rig):
    return [name for number, name in controls.ACTIONS.items() if value(rig, "video0", number)]


async def visit(rig, **changes):
    """Another program opens the camera, changes it and stays."""
    file = File(rig.sim.drivers["video0"])
    for number, wanted in changes.values():
        rig.sim.drivers["video0"].knobs[number].value = wanted
    await rig.clock.run(3, step=0.5)
    await rig.settle()
    file.close()


async def test_r64_no_movement_is_remembered_saved_or_replayed(rig, logind):
    client = await boot(rig, MOTORS)
    await client.adjust("video0", brightness=70, **{name.lower(): 1 for name in controls.ACTIONS.values()})
    assert len(moving(rig)) == len(controls.ACTIONS)
    assert await client.get("video0", "RememberedControls") == {"brightness": 70}
    await client.do("video0", "V4l2Device1.SavePreset", "s", "turning")
    client = await boot(rig, MOTORS)
    assert (value(rig, "video0", BRIGHTNESS), moving(rig)) == (70, [])
    await client.do("video0", "V4l2Device1.ApplyPreset", "s", "turning")
    rig.sim.drivers["video0"].knobs[BRIGHTNESS].value = 50
    logind.say("PrepareForSleep", False)
    await until(lambda: value(rig, "video0", BRIGHTNESS) == 70)
    assert moving(rig) == []


async def test_r64_a_movement_that_the_first_release_stored_is_not_replayed(rig):
    rig.state.mkdir()
    shutil.copy(RELEASES[0] / "cameras-state.json", rig.state / "state.json")
    client = await boot(rig, MOTORS)
    assert (value(rig, "video0", BRIGHTNESS), moving(rig)) == (70, [])
    assert await client.get("video0", "RememberedControls", "Problems") == ({"brightness": 70}, [])


async def test_r65_both_values_are_shown_and_apply_puts_ours_back(rig, client):
    await client.adjust("video0", **MANUAL)
    await visit(rig, automatic=(EXPOSURE_MODE, 3))
    _, out, _ = await rig.cecdctl("controls", "video0")
    (row,) = (line for line in out.splitlines() if line.startswith("auto_exposure"))
    assert row.split()[1:3] == ["3", "(Aperture"]
    assert "remembered: 1 (Manual Mode)" in row
    _, out, _ = await rig.cecdctl("controls", "video0", "--apply")
    assert (knobs(rig)[EXPOSURE_MODE], "remembered:" in out) == (1, False)


async def test_r65_kept_controls_return_after_each_visit_and_nothing_runs_in_between(rig, client):
    await client.adjust("video0", **MANUAL)
    await client.write("video0", KeepControls=True)
    client, idle = await rig.restart(), knobs(rig)
    await rig.settle()
    for _ in range(2):
        await visit(rig, automatic=(EXPOSURE_MODE, 3), focus=(FOCUS, 5))
        assert knobs(rig) == idle
    await rig.clock.run(10, step=1)
    assert (rig.timers(), rig.sim.drivers["video0"].files) == ([], [])
    await client.write("video0", KeepControls=False)
    await visit(rig, automatic=(EXPOSURE_MODE, 3))
    assert (knobs(rig)[EXPOSURE_MODE], rig.sim.drivers["video0"].watchers) == (3, [])


async def test_a_visit_that_changed_nothing_writes_nothing_and_cecds_own_opens_are_no_visit(rig, client):
    await client.adjust("video0", **MANUAL)
    await client.write("video0", KeepControls=True)
    writes = []
    intercept(rig.sim.drivers["video0"], controls.VIDIOC_S_EXT_CTRLS, lambda _, go: (writes.append(1), go()))
    await visit(rig)
    await rig.clock.run(3, step=0.5)  # the last look can be late on a busy machine
    assert writes == []
    await client.adjust("video0", remember=False, focus_absolute=100)
    await rig.clock.run(4, step=0.5)
    assert knobs(rig)[FOCUS] == 100


async def test_a_program_that_insists_has_its_way_for_a_minute(rig, client):
    await client.adjust("video0", brightness=9)
    await client.write("video0", KeepControls=True)
    seen = []
    for _ in range(7):
        await visit(rig, brighter=(BRIGHTNESS, 200))
        seen.append(knobs(rig)[BRIGHTNESS])
    assert seen == [9] * 5 + [200] * 2
    assert "keeps changing" in (await client.get("video0", "Problems"))[0]
    await rig.clock.run(60, step=4)
    assert await client.get("video0", "Problems") == []
    await visit(rig)
    assert (knobs(rig)[BRIGHTNESS], await client.get("video0", "Problems")) == (9, [])


async def test_r66_a_control_that_a_vendors_tool_adds_later_stays_owed_and_is_reported(rig):
    gain, added = control(GAIN, "Gain", 0, 240), control(VENDORS, "Gain Auto", 0, 1, 1)
    await (await boot(rig, usb_camera(controls=[gain, added]))).adjust("video0", gain=66, gain_auto=0)
    await boot(rig, usb_camera(controls=[gain]))
    await rig.clock.run(6, step=0.5)
    client = await rig.restart()
    await rig.clock.run(6, step=0.5)
    owed = "the camera does not have these remembered controls yet: gain_auto"
    await client.sees("video0", Problems=[owed], RememberedControls={"gain": 66, "gain_auto": 0})
    assert f"video0: {owed}." in (await rig.cecdctl("doctor"))[1]
    assert await refusal(client.do("video0", "V4l2Device1.ApplyControls")) == ("Failed", owed)
    rig.sim.drivers["video0"].knobs[VENDORS] = Knob("Gain Auto", 1, 0, 1, 1, 1)
    await visit(rig, its_own=(GAIN, 70))
    assert (value(rig, "video0", VENDORS), value(rig, "video0", GAIN)) == (0, 70)
    assert (await client.get("video0", "Problems"), rig.sim.drivers["video0"].watchers) == ([], [])


async def test_d13_a_control_that_lasts_only_while_the_file_is_open_did_not_stick(rig, client):
    driver = rig.sim.drivers["video0"]
    close = driver.closed

    def forget_at_close(file):
        driver.knobs[BRIGHTNESS].value = 128
        close(file)

    driver.closed = forget_at_close
    status, _, err = await rig.cecdctl("controls", "video0", "brightness=9")
    assert (status, "brightness did not stick" in err) == (0, True)
    assert await client.get("video0", "RememberedControls") == {}


async def test_d14_a_control_whose_query_times_out_is_left_out_and_not_asked_for_again(rig, client):
    driver, timeouts = rig.sim.drivers["video0"], []

    def query(argument, go):
        asked = argument.id
        go()
        if argument.id & V4L2_CTRL_ID_MASK == FOCUS:
            timeouts.append(asked)
            raise failure(errno.ETIMEDOUT)

    intercept(driver, controls.VIDIOC_QUERY_EXT_CTRL, query)
    assert {it["id"] for it in (await client.controls("video0")).values()} == driver.knobs.keys() - {FOCUS}
    assert await client.adjust("video0", zoom_absolute=200) == {"zoom_absolute": 200}
    assert len(timeouts) == len(set(timeouts)) > 0


async def test_d15_each_of_two_controls_with_one_name_can_be_set(rig):
    twins = [control(GAIN, "Gain", 0, 255), control(0x009A2009, "Gain", 16, 171, 16)]
    client = await boot(rig, usb_camera(controls=twins))
    names = list(await client.controls("video0"))
    assert names == ["gain_00980913", "gain"]
    await client.adjust("video0", **dict(zip(names, (200, 100), strict=True)))
    assert (await rig.cecdctl("controls", "0x00980913=201"))[:2] == (0, "0x00980913  201\n")
    await boot(rig, usb_camera(controls=twins))
    assert [value(rig, "video0", each["id"]) for each in twins] == [201, 100]


async def test_a_preset_is_saved_applied_remembered_and_deleted(rig, client):
    defaults = knobs(rig)
    await client.adjust("video0", zoom_absolute=300, **MANUAL)
    close_up = knobs(rig)
    await client.do("video0", "V4l2Device1.SavePreset", "s", "close up")
    await client.do("video0", "V4l2Device1.ResetControls")
    assert (knobs(rig), await client.get("video0", "RememberedControls")) == (defaults, {})
    await client.do("video0", "V4l2Device1.SavePreset", "s", "auto")
    client = await rig.restart()
    assert await client.get("video0", "Presets") == ["auto", "close up"]
    await client.do("video0", "V4l2Device1.ApplyPreset", "s", "close up")
    assert knobs(rig) == close_up
    await client.do("video0", "V4l2Device1.ApplyPreset", "s", "auto")
    assert (knobs(rig)[EXPOSURE_MODE], knobs(rig)[ZOOM]) == (3, 100)
    assert "focus_absolute" not in await client.get("video0", "RememberedControls")
    await client.do("video0", "V4l2Device1.DeletePreset", "s", "auto")
    for member in ("ApplyPreset", "DeletePreset"):
        assert await refusal(client.do("video0", f"V4l2Device1.{member}", "s", "auto")) == (
            "NotFound",
            "there is no preset 'auto'; the camera has close up",
        )


@pytest.mark.parametrize("name", ["", " padded", "two\nlines", "x" * 33])
async def test_a_bad_name_for_a_preset_is_refused(client, name):
    assert (await refusal(client.do("video0", "V4l2Device1.SavePreset", "s", name)))[0] == "InvalidArgs"
    assert await client.get("video0", "Presets") == []


async def test_presets_are_bounded_and_one_can_still_be_replaced(client):
    for name in (*map(str, range(32)), "0"):
        await client.do("video0", "V4l2Device1.SavePreset", "s", name)
    assert (await refusal(client.do("video0", "V4l2Device1.SavePreset", "s", "more")))[0] == "LimitsExceeded"


def slow_motor(rig):
    """uvcvideo reads an AUTO_UPDATE control from the camera each time, so it shows the way there."""
    driver, at = rig.sim.drivers["video0"], [0]

    def get(argument, go):
        go()
        if argument.controls[0].id == PAN:
            at[0] += max(-10, min(10, driver.knobs[PAN].value - at[0]))
            argument.controls[0].value = at[0]

    intercept(driver, controls.VIDIOC_G_EXT_CTRLS, get)


async def test_a_position_is_remembered_while_the_motor_is_on_its_way(rig):
    client = await boot(rig, usb_camera(controls=[control(PAN, "Pan, Absolute", -900, 900)]))
    slow_motor(rig)
    await client.adjust("video0", pan_absolute=500)
    assert await client.get("video0", "RememberedControls") == {"pan_absolute": 500}


async def test_a_preset_with_a_position_applies_while_the_motor_is_on_its_way(rig):
    client = await boot(rig, usb_camera(controls=[control(PAN, "Pan, Absolute", -900, 900)]))
    await client.adjust("video0", pan_absolute=500)
    await client.do("video0", "V4l2Device1.SavePreset", "s", "door")
    await client.adjust("video0", pan_absolute=0)
    slow_motor(rig)
    await client.do("video0", "V4l2Device1.ApplyPreset", "s", "door")
    assert (value(rig, "video0", PAN), await client.get("video0", "Problems")) == (500, [])


async def test_pan_and_tilt_are_last_written_in_one_call(rig):
    machine = usb_camera(controls=[control(PAN, "Pan", -9, 9), control(TILT, "Tilt", -9, 9)])
    client, calls = await boot(rig, machine), []

    def note(argument, go):
        calls.append([slot.value for slot in argument.controls[: argument.count]])
        go()

    intercept(rig.sim.drivers["video0"], controls.VIDIOC_S_EXT_CTRLS, note)
    await client.adjust("video0", pan=5, tilt=-3)
    assert calls.pop() == [5, -3]
    await client.do("video0", "V4l2Device1.ApplyControls")
    assert calls.pop() == [5, -3]
    await client.do("video0", "V4l2Device1.ResetControls")
    assert calls.pop() == [0, 0]


async def test_a_privacy_shutter_is_closed_again_but_never_opened(rig):
    machine = usb_camera(controls=[control(PRIVACY, "Privacy", 0, 1)])
    await (await boot(rig, machine)).adjust("video0", privacy=1)
    client = await boot(rig, machine)
    assert value(rig, "video0", PRIVACY) == 1
    await client.adjust("video0", privacy=0)
    await client.write("video0", KeepControls=True)
    await visit(rig, closed=(PRIVACY, 1))
    assert value(rig, "video0", PRIVACY) == 1


async def test_setting_one_control_does_not_hide_that_another_did_not_stick(rig):
    wide, narrow = (
        [control(GAIN, "Gain", 0, top), control(BRIGHTNESS, "Brightness", 0, 9)] for top in (99, 9)
    )
    await (await boot(rig, usb_camera(controls=wide))).adjust("video0", gain=50)
    client = await boot(rig, usb_camera(controls=narrow))
    await rig.clock.run(6, step=0.5)
    await rig.settle()
    assert (before := await client.get("video0", "Problems"))
    await client.adjust("video0", brightness=3)
    assert await client.get("video0", "Problems") == before


async def test_reset_writes_a_manual_default_where_the_mode_is_off_by_default(rig, client):
    driver = rig.sim.drivers["video0"]
    driver.knobs[driver.knobs[FOCUS].needs[0]].default = 0
    await client.adjust("video0", focus_automatic_continuous=False, focus_absolute=100)
    await client.adjust("video0", focus_automatic_continuous=True)
    await client.do("video0", "V4l2Device1.ResetControls")
    assert knobs(rig)[FOCUS] == driver.knobs[FOCUS].default
