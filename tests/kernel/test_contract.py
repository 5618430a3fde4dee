"""What cecd relies on of the ioctls. The same tests run on the simulator and on the real kernel."""

import asyncio
import ctypes
import errno
import select

import pytest

from cecd.adapters.link import LONGEST_FRAME
from cecd.kernel import cec, controls, formats, media, topology, v4l2
from cecd.kernel.cec import Capability, cec_log_addrs
from cecd.protocol.addresses import AddressType as Type
from tests.kernel.lab import SimulatedLab
from tests.waiting import until

NONE = 0xFF
FOLLOWER = cec.CEC_MODE_INITIATOR | cec.CEC_MODE_FOLLOWER
EXCLUSIVE = cec.CEC_MODE_INITIATOR | cec.CEC_MODE_EXCL_FOLLOWER
PASSTHROUGH = cec.CEC_MODE_INITIATOR | cec.CEC_MODE_EXCL_FOLLOWER_PASSTHRU


@pytest.fixture
async def lab():
    lab = SimulatedLab()
    yield lab
    lab.close()


def asking(*types, version=6, vendor=0xFFFFFFFF, flags=0, primary=4, features=(0, 0)):
    struct = cec_log_addrs(num_log_addrs=len(types), cec_version=version, vendor_id=vendor, flags=flags)
    struct.osd_name = b"Den"
    for slot, kind in enumerate(types):
        struct.log_addr_type[slot], struct.primary_device_type[slot] = kind, primary
        struct.features[slot][: len(features)] = features
    return struct


def errno_of(call, *args):
    with pytest.raises(OSError) as caught:
        call(*args)
    return caught.value.errno


async def claim(file, *types, **how):
    file.set_log_addrs(asking(*types, **how))
    await until(lambda: not file.snapshot().claiming)
    return list(file.log_addrs().log_addr[: len(types)])


async def test_opening_queues_one_initial_event_that_raises_only_pollpri(lab):
    file = lab.adapter()
    assert file.handle.wait() == select.POLLPRI
    (event,) = file.events()
    assert (event.event, event.flags) == (cec.CEC_EVENT_STATE_CHANGE, cec.CEC_EVENT_FL_INITIAL_STATE)
    assert event.state_change.phys_addr == file.phys_addr() != 0xFFFF


async def test_a_wait_can_be_interrupted(lab):
    file = lab.adapter()
    list(file.events())
    waiting = asyncio.ensure_future(asyncio.to_thread(file.handle.wait))
    file.handle.interrupt()
    assert await waiting == 0


async def test_a_claim_returns_at_once_and_an_event_follows(lab):
    file = lab.adapter()
    list(file.events())
    file.set_log_addrs(struct := asking(Type.PLAYBACK))
    assert struct.log_addr[0] == NONE
    assert file.snapshot().claiming
    assert errno_of(file.set_log_addrs, cec_log_addrs()) == errno.EBUSY
    assert await asyncio.to_thread(file.handle.wait) == select.POLLPRI
    assert [event.state_change.log_addr_mask for event in file.events()] == [1 << 4]
    assert errno_of(file.set_log_addrs, asking(Type.TUNER)) == errno.EBUSY


async def test_state_events_coalesce_to_the_latest(lab):
    file = lab.adapter()
    await claim(file, Type.PLAYBACK)
    (event,) = file.events()
    assert event.flags & cec.CEC_EVENT_FL_DROPPED_EVENTS
    assert event.state_change.log_addr_mask == 1 << 4


async def test_failed_partial_and_fallback_claims(lab):
    file = lab.adapter()
    rival = lab.adapter(lab.rival)
    assert await claim(rival, Type.AUDIO_SYSTEM) == [5]
    await result(rival, "5b")
    list(file.events())
    assert await claim(file, Type.AUDIO_SYSTEM) == [NONE]
    assert [event.state_change.log_addr_mask for event in file.events()] == [0]
    assert file.log_addrs().num_log_addrs == 1

    assert await claim(file, Type.AUDIO_SYSTEM, Type.PLAYBACK) == [NONE, 4]
    file.set_log_addrs(cec_log_addrs())
    await asyncio.sleep(LONGEST_FRAME)
    assert await claim(file, Type.AUDIO_SYSTEM, flags=1) == [15]
    assert (file.log_addrs().log_addr_mask, file.log_addrs().log_addr_type[0]) == (0x8000, Type.AUDIO_SYSTEM)


