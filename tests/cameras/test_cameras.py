"""Formats, controls and graphs, on simulated webcams."""

import errno
import json

import pytest
from dbus_next import Variant

from cecd.kernel import controls, formats, topology
from cecd.kernel.controls import ControlFlag, ControlType
from cecd.kernel.host import Hardware
from cecd.sim import camera, models
from cecd.sim.camera import Knob
from tests.rig import stall_at
from tests.waiting import refusal, until

FOCUS, ZOOM, BRIGHTNESS = 0x009A090A, 0x009A090D, 0x00980900
MANUAL = {
    "focus_absolute": 250,
    "exposure_time_absolute": 300,
    "auto_exposure": "manual mode",
    "focus_automatic_continuous": False,
}


def knobs(rig, name="video0"):
    return {key: knob.value for key, knob in rig.sim.drivers[name].knobs.items()}


def intercept(driver, wanted, act):
    """`act` gets the argument of each such ioctl, and a function that carries the ioctl out."""
    ioctl = driver.ioctl

    def intercepted(file, request, argument):
        return (
            act(argument, lambda: ioctl(file, request, argument))
            if request == wanted
            else ioctl(file, request, argument)
        )

    driver.ioctl = intercepted


async def test_formats_and_controls_are_listed(client):
    (found,) = await client.do("video0", "V4l2Device1.ListFormats")
    assert found["sizes"].pop() == {"width": 1280, "height": 720, "intervals": [[1, 30], [1, 15]]}
    assert (found["fourcc"], found["buffer-type"], found["flags"]) == (
        "MJPG",
        "video-capture",
        ["compressed"],
    )
    assert (await client.controls("video0"))["auto_exposure"] == {
        "id": 0x009A0901,
        "name": "auto_exposure",
        "label": "Auto Exposure",
        "type": "menu",
        "flags": [],
        "min": 0,
        "max": 3,
        "step": 1,
        "default": 3,
        "value": 3,
        "menu": {1: "Manual Mode", 3: "Aperture Priority Mode"},
    }
    assert await client.controls("video1") == {}


async def test_a_loopback_devices_formats_are_those_of_what_it_is_now(rig, client):
    rig.sim.drivers["video0"].capability.device_caps = 0x05200002
    assert await client.do("video0", "V4l2Device1.ListFormats") == []
    assert client.changes("video0", "Role") == ["output"]


@pytest.mark.parametrize(
    ("ioctl", "member"),
    [
        (formats.VIDIOC_ENUM_FMT, "ListFormats"),
        (formats.VIDIOC_ENUM_FRAMESIZES, "ListFormats"),
        (formats.VIDIOC_ENUM_FRAMEINTERVALS, "ListFormats"),
        (controls.VIDIOC_QUERY_EXT_CTRL, "ListControls"),
    ],
)
async def test_a_list_that_never_ends_is_cut_off(rig, client, ioctl, member):
    intercept(rig.sim.drivers["video0"], ioctl, lambda entry, _: setattr(entry, "type", 1))
    assert (await refusal(client.do("video0", f"V4l2Device1.{member}")))[0] == "LimitsExceeded"


async def test_a_slow_list_is_no_hang(rig, client):
    def slowly(_, carry_out):
        rig.clock.ahead += 3
        carry_out()

    intercept(rig.sim.drivers["video0"], controls.VIDIOC_G_EXT_CTRLS, slowly)
    assert len(await client.controls("video0")) == 6


