"""Roles, primary nodes and Ids on machines that were rebuilt from public reports."""

import asyncio
import json
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecd.adapters.adapter import CecAdapter
from cecd.cameras.families import Families
from cecd.cameras.media import MediaNode
from cecd.cameras.video import VideoNode
from cecd.config import Config
from cecd.devices.registry import Registry
from cecd.kernel.host import Kind
from cecd.sim import machine_file, replay
from cecd.sim.driver import File
from cecd.sim.host import Simulator
from cecd.store import Store
from tests.cameras.machines import (
    CAPTURE,
    boot,
    control,
    loopback,
    renamed,
    shipped,
    together,
    usb_camera,
    value,
    video,
)
from tests.release.facts import RELEASES
from tests.waiting import threads_asleep, until

FOCUS, GAIN, DIGITAL_GAIN = 0x009A090A, 0x009E0903, 0x009F0905
OLD_BUSES = {"i2c-10": "i2c-6", "10-000c": "6-000c", "10-001a": "6-001a"}
OLD_BUSES |= {"i2c-11": "i2c-4", "11-000c": "4-000c", "11-001a": "4-001a"}


async def having(client, **wanted):
    return sorted(name for name, it in (await client.all()).items() if wanted.items() <= it.items())


async def output(rig, *args):
    status, out, err = await rig.cecdctl(*args)
    assert (status, err) == (0, "")
    return out.splitlines()


async def test_r58_an_image_processor_is_no_camera(rig):
    client = await boot(
        rig, together(shipped("raspberry-pi-4"), usb_camera(first=2, controls=[control(1, "Ours", 0, 9)]))
    )
    assert await having(client, Role="processor") == ["video14", "video15", "video21", "video22"]
    assert await having(client, Role="capture") == await having(client, Primary=True) == ["video2"]
    assert (await output(rig, "controls"))[1].startswith("ours")


async def test_r59_a_lens_keeps_its_id_and_focus_when_the_buses_are_renumbered(rig):
    client = await boot(rig, renamed(shipped("raspberry-pi-5"), OLD_BUSES))
    assert await client.get("v4l-subdev3", "Name") == "dw9807 6-000c"
    before = await client.get("v4l-subdev3", "Id")
    await client.adjust("v4l-subdev3", focus_absolute=700)
    swapped = {"v4l-subdev3": "v4l-subdev7", "v4l-subdev7": "v4l-subdev3"}
    client = await boot(rig, renamed(shipped("raspberry-pi-5"), swapped))
    assert await client.get("v4l-subdev7", "Id", "Name") == (before, "dw9807 10-000c")
    assert [value(rig, name, FOCUS) for name in ("v4l-subdev7", "v4l-subdev3")] == [700, 480]
    headings = [line for line in await output(rig, "list") if re.fullmatch(r"[a-z0-9-]+", line)]
    assert headings == ["rp1-cfe", "rp1-cfe", "pispbe"]


async def test_r60_the_sensor_and_its_enabled_path_come_first_and_the_rest_on_request(rig):
    await boot(rig, shipped("ipu6-laptop"))
    commands = ["list"], ["list", "--all"], ["list", "--json"], ["graph"], ["graph", "--all"]
    short, every, as_json, used, whole = await asyncio.gather(*(output(rig, *it) for it in commands))
    assert [line.split()[:3] for line in short[:3]] == [
        ["ipu6"],
        ["v4l-subdev6", "sensor", "ov02c10"],
        ["and", "48", "pipeline,"],
    ]
    assert (len(short), short[-1]) == (5, "--all lists all 56 nodes.")
    assert sum(line.startswith("  ") for line in every) == sum('"Node"' in line for line in as_json) == 56
    path = ["/dev/v4l-subdev6", "/dev/v4l-subdev4", "/dev/video32"]
    assert [line.split()[-1] for line in used[:-1]] == [line.split()[-1] for line in whole[:3]] == path
    assert len(whole) == 55


async def test_r60_a_sensors_id_does_not_count_the_sensors_that_bound_before_it(rig):
    await (await boot(rig, machine := shipped("ipu6-laptop"))).adjust("v4l-subdev6", analogue_gain=99)
    before = await rig.client.get("v4l-subdev6", "Id")
    client = await boot(rig, renamed(machine, {"54": "55", "17-0036": "16-0036", "i2c-17": "i2c-16"}))
    assert (await client.get("v4l-subdev6", "Id"), value(rig, "v4l-subdev6", GAIN)) == (before, 99)


async def test_r62_the_colour_half_of_a_laptops_camera_is_primary(rig):
    client = await boot(rig, shipped("infrared-laptop"))
    assert [await client.get(name, "Picture", "Primary") for name in ("video0", "video1", "video2")] == [
        ("color", True),
        ("", False),
        ("mono", False),
    ]
    assert [line.split()[1] for line in await output(rig, "list") if line.startswith("* v")] == ["video0"]