@pytest.mark.parametrize(("kind", "address"), list(zip(Type, [14, 1, 3, 4, 5, 14, 15], strict=True)))
async def test_the_first_address_of_each_type(lab, kind, address):
    assert await claim(lab.adapter(), kind) == [address]


async def test_a_taken_address_is_passed_over(lab):
    ours, theirs = await pair(lab)
    assert (ours.log_addrs().log_addr[0], theirs.log_addrs().log_addr[0]) == (4, 8)


async def test_cdc_only_replaces_type_name_and_vendor(lab):
    file = lab.adapter()
    assert await claim(file, Type.PLAYBACK, flags=4, vendor=0x123456) == [15]
    kept = file.log_addrs()
    assert (kept.log_addr_type[0], kept.osd_name, kept.vendor_id) == (Type.UNREGISTERED, b"", 0xFFFFFFFF)


async def test_invalid_requests(lab):
    file = lab.adapter()
    for struct in [
        asking(Type.RECORD, Type.PLAYBACK, version=5),
        asking(Type.TUNER, Type.TUNER, version=5),
        asking(Type.UNREGISTERED, Type.TUNER, version=5),
        asking(Type.PLAYBACK, version=4),
        asking(Type.PLAYBACK, primary=2),
        asking(Type.PLAYBACK, vendor=0x1000000),
        asking(Type.PLAYBACK, features=(0x80,) * 12),
        asking(Type.PLAYBACK, Type.TUNER),
        asking(Type.TV, Type.AUDIO_SYSTEM),
        asking(Type.PLAYBACK, Type.TUNER, Type.AUDIO_SYSTEM),
    ]:
        assert errno_of(file.set_log_addrs, struct) == errno.EINVAL
    assert await claim(file, Type.PLAYBACK, Type.TUNER, Type.AUDIO_SYSTEM, version=5) == [4, 3, 5]


async def test_clearing_leaves_stale_flags_and_types(lab):
    file = lab.adapter()
    await claim(file, Type.PLAYBACK, flags=1, vendor=7, version=5)
    file.set_log_addrs(cec_log_addrs())
    left = file.log_addrs()
    assert (left.num_log_addrs, left.osd_name, left.vendor_id, left.cec_version) == (0, b"", 0xFFFFFFFF, 6)
    assert (left.flags, left.log_addr_type[0]) == (1, Type.PLAYBACK)


async def test_without_a_physical_address_a_claim_is_silent_and_made_later(lab):
    await lab.cable(False)
    file = lab.adapter()
    list(file.events())
    file.set_log_addrs(asking(Type.TUNER))
    file.set_log_addrs(asking(Type.PLAYBACK))
    assert not list(file.events())
    assert not file.snapshot().claiming
    await lab.cable(True)
    await until(lambda: file.log_addrs().log_addr[0] == 4)


async def test_a_configuration_outlives_its_descriptor_and_the_cable(lab):
    await claim(first := cec.CecFile(lab.host.open(lab.ours)), Type.PLAYBACK)
    first.handle.close()
    await lab.cable(False)
    file = lab.adapter()
    assert (file.phys_addr(), file.log_addrs().num_log_addrs, file.log_addrs().log_addr_mask) == (
        0xFFFF,
        1,
        0,
    )


async def test_an_exclusive_initiator_makes_others_busy(lab):
    lab.adapter().set_mode(cec.CEC_MODE_EXCL_INITIATOR)
    file = lab.adapter()
    file.set_mode(cec.CEC_MODE_INITIATOR)
    assert errno_of(file.set_log_addrs, asking(Type.PLAYBACK)) == errno.EBUSY


async def test_only_some_adapters_take_a_physical_address_and_none_takes_a_gap(lab):
    assert errno_of(lab.adapter().set_phys_addr, 0x1000) == errno.ENOTTY
    file = lab.adapter(await lab.usb_adapter())
    caps = file.caps()
    assert (caps.name[:5], caps.available_log_addrs, file.phys_addr()) == (b"serio", 1, 0xFFFF)
    assert caps.capabilities & Capability.PHYS_ADDR
    assert errno_of(file.connector) == errno.ENOTTY
    assert errno_of(file.set_phys_addr, 0x1010) == errno.EINVAL
    file.set_phys_addr(0x2100)
    assert file.phys_addr() == 0x2100


async def test_after_removal_poll_hangs_up_for_ever(lab):
    file = lab.adapter()
    await lab.remove_ours()
    for _ in range(2):
        assert file.handle.wait() & (select.POLLERR | select.POLLHUP) == select.POLLERR | select.POLLHUP
    assert errno_of(file.caps) == errno.ENODEV
    assert not lab.host.exists(lab.ours)