async def test_modes_go_first_and_values_are_read_back(client):
    assert await client.adjust("video0", **MANUAL) == MANUAL | {"auto_exposure": 1}
    assert await client.adjust(
        "video0", focus_absolute=Variant("y", 52), zoom_absolute=Variant("t", 200)
    ) == {
        "focus_absolute": 50,
        "zoom_absolute": 200,
    }
    old_names = {"focus_auto": 0, "exposure_auto": 1, "exposure_absolute": 300, "focus_absolute": 250}
    assert await client.adjust("video2", **old_names) == old_names


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"zoom_absolut": 1}, "did you mean zoom_absolute"),
        ({"zoom_absolute": 501}, "from 100 to 500"),
        ({"zoom_absolute": "200"}, "from 100 to 500"),
        ({"zoom_absolute": Variant("d", 200.0)}, "from 100 to 500"),
        ({"auto_exposure": 2}, "1 (Manual Mode), 3 (Aperture Priority Mode)"),
        ({"auto_exposure": True}, "1 (Manual Mode)"),
        ({"focus_auto": 2}, "true or false"),
        ({"focus_auto": 0, "focus_automatic_continuous": 1}, "twice"),
        ({"auto_exposure": 1, "exposure_time_absolute": 9, "focus_absolute": 50}, "automatic mode is on"),
    ],
)
async def test_a_refusal_names_what_is_allowed_and_changes_nothing(rig, client, bad, words):
    before = knobs(rig)
    name, text = await refusal(client.adjust("video0", brightness=7, **bad))
    assert (name, words in text, knobs(rig)) == ("InvalidArgs", True, before)
    assert await client.get("video0", "RememberedControls") == {}


@pytest.mark.parametrize(
    ("flag", "error"),
    [
        (ControlFlag.READ_ONLY, "InvalidArgs"),
        (ControlFlag.MODIFY_LAYOUT, "InvalidArgs"),
        (ControlFlag.GRABBED, "InUse"),
    ],
)
async def test_what_cannot_or_must_not_be_set(rig, client, flag, error):
    rig.sim.drivers["video0"].knobs[ZOOM].flags = flag
    assert (await refusal(client.adjust("video0", zoom_absolute=200)))[0] == error


async def test_a_call_that_timed_out_is_undone_when_the_camera_answers(rig, client):
    before = knobs(rig)
    stall_at(driver := rig.sim.drivers["video0"], controls.VIDIOC_S_EXT_CTRLS)
    assert (await rig.clock.during(refusal(client.adjust("video0", brightness=7, zoom_absolute=200))))[
        0
    ] == "Timeout"
    assert await client.get("video0", "Status", "RememberedControls") == ("unresponsive", {})
    driver.answering.set()
    await client.sees("video0", Status="ready", RememberedControls={})
    assert knobs(rig) == before


async def test_twins_keep_their_own_settings_whichever_comes_first_or_alone(rig, client):
    defaults = knobs(rig)
    await client.adjust("video2", **MANUAL)
    manual = knobs(rig, "video2")
    for name in ("video0", "video2"):
        rig.sim.unplug(name)
    client = await rig.restart()
    for ports in ([2, 1], [1], [2], [1, 2]):
        names = {port: models.webcam(rig.sim, port=port)[0].name for port in ports}
        for port, name in names.items():
            await client.sees(name, Status="ready")
            await rig.settle()
            assert knobs(rig, name) == (manual if port == 2 else defaults)
        for name in names.values():
            rig.sim.unplug(name)


async def test_settings_follow_a_unique_serial_and_a_renamed_control(rig, client):
    models.webcam(rig.sim, serial="A", port=3)
    await client.sees("video4")
    await client.adjust("video4", zoom_absolute=200)
    await client.adjust("video4", brightness=7, remember=False)
    rig.sim.unplug("video4")
    models.webcam(rig.sim, serial="A", port=4)
    rig.sim.drivers["video4"].knobs[ZOOM].label = "Magnification"
    await until(lambda: knobs(rig, "video4")[ZOOM] == 200)
    assert knobs(rig, "video4")[BRIGHTNESS] == 128
    await client.do("video4", "V4l2Device1.ForgetControls")
    assert (client.changes("video4", "RememberedControls")[-1], knobs(rig, "video4")[ZOOM]) == ({}, 200)