@pytest.mark.parametrize(
    ("functions", "pictures", "primary"),
    [
        ([["GREY"], ["MJPG", "YUYV"]], ["mono", "color"], ["video1"]),
        ([["Z16 "], ["GREY", "UYVY", "Y8I "], ["YUYV", "RW16"]], ["depth", "mono", "color"], ["video2"]),
        ([["GREY", "YUYV"], ["YUYV"]], ["color", "color"], ["video1"]),
        ([["GREY", "Y16 "]], ["mono"], ["video0"]),
        ([["Z16 "], ["RGGB"]], ["depth", "raw"], []),
    ],
    ids=["infrared first", "depth camera", "grey in a colour format", "microscope", "nothing for a call"],
)
async def test_r62_the_choice_goes_by_formats(rig, functions, pictures, primary):
    client = await boot(rig, usb_camera(*functions))
    assert [await client.get(f"video{at}", "Picture") for at in range(len(functions))] == pictures
    assert await having(client, Primary=True) == primary


async def test_r67_a_stick_with_no_product_string_goes_by_its_card(rig):
    client = await boot(rig, usb_camera(ids="345f:2109", product="", card="UVC Camera (345f:2109)"))
    assert await client.get("video0", "Name") == "UVC Camera (345f:2109)"


async def test_r68_list_and_show_are_current_for_a_loopback_device(rig):
    await boot(rig, together(loopback(8, "Phone"), loopback(9, "Studio")))
    rig.sim.drivers["video8"].capability.device_caps = CAPTURE
    assert [line.split()[:2] for line in await output(rig, "list")][1:4:2] == [
        ["*", "video8"],
        ["video9", "output"],
    ]
    rig.sim.drivers["video9"].capability.device_caps = CAPTURE
    assert ["Role", "capture"] in [line.split() for line in await output(rig, "show", "video9")]


async def test_r68_a_producer_is_noticed_with_no_call(rig):
    client = await boot(rig, loopback(8, "Phone"))
    File(rig.sim.drivers["video8"])
    rig.sim.drivers["video8"].capability.device_caps = CAPTURE
    await rig.clock.run(1.5, step=0.5)
    await client.sees("video8", Role="capture", Primary=True, Picture="color")


async def outcome(machine, order):
    """Each node's Id, role and whether it is primary, when udev announces the nodes in that order."""
    with TemporaryDirectory() as folder:
        simulator, store = Simulator(0), Store(Path(folder))
        registry = Registry(simulator, store, Config(None))
        registry.observers.append(Families().update)
        classes = {Kind.CEC: CecAdapter, Kind.V4L2: VideoNode, Kind.MEDIA: MediaNode}
        registry.start(lambda node, context: classes[node.kind](node, context))
        devices = replay.build(simulator, machine)
        for at in order:
            simulator.register(*devices[at])
            await registry.settled()
        for _ in range(5):  # a new node can make a graph be read again
            await until(threads_asleep)
            await asyncio.sleep(0)
        found = {
            it.node.name: (it.id, getattr(it, "role", ""), getattr(it, "is_primary", None)) for it in registry
        }
        await registry.close()
        await store.close()
    return found


@pytest.mark.parametrize("name", machine_file.shipped_names())
def test_any_order_of_arrival_gives_the_same_ids_roles_and_primary_nodes(name):
    machine = shipped(name)
    in_turn = range(len(machine["nodes"]))
    expected = asyncio.run(outcome(machine, in_turn))
    assert len({facts[0] for facts in expected.values()}) == len(in_turn)

    @settings(max_examples=6)
    @given(st.permutations(in_turn[::-1]))
    def check(order):
        assert asyncio.run(outcome(machine, order)) == expected

    check()


@pytest.mark.parametrize(
    ("name", "node", "old_id", "number", "remembered"),
    [
        ("raspberry-pi-5", "v4l-subdev3", "dw9807-at-i2c-10-000c/index11", FOCUS, 700),
        ("raspberry-pi-5", "v4l-subdev7", "dw9807-at-i2c-11-000c/index11", FOCUS, 100),
        ("ipu6-laptop", "v4l-subdev6", "ov02c10-at-i2c-i2c-OVTI02C1:00/index54", GAIN, 99),
        ("raspberry-pi-4", "video20", "bcm2835-isp-at-platform-bcm2835-isp/index0-2", DIGITAL_GAIN, 3000),
    ],
)
async def test_an_id_of_the_first_release_still_finds_its_node_and_its_controls(
    rig, name, node, old_id, number, remembered
):
    rig.state.mkdir()
    shutil.copy(RELEASES[0] / "cameras-state.json", rig.state / "state.json")
    for renames in (
        {},
        OLD_BUSES | {"54": "55"},
    ):  # the old Id can no longer be worked out at the second boot
        client = await boot(rig, renamed(shipped(name), renames))
        assert (
            await client.do("", "Manager1.FindDevice", "s", old_id) == f"/org/cecd/{node.replace('-', '_')}"
        )
        assert value(rig, node, number) == remembered
    await client.do(node, "V4l2Device1.ForgetControls")
    assert await (await boot(rig, shipped(name))).get(node, "RememberedControls") == {}


