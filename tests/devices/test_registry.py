"""Hotplug, status and identity."""

import asyncio
import errno
import threading
from dataclasses import replace

import pytest

from cecd.cameras.roles import role_of
from cecd.kernel import cec, v4l2
from cecd.kernel.host import Hardware
from cecd.sim import camera, models
from cecd.sim.cec import Adapter
from tests.waiting import refusal, until


def added(client, name):
    return [s.body[1] for s in client.heard if s.member == "InterfacesAdded" and s.body[0].endswith(name)]


def threads(name):
    return [thread for thread in threading.enumerate() if thread.name == name]


async def plug(rig, client, **how):
    nodes = models.webcam(rig.sim, **how)
    for node in nodes:
        await client.sees(node.name, Status="ready")
    return nodes[0].name, await client.get(nodes[0].name, "Id")


@pytest.fixture
async def empty(rig):
    """A client, with the living room's webcams gone before the start."""
    for name in ("video0", "video2"):
        rig.sim.unplug(name)
    return await rig.start()


async def test_a_healthy_node_arrives_whole_and_is_grouped_with_its_siblings(rig, empty):
    await plug(rig, empty)
    (interfaces,) = added(empty, "video0")
    assert interfaces["org.cecd.Device1"]["Status"] == "ready"
    assert interfaces["org.cecd.V4l2Device1"]["Role"] == "capture"
    assert await empty.get("video1", "Role", "Capabilities", "HardwareCapabilityMask", "Siblings") == (
        "metadata",
        ["ext-pix-format", "meta-capture", "streaming"],
        0x84A00001,
        ["/org/cecd/media0", "/org/cecd/video0"],
    )
    assert not any(driver.files for name, driver in rig.sim.drivers.items() if name != "cec0")
    await until(lambda: not threads("video0"))


@pytest.mark.parametrize(
    ("capabilities", "role"),
    [
        (0x04208000, "codec"),
        (0x04204000, "codec"),
        (0x04201000, "capture"),
        (0x24200001, "pipeline"),
        (0x24A00000, "metadata"),
        (0x15200001, "touch"),
        (0x05310000, "sdr"),
        (0x01250500, "radio"),
        (0x05210050, "vbi"),
        (0x04000000, "other"),
    ],
)
def test_roles(capabilities, role):
    assert role_of(capabilities) == role


async def test_a_driver_without_device_caps_is_judged_by_its_capabilities(rig, client):
    rig.sim.add(
        "video", Hardware("/sys/old", "old"), camera.Video(rig.sim.clock, "old", "Old", "", 0, 0x04000001)
    )
    await client.sees("video4", Role="capture", CapabilityMask=0x04000001)


@pytest.mark.parametrize("by", ["refresh", "change event"])
async def test_a_loopback_device_is_asked_again_and_stays_the_same_object(rig, client, by):
    loopback = camera.Video(rig.sim.clock, "v4l2 loopback", "OBS", "", 0x05200002, 0x85200002)
    node = rig.sim.add("video", Hardware("/sys/devices/virtual/video4", "OBS"), loopback)
    await client.sees("video4", Role="output")
    loopback.capability.device_caps = 0x05200001
    if by == "refresh":
        await client.do("video4", "Device1.Refresh")
    else:
        rig.sim.listener.node_seen(node)
    await client.sees("video4", Role="capture")
    assert (len(added(client, "video4")), loopback.files) == (1, [])


async def test_a_name_cut_inside_a_character(rig, client):
    name, _ = await plug(rig, client, serial="X", name="Microsoft® LifeCam HD-3000: M®")
    assert await client.get(name, "Card", "Name") == (
        "Microsoft® LifeCam HD-3000: M",
        "Microsoft® LifeCam HD-3000: M®",
    )


async def test_every_adapter_is_listed_with_its_connector(rig, client):
    models.hdmi(rig.sim)
    rig.sim.adapter("cec0").set_cable(False)
    await client.sees("cec0", Connector="card1-HDMI-A-1", PhysicalAddress="")
    await client.sees("cec1", Connector="card1-HDMI-A-2", PhysicalAddress="2.0.0.0")


async def test_a_unique_serial_keeps_its_id_at_another_port_and_number(rig, empty):
    name, first = await plug(rig, empty, serial="A", port=1)
    rig.sim.unplug(name)
    await plug(rig, empty, serial="B", port=1)
    assert await plug(rig, empty, serial="A", port=2) == ("video2", first)


async def test_a_move_announced_before_its_removal_is_no_twin(rig, empty):
    name, first = await plug(rig, empty, port=1)
    listener, rig.sim.listener = rig.sim.listener, None
    rig.sim.unplug(name)
    models.webcam(rig.sim, serial="other", port=3)
    rig.sim.listener = listener
    assert await plug(rig, empty, port=2) == ("video2", first)


