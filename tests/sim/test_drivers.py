"""What the source of each kernel driver says that user space sees."""

import errno

import pytest

from cecd.kernel.cec import Capability, cec_log_addrs
from cecd.protocol.addresses import AddressType as Type
from cecd.sim import models
from tests.kernel.test_contract import FOLLOWER, NONE, asking, claim, errno_of, next_message, result
from tests.waiting import Clock, until

BUILT_IN = [model for model in models.DRIVERS if model != "pulse8-cec"]


def plug(room, model):
    """The model's adapter, opened, at 1.1.0.0."""
    (node,) = models.plug(room.host, model)
    file = room.adapter(node)
    if file.caps().capabilities & Capability.PHYS_ADDR:
        file.set_phys_addr(0x1100)
    return file


@pytest.mark.parametrize(
    ("model", "driver", "name", "available", "capabilities"),
    [
        ("pulse8-cec", b"pulse8-cec", b"serio2", 1, 0x23F),
        ("vc4_hdmi", b"vc4_hdmi", b"vc4-hdmi-0", 1, 0x31E),
        ("drm_dp_cec", b"i915", b"DP-1", 1, 0x35E),
        ("cros-ec-cec", b"cros-ec-cec", b"cros-ec-cec", 1, 0x31E),
        ("dw-hdmi", b"dwhdmi-rockchip", b"dw_hdmi", 4, 0x31E),
        ("meson-ao-cec", b"meson-ao-cec", b"meson_ao_cec", 1, 0x31E),
        ("meson-ao-cec-g12a", b"meson-ao-cec-g12a", b"meson_g12a_ao_cec", 4, 0x31E),
    ],
)
async def test_each_driver_describes_itself(room, model, driver, name, available, capabilities):
    caps = plug(room, model).caps()
    assert (caps.driver, caps.name) == (driver, name)
    assert (caps.available_log_addrs, caps.capabilities) == (available, capabilities)


@pytest.mark.parametrize("model", models.DRIVERS)
async def test_each_is_the_same_hardware_when_it_is_plugged_in_again(room, model):
    (first,) = models.DRIVERS[model](room.host)
    room.host.unplug("cec0")
    (again,), (another,) = models.DRIVERS[model](room.host), models.DRIVERS[model](room.host)
    assert (again.name, again.hardware) == ("cec0", first.hardware)
    assert another.hardware != first.hardware


@pytest.mark.parametrize("model", BUILT_IN)
async def test_the_first_connector_is_behind_the_receiver_and_the_next_on_the_tv(room, model):
    first, second = plug(room, model), plug(room, "hdmi")
    assert (first.phys_addr(), first.connector()) == (0x1100, (1, 1))
    assert (second.phys_addr(), second.connector()) == (0x2000, (1, 2))


async def test_a_connector_can_arrive_after_its_adapter(room):
    file, adapter = plug(room, "dw-hdmi"), room.host.adapter("cec0")
    for connector, reported in ((0, None), (7, (1, 7))):
        adapter.set_connector(connector)
        assert [event.state_change.have_conn_info for event in file.events()] == [bool(connector)]
        assert file.connector() == reported


@pytest.mark.parametrize(
    ("model", "status", "address"),
    [
        ("pulse8-cec", 0x30, NONE),
        ("vc4_hdmi", 0x24, 5),
        ("drm_dp_cec", 0x30, NONE),
        ("cros-ec-cec", 0x24, 5),
        ("dw-hdmi", 0x30, NONE),
        ("meson-ao-cec", 0x28, NONE),
        ("meson-ao-cec-g12a", 0x30, NONE),
    ],
)
async def test_on_a_jammed_wire_a_claim_fails_or_takes_an_address_in_use(room, model, status, address):
    file = plug(room, model)
    assert await claim(file, Type.PLAYBACK) == [4]
    assert (await result(file, "40"))[0] == 0x01
    room.host.wire.jammed = True
    assert (await result(file, "4004"))[0] == (await result(file, "4f36"))[0] == status
    file.set_log_addrs(cec_log_addrs())
    assert await claim(file, Type.AUDIO_SYSTEM) == [address]  # the receiver holds 5


async def test_cros_ec_ports_have_one_name_and_one_parent(room):
    nodes = models.cros_ec(room.host, ports=2)
    files = [room.adapter(node) for node in nodes]
    assert len({(node.hardware, file.caps().name) for node, file in zip(nodes, files, strict=True)}) == 1
    assert [(file.phys_addr(), file.connector()) for file in files] == [(0x1100, (1, 1)), (0x2000, (1, 2))]


async def test_pulse8_pads_a_short_name_only_once_it_has_won_an_address(room):
    file = room.adapter(*models.pulse8(room.host))
    assert (await claim(file, Type.PLAYBACK), file.log_addrs().osd_name) == ([NONE], b"Den")
    file.set_phys_addr(0x1100)
    await until(lambda: file.log_addrs().log_addr_mask)
    assert file.log_addrs().osd_name == b"Den "
    file.set_log_addrs(cec_log_addrs())
    assert (await claim(file, Type.UNREGISTERED), file.log_addrs().osd_name) == ([15], b"Den")