async def test_a_webcam_has_two_nodes_that_only_device_caps_tell_apart(lab):
    video, metadata, graph = await lab.webcam("S1", "a" * 30 + "é")
    found = [v4l2.describe(lab.open(node)) for node in (video, metadata)]
    assert [each.capabilities for each in found] == [0x04200001, 0x04A00000]
    assert {(each.driver, each.card, each.hardware_capabilities) for each in found} == {
        ("uvcvideo", "a" * 30, 0x84A00001)
    }
    info = media.describe(lab.open(graph))
    assert (info.model, info.serial, info.bus_info) == ("a" * 30, "S1", found[0].bus_info)
    assert (video.index, metadata.index, video.hardware.product) == (0, 1, "a" * 30 + "é")
    assert errno_of(v4l2.describe, lab.open(graph)) == errno.ENOTTY


async def pair(lab):
    """Two files, holding 4 and 8, once the kernel has introduced them."""
    ours, theirs = lab.adapter(), lab.adapter(lab.rival)
    for file, address in ((ours, 4), (theirs, 8)):  # in turn: a claim can fail on a busy wire
        assert await claim(file, Type.PLAYBACK) == [address]
        await result(file, f"{address}b")
    return ours, theirs


async def next_message(file):
    return await until(lambda: next(file.messages(), None))


async def result(file, frame, reply=0, timeout_ms=0):
    queued = file.transmit(bytes.fromhex(frame), reply, timeout_ms)
    done = await next_message(file)
    assert (queued.tx_status, done.sequence) == (0, queued.sequence)
    return done.tx_status, done.rx_status, done.frame.hex()


async def test_results_and_replies_come_by_sequence(lab):
    ours, theirs = await pair(lab)
    assert await result(ours, "48") == (0x01, 0, "48")
    assert await result(ours, "4b") == (0x24, 0, "4b")
    assert await result(ours, "4846", 0x47) == (0x01, 0x01, "8447" + b"Den".hex())
    assert await result(ours, "489f", 0x9E) == (0x01, 0x01, "849e06")
    assert await result(ours, "488f", 0x90) == (
        0x01,
        0x05,
        "84008f00",
    )  # the kernel aborts while nobody follows
    theirs.set_mode(FOLLOWER)
    assert await result(ours, "488f", 0x90, 300) == (0, 0x02, "488f")
    heard = await next_message(theirs)
    assert (heard.frame.hex(), heard.sequence, heard.tx_status, heard.rx_status) == ("488f", 0, 0, 1)


async def test_a_poll_of_our_own_address_completes_at_once(lab):
    ours, _ = await pair(lab)
    assert ours.transmit(b"\x44").tx_status == 0x24
    assert errno_of(ours.transmit, b"\x44\x36") == errno_of(ours.transmit, b"\x18\x36") == errno.EINVAL
    assert await result(ours, "48") == (0x01, 0, "48")


async def test_a_follower_is_spared_short_and_wrongly_addressed_frames_and_what_the_kernel_answers(lab):
    ours, theirs = await pair(lab)
    theirs.set_mode(FOLLOWER)
    for frame in ("4844", "48821000", "4f8f", "4846", "48fe01"):
        await result(ours, frame)
    assert (await next_message(theirs)).frame.hex() == "48fe01"


async def test_a_full_transmit_queue_is_busy_and_a_clear_aborts_it(lab):
    ours, _ = await pair(lab)
    queued = 0
    with pytest.raises(OSError, match="busy"):
        while queued < 30:
            ours.transmit(b"\x4f\xa0" + bytes(14))
            queued += 1
    assert 18 <= queued <= 20
    ours.set_log_addrs(cec_log_addrs())
    assert list(ours.messages())[-1].tx_status == 0x60


async def test_without_an_address_only_the_tv_can_be_roused(lab):
    file = lab.adapter(await lab.usb_adapter())
    assert errno_of(file.transmit, b"\xf0\x04") == errno.EPERM
    file.set_log_addrs(asking(Type.PLAYBACK))
    assert errno_of(file.transmit, b"\xf0\x36") == errno_of(file.transmit, b"\xf5") == errno.ENONET
    for frame in ("f0", "f004", "f00d"):
        assert (await result(file, frame))[0] in (0x01, 0x24)