@pytest.mark.parametrize(
    ("event", "expected"), [("restart", 300), ("change", 300), ("reboot", 200), ("resume", 200)]
)
async def test_only_a_camera_that_may_have_forgotten_is_written_again(rig, logind, client, event, expected):
    await client.adjust("video0", zoom_absolute=200)
    rig.sim.drivers["video0"].knobs[ZOOM].value = 300
    rig.sim.boots += event == "reboot"
    if event == "resume":
        logind.say("PrepareForSleep", False)
    elif event == "change":
        await client.do("video0", "Device1.Refresh")
    else:
        await rig.restart()
    await rig.clock.run(5, step=0.1)
    assert knobs(rig)[ZOOM] == expected


async def test_buttons_and_volatile_controls_are_not_remembered(rig, client):
    rig.sim.drivers["video0"].knobs |= {
        1: Knob("Snap", ControlType.BUTTON, 0, 0, 0, 0, ControlFlag.WRITE_ONLY),
        2: Knob("Level", ControlType.INTEGER, 0, 9, 1, 0, ControlFlag.VOLATILE),
    }
    assert await client.adjust("video0", snap=True, level=3, brightness=7) == {"level": 3, "brightness": 7}
    assert client.changes("video0", "RememberedControls") == [{"brightness": 7}]


@pytest.mark.parametrize(("ignored", "reported"), [(1, False), (99, True)])
async def test_a_control_that_does_not_stick_is_tried_again_and_reported(
    rig, client, caplog, ignored, reported
):
    await client.adjust("video0", zoom_absolute=200)
    rig.sim.unplug("video0")
    models.webcam(rig.sim)
    writes = iter(range(99))
    intercept(
        rig.sim.drivers["video0"],
        controls.VIDIOC_S_EXT_CTRLS,
        lambda _, write: next(writes) >= ignored and write(),
    )
    await rig.clock.run(6)
    assert (knobs(rig)[ZOOM] != 200, "did not stick: zoom_absolute" in caplog.text) == (reported, reported)


async def test_a_spoilt_record_is_passed_over(rig, client):
    entries = {"x": 1, "0x1": {"name": 1}, "0x009a090d": {"name": "zoom_absolute", "value": 200}}
    cameras = {
        await client.get("video0", "Id"): {"controls": entries},
        await client.get("video2", "Id"): {"controls": 3},
    }
    await rig.stop()
    state = json.loads((rig.state / "state.json").read_text())
    (rig.state / "state.json").write_text(json.dumps(state | {"cameras": cameras}))
    assert await (await rig.start()).get("video0", "RememberedControls") == {"zoom_absolute": 200}


async def test_the_graph_is_joined_with_the_nodes_both_ways(client):
    entities, links = await client.do("media1", "MediaDevice1.GetTopology")
    assert [entity["node"] for entity in entities] == ["/org/cecd/video2", "/org/cecd/video3", "/", "/"]
    assert entities[2]["pads"] == [{"index": 0, "flags": ["sink"]}, {"index": 1, "flags": ["source"]}]
    assert links[0] == {
        "source": [entities[2]["id"], 1],
        "sink": [entities[0]["id"], 0],
        "flags": ["enabled", "immutable"],
    }
    assert [await client.get(name, "Media") for name in ("video1", "video2")] == [
        "/org/cecd/media0",
        "/org/cecd/media1",
    ]


async def test_a_sensor_on_other_hardware_that_comes_late_joins_its_graph(rig, client):
    sensor = camera.Video(rig.sim.clock, "", "", "", 0, 0)
    sensor.errors[0x80685600] = errno.ENOTTY
    node = rig.sim.add(
        "v4l-subdev", Hardware("/sys/i2c", "imx219", port="i2c-10-0010"), sensor, label="imx219 10-0010"
    )
    rig.sim.drivers["media1"].add_entity("imx219", topology.Function.CAM_SENSOR, (2,), node.number)
    await client.sees(
        "v4l-subdev0", Role="subdevice", Name="imx219 10-0010", Status="ready", Media="/org/cecd/media1"
    )
    assert await client.do("v4l-subdev0", "V4l2Device1.ListFormats") == []
    rig.sim.unplug("media1")
    await client.sees("v4l-subdev0", Media="/")