@pytest.mark.parametrize(("name", "kept"), [(b"", b""), (b"A", b"A   "), (b"Lounge", b"Lounge")])
async def test_pulse8_pads_to_four_characters_and_leaves_no_name_alone(room, name, kept):
    file, struct = plug(room, "pulse8-cec"), asking(Type.PLAYBACK)
    struct.osd_name = name
    file.set_log_addrs(struct)
    await until(lambda: file.log_addrs().log_addr_mask)
    assert file.log_addrs().osd_name == kept


def replug_pulse8(room, persistent):
    room.host.unplug("cec0")
    return room.adapter(*models.pulse8(room.host, persistent=persistent))


async def test_a_persistent_pulse8_comes_back_with_part_of_its_configuration(room):
    await claim(plug(room, "pulse8-cec"), Type.PLAYBACK, vendor=0x123456, flags=2, features=(0x40, 0x10))
    assert replug_pulse8(room, persistent=False).log_addrs().num_log_addrs == 0
    file = replug_pulse8(room, persistent=True)
    await until(lambda: file.log_addrs().log_addr_mask)
    kept = file.log_addrs()
    assert (file.phys_addr(), kept.log_addr[0], kept.osd_name) == (0x1100, 4, b"Den ")
    assert (kept.vendor_id, kept.cec_version, kept.flags, any(bytes(kept.features))) == (0, 5, 0, False)
    assert room.host.adapter("cec0").claims == 0


async def test_a_persistent_pulse8_turns_an_audio_system_into_a_player(room):
    await claim(plug(room, "pulse8-cec"), Type.TUNER, primary=5)
    kept = replug_pulse8(room, persistent=True).log_addrs()
    assert (kept.log_addr_type[0], kept.primary_device_type[0]) == (Type.PLAYBACK, 5)


@pytest.mark.parametrize(
    "give_up", [lambda file: file.set_log_addrs(cec_log_addrs()), lambda file: file.set_phys_addr(0xFFFF)]
)
async def test_a_persistent_pulse8_that_held_no_address_comes_back_unconfigured(room, give_up):
    await claim(file := plug(room, "pulse8-cec"), Type.PLAYBACK)
    give_up(file)
    file = replug_pulse8(room, persistent=True)
    assert (file.phys_addr(), file.log_addrs().num_log_addrs) == (0xFFFF, 0)


async def test_displayport_survives_short_drops_of_hotplug(room):
    file, adapter, clock = plug(room, "drm_dp_cec"), room.host.adapter("cec0"), Clock()
    await claim(file, Type.PLAYBACK)
    for _ in range(6):
        adapter.set_hotplug(False)
        await clock.run(0.25, step=0.125)
        adapter.set_hotplug(True)
    await until(lambda: file.log_addrs().log_addr[0] == 4)


async def test_displayport_without_hotplug_aborts_the_frame_on_the_wire_and_sends_nothing(room):
    file = plug(room, "drm_dp_cec")
    await claim(file, Type.PLAYBACK)
    await result(file, "40")
    file.transmit(b"\x40\x8f", 0x90)
    room.host.adapter("cec0").set_hotplug(False)
    assert [message.tx_status for message in file.messages()] == [0x60]
    assert errno_of(file.transmit, b"\xf0") == errno_of(file.transmit, b"\xf0\x04") == errno.ENONET


async def test_displayport_claims_after_a_blink_of_hotplug_in_mid_claim(room):
    file, adapter = plug(room, "drm_dp_cec"), room.host.adapter("cec0")
    room.host.wire.byte_time = 0.05
    file.set_log_addrs(asking(Type.PLAYBACK))
    await until(lambda: not room.host.wire.idle)
    adapter.set_hotplug(False)
    adapter.set_hotplug(True)
    await until(lambda: file.log_addrs().log_addr[0] == 4)


@pytest.mark.parametrize("line", ["set_hotplug", "set_cable"])
async def test_displayport_goes_after_a_second_and_a_new_adapter_comes_back(room, line):
    (node,), clock = models.displayport(room.host), Clock()
    file, set_line = room.adapter(node), getattr(room.host.adapter("cec0"), line)
    for _ in range(2):
        assert await claim(file, Type.PLAYBACK) == [4]
        file.set_mode(FOLLOWER)
        room.host.wire.send(None, b"\x04\x8f")
        await next_message(file)
        set_line(False)
        await clock.run(1.2)
        assert (errno_of(file.caps), "cec0" in room.host.drivers) == (errno.ENODEV, False)
        set_line(True)
        (back,) = (each for each in room.host.nodes() if each.name == "cec0")
        assert (back.hardware, room.host.exists(node)) == (node.hardware, False)
        file = room.adapter(back)
        assert (file.phys_addr(), file.log_addrs().num_log_addrs) == (0x1100, 0)


async def test_displayport_stays_away_once_its_card_is_unplugged(room):
    models.displayport(room.host)
    adapter = room.host.adapter("cec0")
    adapter.set_hotplug(False)
    room.host.unplug("cec0")
    (successor,) = models.hdmi(room.host)
    await Clock().run(1.2)
    adapter.set_hotplug(True)
    assert room.host.exists(successor)
    assert "cec1" not in room.host.drivers