async def test_the_only_camera_is_the_default_even_if_it_is_raw(rig):
    machine = usb_camera(["GRBG"], [], controls=[control(0x00980913, "Gain", 0, 9)])
    machine["nodes"][1]["v4l2"]["capabilities"] = 0x04A00000  # its metadata node
    await boot(rig, machine)
    status, _, err = await rig.cecdctl("controls")
    assert (status, err) == (0, "")


def sensors(order, shape):
    top = "/sys/devices/platform/ac4a000.cci"
    parts = [{"sysfs": {top: {"subsystem": "platform"}}, "nodes": []}]
    for number, bus in enumerate(order):
        sysfs, above, name = {}, top, "Qualcomm-CCI"
        if shape == "two multiplexers":
            above, name = f"{top}/i2c-1", "i2c-1-mux (chan_id 0)"
            sysfs[above] = {"subsystem": "i2c"}
        chip = f"{above}/i2c-{bus}/{bus}-001a"
        sysfs[f"{above}/i2c-{bus}"] = {"subsystem": "i2c", "attributes": {"name": name}}
        sysfs[chip] = {"subsystem": "i2c", "driver": "imx577"}
        one = video(chip, number, f"imx577 {bus}-001a", 0, [], [control(GAIN, "Gain", 0, 99)])
        parts += [
            {"sysfs": sysfs, "nodes": []},
            json.loads(json.dumps(one).replace("/video4linux/video", "/video4linux/v4l-subdev")),
        ]
    return together(*parts)


@pytest.mark.parametrize("shape", ["two buses of one controller", "two multiplexers"])
async def test_two_sensors_at_one_address_keep_their_own_controls(rig, shape):
    client = await boot(rig, sensors([16, 17], shape))
    await client.adjust("v4l-subdev0", gain=77)  # the one on bus 16
    await boot(rig, sensors([17, 16], shape))
    assert [value(rig, f"v4l-subdev{n}", GAIN) for n in (0, 1)] == [0, 77]


async def test_a_settings_file_that_matches_an_i2c_adapters_old_id_still_applies(rig):
    top = "/sys/devices/platform/ff030000.i2c"
    chip = f"{top}/i2c-1/1-0039"
    sysfs = {top: {"subsystem": "platform"}, f"{top}/i2c-1": {"subsystem": "i2c"}}
    sysfs |= {chip: {"subsystem": "i2c", "driver": "adv7511"}, f"{chip}/cec0": {"subsystem": "cec"}}
    cec = {
        "driver": "adv7511",
        "name": "hdmi",
        "capabilities": 30,
        "available": 1,
        "physical-address": "1.0.0.0",
    }
    old = "adv7511-at-i2c-1-0039/hdmi"
    rig.config.write_text(f'[[adapter]]\nmatch = "{old}"\ntypes = ["playback"]\n')
    client = await boot(rig, {"format": 1, "sysfs": sysfs, "nodes": [{"sysfs": f"{chip}/cec0", "cec": cec}]})
    assert await client.do("", "Manager1.FindDevice", "s", old) == "/org/cecd/cec0"
    await rig.clock.run(3, step=0.5)
    assert await client.get("cec0", "LogicalAddressTypes") == ["playback"]


async def test_a_media_nodes_old_id_still_finds_it(rig):
    top = "/sys/devices/platform/ff030000.i2c"
    chip = f"{top}/i2c-1/1-0033"
    sysfs = {top: {"subsystem": "platform"}, f"{top}/i2c-1": {"subsystem": "i2c"}}
    sysfs |= {chip: {"subsystem": "i2c", "driver": "chip"}, f"{chip}/media0": {"subsystem": "media"}}
    media = {"driver": "chip", "model": "chip", "bus-info": "", "version": "6.12.0"}
    client = await boot(
        rig, {"format": 1, "sysfs": sysfs, "nodes": [{"sysfs": f"{chip}/media0", "media": media}]}
    )
    assert await client.do("", "Manager1.FindDevice", "s", "chip-at-i2c-1-0033/media") == "/org/cecd/media0"