@pytest.mark.parametrize("growths", [3, 99])
async def test_a_graph_that_changes_between_the_two_calls(rig, client, growths):
    driver, calls = rig.sim.drivers["media0"], iter(range(99))

    def grow(argument, carry_out):
        if argument.ptr_entities and next(calls) < growths:
            driver.add_entity("Late", 0, (1,))
        carry_out()

    intercept(driver, topology.MEDIA_IOC_G_TOPOLOGY, grow)
    call = client.do("media0", "MediaDevice1.GetTopology")
    if growths == 3:
        assert len((await call)[0]) == 7
    else:
        assert "keeps changing" in (await refusal(call))[1]


def failing(code):
    raise OSError(code, "")


@pytest.mark.parametrize("bad", [BRIGHTNESS, FOCUS, ZOOM])
async def test_one_control_that_does_not_work_hides_no_other(rig, client, bad):
    def query(entry, carry_out):
        asked = entry.id
        carry_out()
        if entry.id == bad:
            entry.id = asked
            failing(errno.EIO)

    intercept(driver := rig.sim.drivers["video0"], controls.VIDIOC_QUERY_EXT_CTRL, query)
    intercept(driver, controls.VIDIOC_G_EXT_CTRLS, lambda *_: failing(errno.EPROTO))
    assert {
        control["id"] for control in (await client.controls("video0")).values()
    } == driver.knobs.keys() - {bad}


async def test_a_write_that_lands_and_then_fails_is_put_back_with_what_it_clamped(rig, client):
    driver, before, faults = rig.sim.drivers["video0"], knobs(rig), iter([True])

    def write(argument, carry_out):
        carry_out()
        if argument.controls[0].id == ZOOM and next(faults, False):
            driver.knobs[0x009A0901].value = 1
            failing(errno.EIO)

    intercept(driver, controls.VIDIOC_S_EXT_CTRLS, write)
    assert (await refusal(client.adjust("video0", brightness=7, zoom_absolute=300)))[0] == "Failed"
    assert knobs(rig) == before


async def test_a_replay_minds_no_rounding_and_does_not_undo_a_later_call(rig, client, caplog):
    await client.adjust(
        "video0", focus_automatic_continuous=False, focus_absolute=103, brightness=10, zoom_absolute=200
    )
    rig.sim.unplug("video0")
    models.webcam(rig.sim)
    intercept(
        rig.sim.drivers["video0"],
        controls.VIDIOC_S_EXT_CTRLS,
        lambda it, write: it.controls[0].id != ZOOM and write(),
    )
    await until(lambda: knobs(rig)[BRIGHTNESS] == 10)
    await client.adjust("video0", remember=False, brightness=200)
    await rig.clock.run(6)
    assert (knobs(rig)[BRIGHTNESS], "did not stick: zoom_absolute\n" in caplog.text) == (200, True)


async def test_a_manual_value_whose_mode_is_not_remembered_is_reported(rig, client, caplog):
    await client.adjust("video0", remember=False, focus_automatic_continuous=False)
    await client.adjust("video0", focus_absolute=100)
    rig.sim.unplug("video0")
    models.webcam(rig.sim)
    await rig.clock.during(until(lambda: "did not stick: focus_absolute" in caplog.text))


async def test_a_sign_is_not_dropped_and_false_presses_no_button(rig, client):
    rig.sim.drivers["video0"].knobs |= {
        1: Knob("Snap", ControlType.BUTTON, 0, 0, 0, 0, ControlFlag.WRITE_ONLY),
        2: Knob("Bias", ControlType.MENU, 0, 1, 1, 0, menu={0: "1", 1: "2"}),
    }
    assert [
        (await refusal(client.adjust("video0", **bad)))[0] for bad in ({"snap": False}, {"bias": "-2"})
    ] == ["InvalidArgs"] * 2