@pytest.mark.parametrize("serial", ["200901010001", ""])
async def test_twins_keep_their_ids_whichever_comes_first_or_alone(rig, empty, serial):
    client, ids = empty, {}
    for port in (2, 1):
        _, ids[port] = await plug(rig, client, serial=serial, port=port)
    assert ids[1] != ids[2] == await client.get("video0", "Id")
    rig.sim.unplug("video0")
    assert await client.get("video2", "Id") == ids[1]
    rig.sim.unplug("video2")
    client = await rig.restart()
    for port in (1, 2):
        assert (await plug(rig, client, serial=serial, port=port))[1] == ids[port]
    assert not client.changes("video0", "Id")


async def test_a_twin_that_arrived_while_cecd_was_stopped_is_the_newcomer(rig, empty):
    name, first = await plug(rig, empty, port=2)
    await rig.stop()
    models.webcam(rig.sim, port=1)
    assert await (await rig.start()).get(name, "Id") == first


async def test_adapters_with_neither_serial_nor_port_take_the_lowest_free_number(rig, client):
    def attach(number):
        adapter = Adapter(rig.sim.wire, "rainshadow-cec", f"serio{number}")
        return rig.sim.add("cec", Hardware(f"/sys/devices/serio{number}", "rainshadow-cec"), adapter).name

    await client.sees(attach(2), Id="rainshadow-cec-0/cec")
    await client.sees(attach(3), Id="rainshadow-cec-1/cec")
    rig.sim.unplug("cec1")
    await client.sees(attach(4), Id="rainshadow-cec-0/cec", AdapterName="serio4")


async def test_find_device(client):
    wanted = await client.get("video2", "Id")
    for text in ("video2", "/dev/video2", wanted):
        assert await client.do("", "Manager1.FindDevice", "s", text) == "/org/cecd/video2"
    assert (await refusal(client.do("", "Manager1.FindDevice", "s", "video9")))[0] == "NotFound"
    link = "/dev/v4l/by-id/usb-Simulated_Webcam_0001-video-index0"
    assert "video0 and video2" in (await refusal(client.do("", "Manager1.FindDevice", "s", link)))[1]
    await client.do("", "Simulation1.Unplug", "o", "/org/cecd/video0")
    assert await client.do("", "Manager1.FindDevice", "s", link) == "/org/cecd/video2"


async def test_a_remove_during_a_probe_leaves_nothing(rig, empty):
    nodes = models.webcam(rig.sim)
    rig.sim.drivers["video0"].answering.clear()
    await until(lambda: threads("video0"))
    rig.sim.unplug(nodes[0].name)
    await until(lambda: not threads("video0"))
    await rig.clock.run(10, step=1)
    assert (list(await empty.all()), added(empty, "video0")) == (["cec0"], [])


async def test_lost_events_are_made_good_even_where_a_number_was_reused(rig, client):
    kept = await client.get("cec0")
    listener, rig.sim.listener = rig.sim.listener, None
    rig.sim.unplug("video0")
    rig.sim.unplug("video2")
    models.webcam(rig.sim, serial="new", name="New", port=1)
    listener.events_lost()
    await client.sees("video0", Name="New")
    await client.sees("media0", Serial="new")
    await client.sees("video1", Name="New")
    assert sorted(await client.all()) == ["cec0", "media0", "video0", "video1"]
    assert (await client.get("cec0"), added(client, "cec0")) == (kept, [])
    listener.node_removed("video0")  # late, and about the one before
    assert await client.get("video0", "Name") == "New"


async def test_a_denied_node_is_listed_hides_no_sibling_and_is_read_once_allowed(rig):
    rig.sim.drivers["video0"].errors["open"] = errno.EACCES
    client = await rig.clock.during(rig.start())
    found = await client.sees("video0", Status="denied", Driver="uvcvideo")
    assert ("video group" in found["StatusDetail"], "Role" in found) == (True, False)
    assert await client.get("video1", "Status") == "ready"
    await rig.clock.run(10, step=0.2)
    rig.sim.drivers["video0"].errors.clear()
    rig.sim.access_changed("video0")
    await client.sees("video0", Status="ready", StatusDetail="", Role="capture", Id=found["Id"])
    assert [list(each) for each in added(client, "video0")] == [["org.cecd.V4l2Device1"]]
    assert rig.sim.access_changed is None