async def test_without_an_address_any_initiator_will_do_but_no_operand_or_reply(lab):
    file = lab.adapter(await lab.usb_adapter())
    file.set_log_addrs(asking(Type.PLAYBACK))
    assert errno_of(file.transmit, b"\xf0\x04\x00") == errno_of(file.transmit, b"\xf0\x8f") == errno.ENONET
    assert errno_of(file.transmit, b"\xf0\x04", 0x90) == errno.EINVAL
    assert (await result(file, "4004"))[0] in (0x01, 0x24)
    assert (await result(file, "f004", 0, 5000))[:2] in ((0x01, 0), (0x24, 0))


async def test_there_is_one_exclusive_follower_until_it_closes_or_changes_mode(lab):
    first, second = cec.CecFile(lab.host.open(lab.ours)), lab.adapter()
    first.set_mode(EXCLUSIVE)
    assert errno_of(second.set_mode, EXCLUSIVE) == errno_of(second.set_mode, PASSTHROUGH) == errno.EBUSY
    second.set_mode(FOLLOWER)
    first.set_mode(PASSTHROUGH)
    first.set_mode(FOLLOWER)
    second.set_mode(EXCLUSIVE)
    second.set_mode(cec.CEC_MODE_INITIATOR)
    first.set_mode(EXCLUSIVE)
    first.handle.close()
    second.set_mode(EXCLUSIVE)


async def test_an_exclusive_follower_alone_gets_messages_but_not_the_replies_of_others(lab):
    ours, theirs = await pair(lab)
    theirs.set_mode(FOLLOWER)
    (exclusive := lab.adapter(lab.rival)).set_mode(EXCLUSIVE)
    assert await result(ours, "489f", 0x9E) == (0x01, 0x01, "849e06")
    assert await result(theirs, "849f", 0x9E) == (0x01, 0x01, "489e06")
    await result(ours, "488f")
    assert (await next_message(exclusive)).frame.hex() == "488f"
    assert not list(theirs.messages())


async def test_in_passthrough_the_follower_gets_the_questions_that_the_kernel_would_answer(lab):
    ours, theirs = await pair(lab)
    theirs.set_mode(PASSTHROUGH)
    assert await result(ours, "4846", 0x47, 300) == (0, 0x02, "4846")
    assert (await next_message(theirs)).frame.hex() == "4846"
    theirs.set_mode(EXCLUSIVE)
    assert (await result(ours, "4846", 0x47))[1] == 0x01


async def test_an_exclusive_follower_is_never_busy_and_makes_nobody_busy(lab):
    follower, other = lab.adapter(), lab.adapter()
    follower.set_mode(EXCLUSIVE)
    other.set_log_addrs(cec_log_addrs())
    other.set_mode(cec.CEC_MODE_EXCL_INITIATOR)
    assert await claim(follower, Type.PLAYBACK) == [4]
    assert errno_of(follower.set_mode, cec.CEC_MODE_EXCL_INITIATOR) == errno.EBUSY


async def test_a_file_that_is_no_initiator_can_neither_follow_nor_configure(lab):
    file = lab.adapter()
    for mode in (cec.CEC_MODE_FOLLOWER, cec.CEC_MODE_EXCL_FOLLOWER, 0x03, 0xE1, 0x101):
        assert errno_of(file.set_mode, mode) == errno.EINVAL
    file.set_mode(cec.CEC_MODE_NO_INITIATOR)
    assert errno_of(file.set_log_addrs, asking(Type.PLAYBACK)) == errno.EBUSY


async def test_keys_are_not_aborted_even_while_nobody_follows(lab):
    ours, _ = await pair(lab)
    assert await result(ours, "484401", 0, 500) == (0, 0x02, "484401")


async def test_an_unregistered_device_introduces_itself_and_cannot_ask_for_the_power_status(lab):
    ours, theirs = lab.adapter(), lab.adapter(lab.rival)
    await claim(theirs, Type.PLAYBACK)
    await result(theirs, "4b")
    theirs.set_mode(FOLLOWER)
    assert await claim(ours, Type.UNREGISTERED) == [15]
    for frame in ("f48f", "f436"):
        await result(ours, frame)
    heard = [(await next_message(theirs)).frame.hex() for _ in range(2)]
    assert heard == [f"ff84{ours.phys_addr():04x}04", "f436"]


async def test_the_kernel_cuts_the_name_and_zeroes_what_is_not_in_use(lab):
    file, struct = lab.adapter(), asking(Type.PLAYBACK, flags=0x81, features=(0x40, 0x10, 0x55))
    struct.osd_name, struct.log_addr_type[1], struct.features[1][0] = b"x" * 15, Type.TUNER, 0x40
    file.set_log_addrs(struct)
    kept = file.log_addrs()
    assert (kept.osd_name, kept.flags, kept.log_addr_type[1]) == (b"x" * 14, 1, 0)
    assert bytes(kept.features) == b"\x40\x10".ljust(48, b"\0")