async def test_a_permission_that_comes_a_moment_late_is_not_even_shown(rig, empty):
    models.webcam(rig.sim)
    driver, attempts = rig.sim.drivers["video0"], iter([errno.EACCES, errno.EACCES])

    def enter(_):
        if code := next(attempts, None):
            raise OSError(code, "")

    driver.enter = enter
    await empty.sees("video0", Status="ready")
    assert [each["org.cecd.Device1"]["Status"] for each in added(empty, "video0")] == ["ready"]


@pytest.mark.parametrize(
    ("call", "code", "status"),
    [
        ("open", errno.EBUSY, "busy"),
        (v4l2.VIDIOC_QUERYCAP, errno.ENOTTY, "unsupported"),
        ("open", errno.EIO, "unresponsive"),
    ],
)
async def test_a_node_that_cannot_be_read_says_why(rig, call, code, status):
    rig.sim.drivers["video0"].errors[call] = code
    client = await rig.clock.during(rig.start())
    assert "/dev/video0" in (await client.sees("video0", Status=status))["StatusDetail"]
    rig.sim.drivers["video0"].errors.clear()
    if status != "busy":  # which is tried again by itself
        await client.do("video0", "Device1.Refresh")
    await rig.clock.during(client.sees("video0", Status="ready"))


@pytest.mark.parametrize("name", ["cec0", "video0"])
async def test_a_device_that_hangs_from_the_start_costs_one_thread_and_recovers(rig, name):
    await until(lambda: not threads(name))
    rig.sim.drivers[name].answering.clear()
    client = await rig.clock.during(rig.start())
    assert await client.get(name, "Status") == "probing"
    await rig.clock.during(client.sees(name, Status="unresponsive"))
    answers = await asyncio.gather(*(refusal(client.do(name, "Device1.Refresh")) for _ in range(20)))
    assert {error for error, _ in answers} == {"Timeout"}
    await client.do("video2", "Device1.Refresh")
    assert len(threads(name)) == 1
    rig.sim.drivers[name].answering.set()
    await client.sees(name, Status="ready")


async def test_a_write_that_timed_out_in_the_queue_is_never_made(rig, client):
    rig.sim.drivers["cec0"].answering.clear()
    assert (await rig.clock.during(refusal(client.configure("cec0", "playback"))))[0] == "Timeout"
    rig.sim.drivers["cec0"].answering.set()
    await client.sees("cec0", Status="ready", State="unconfigured")


async def test_an_adapter_that_hangs_up_is_closed_at_once_without_udev(rig, client):
    (driver := rig.sim.drivers["cec0"]).unplug()
    await until(lambda: not driver.files)
    await rig.clock.during(client.sees("cec0", Status="unresponsive"))


@pytest.mark.parametrize("code", [errno.EIO, errno.EAGAIN])
async def test_an_adapter_whose_events_fail_is_opened_again(rig, client, code):
    adapter = rig.sim.adapter("cec0")
    adapter.errors[cec.CEC_DQEVENT] = code
    adapter.set_cable(False)
    await rig.clock.during(client.sees("cec0", Status="unresponsive"))
    adapter.errors.clear()
    await client.do("cec0", "Device1.Refresh")
    assert await client.get("cec0", "Status", "PhysicalAddress") == ("ready", "")


async def test_an_adapter_that_stays_readable_with_no_message_is_opened_again(rig, player):
    adapter = rig.sim.adapter("cec0")
    (first,) = adapter.files
    adapter.errors[cec.CEC_RECEIVE] = errno.EAGAIN
    rig.appliance(0).say(4, 0x8F)
    await until(lambda: first not in adapter.files)
    adapter.errors.clear()
    await until(lambda: adapter.files)
    await player.sees("cec0", Status="ready", Managed=True)


async def test_plugging_many_times_leaves_no_task_or_thread(rig, client):
    tasks = len(asyncio.all_tasks())
    for _ in range(20):
        for model in ("webcam", "usb-cec"):
            paths = await client.do("", "Simulation1.Plug", "s", model)
            await client.do("", "Simulation1.Unplug", "o", paths[0])
    await until(lambda: len(asyncio.all_tasks()) <= tasks and not threads("cec1"))
    assert len(await client.all()) == 7


async def test_a_removal_announced_ahead_of_sysfs_leaves_no_ghost(rig, client):
    listener, rig.sim.listener = rig.sim.listener, None
    listener.node_removed("cec0")
    rig.sim.unplug("cec0")
    await rig.clock.during(client.misses("cec0"))


async def test_a_change_event_that_reads_another_serial_does_not_make_a_twin(rig, empty):
    name, first = await plug(rig, empty, port=1)
    node = next(node for node in rig.sim.nodes() if node.name == name)
    rig.sim.listener.node_seen(replace(node, hardware=node.hardware._replace(serial="")))
    rig.sim.unplug(name)
    assert (await plug(rig, empty, port=2))[1] == first