async def test_after_the_cable_was_out_the_previous_address_is_tried_first(lab):
    ours, rival = lab.adapter(), lab.adapter(lab.rival)
    for file, address in ((rival, 4), (ours, 8)):
        assert await claim(file, Type.PLAYBACK) == [address]
        await result(file, f"{address}b")
    rival.set_log_addrs(cec_log_addrs())
    await lab.cable(False)
    await lab.cable(True)
    assert await until(lambda: ours.log_addrs().log_addr_mask) == 1 << 8


async def test_a_request_on_the_wire_outlives_the_hotplug_and_ends_with_no_reply(lab):
    ours, theirs = await pair(lab)
    theirs.set_mode(FOLLOWER)
    for _ in range(18):  # enough to last until the hotplug has dropped
        ours.transmit(b"\x48\xfe" + bytes(14), 0x90, 60_000)
    await lab.drop_hotplug()
    ended = [await next_message(ours) for _ in range(18)]
    statuses = [(each.tx_status, each.rx_status) for each in sorted(ended, key=lambda each: each.sequence)]
    sent = statuses.index((0x01, 0))
    assert statuses == [(0, 0x08)] * sent + [(0x01, 0)] + [(0x60, 0)] * (17 - sent)


async def test_a_clear_aborts_even_the_frame_on_the_wire(lab):
    ours, _ = await pair(lab)
    for _ in range(18):
        ours.transmit(b"\x4f\xa0" + bytes(14))
    await next_message(ours)
    ours.set_log_addrs(cec_log_addrs())
    assert len(list(ours.messages())) == 17


async def test_a_webcams_formats_controls_and_graph(lab):
    video, metadata, graph = await lab.webcam("S2", "Cam")
    handle = lab.open(video)
    (found,) = formats.list_formats(handle, 0x04200001)
    assert (found.fourcc, found.description, found.flags) == ("MJPG", "Motion-JPEG", 1)
    assert [(*size.dimensions.values(), size.intervals) for size in found.sizes] == [
        (640, 480, [(1, 30), (1, 15)]),
        (1280, 720, [(1, 30), (1, 15)]),
    ]
    assert [(it.fourcc, it.sizes) for it in formats.list_formats(lab.open(metadata), 0x04A00000)] == [
        ("UVCH", [])
    ]
    assert controls.list_controls(lab.open(metadata)) == []

    named = {control.name: control for control in controls.list_controls(handle)}
    focus, automatic, exposure = (
        named[name] for name in ("focus_absolute", "focus_automatic_continuous", "auto_exposure")
    )
    assert (len(named), focus.step, focus.flags) == (6, 5, controls.ControlFlag.INACTIVE)
    assert controls.read_menu(handle, exposure) == {1: "Manual Mode", 3: "Aperture Priority Mode"}
    assert (
        errno_of(controls.write, handle, exposure, 2) == errno_of(controls.query, handle, 7) == errno.EINVAL
    )
    assert errno_of(controls.write, handle, focus, 50) == errno.EACCES
    controls.write(handle, automatic, 0)
    for given, kept in ((52, 50), (53, 55), (999, 250)):
        controls.write(handle, focus, given)
        assert (controls.read(handle, focus), controls.query(handle, focus.id).flags) == (kept, 0)

    read = topology.read_graph(lab.open(graph))
    assert [(it.name, it.function, it.pads, it.number) for it in read.entities] == [
        ("Cam", topology.Function.IO_V4L, {0: 1}, video.number),
        ("Cam", topology.Function.IO_V4L, {}, metadata.number),
        ("Processing 2", topology.Function.PROC_VIDEO_PIXEL_FORMATTER, {0: 1, 1: 2}, None),
        (lab.sensor_name, topology.Function.CAM_SENSOR, {0: 2}, None),
    ]
    node, _, unit, sensor = (entity.id for entity in read.entities)
    assert {(it.source, it.sink, it.flags) for it in read.links} == {
        ((unit, 1), (node, 0), 3),
        ((sensor, 0), (unit, 0), 3),
    }
    room = topology.media_v2_entity()
    cramped = topology.media_v2_topology(num_entities=1, ptr_entities=ctypes.addressof(room))
    assert errno_of(lab.open(graph).ioctl, topology.MEDIA_IOC_G_TOPOLOGY, cramped) == errno.ENOSPC
