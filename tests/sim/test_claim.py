"""What the kernel's source says of claims and line faults, where vivid cannot be made to show it."""

import pytest

from cecd.kernel import cec
from cecd.kernel.host import Hardware
from cecd.protocol.addresses import AddressType as Type
from cecd.sim import models
from cecd.sim.cec import Adapter
from tests.kernel.test_contract import NONE, asking, claim, result
from tests.waiting import until


def during_poll(wire, address, action):
    """Act once, when the poll of that address has been put on the wire."""
    send = wire.send

    def spy(sender, frame, done=None):
        send(sender, frame, done)
        if frame == bytes([address * 0x11]):
            wire.send = send
            wire.clock.later(0, action)

    wire.send, wire.byte_time = spy, 0.02


def polls(wire):
    return [frame.hex() for _, frame in wire.log if len(frame) == 1]


async def test_a_jammed_wire_fails_a_claim_and_carries_nothing(room):
    file, wire = room.adapter(*models.hdmi(room.host)), room.host.wire
    wire.jammed = True
    list(file.events())
    assert await claim(file, Type.PLAYBACK) == [NONE]
    assert [event.state_change.log_addr_mask for event in file.events()] == [0]
    assert (file.log_addrs().num_log_addrs, list(wire.log)) == (1, [])
    assert await result(file, "f0") == (0x30, 0, "f0")
    wire.jammed = False
    assert await result(file, "f0") == (0x01, 0, "f0")
    assert await claim(file, Type.PLAYBACK) == [4]


@pytest.mark.parametrize(
    ("status", "address"),
    [(cec.CEC_TX_STATUS_ERROR, 15), (cec.CEC_TX_STATUS_TIMEOUT, NONE), (cec.CEC_TX_STATUS_ABORTED, NONE)],
)
async def test_a_line_error_leads_to_the_fallback_but_a_timeout_or_an_abort_does_not(room, status, address):
    adapter = Adapter(room.host.wire, "driver", "name", socket=0x1000, fault_status=status)
    file = room.adapter(room.host.add("cec", Hardware("/sys/devices/x", "x"), adapter))
    room.host.wire.jammed = True
    assert await claim(file, Type.PLAYBACK, flags=1) == [address]


async def test_a_short_fault_makes_a_claim_pass_over_a_free_address(room):
    file, wire = room.adapter(*models.hdmi(room.host)), room.host.wire
    wire.jammed = True
    during_poll(wire, 8, lambda: setattr(wire, "jammed", False))
    assert await claim(file, Type.PLAYBACK) == [11]


async def test_only_claims_that_user_space_starts_are_counted(room):
    file, adapter = room.adapter(*models.hdmi(room.host)), room.host.adapter("cec0")
    await claim(file, Type.PLAYBACK)
    adapter.set_hotplug(False)
    adapter.set_hotplug(True)
    await until(lambda: not file.snapshot().claiming)
    file.set_log_addrs(cec.cec_log_addrs())
    assert adapter.claims == 1


async def test_a_new_physical_address_during_the_first_poll_starts_the_claim_again(room):
    file = room.adapter(*models.usb_cec(room.host))
    file.set_phys_addr(0x1000)
    during_poll(room.host.wire, 4, lambda: file.set_phys_addr(0x2000))
    assert await claim(file, Type.PLAYBACK) == [4]
    assert polls(room.host.wire) == ["44", "44"]


async def test_a_new_physical_address_during_a_later_poll_fails_the_claim(room):
    assert await claim(room.adapter(*models.hdmi(room.host)), Type.PLAYBACK) == [4]
    file = room.adapter(*models.usb_cec(room.host))
    file.set_phys_addr(0x1000)
    during_poll(room.host.wire, 8, lambda: file.set_phys_addr(0x2000))
    assert await claim(file, Type.PLAYBACK, flags=1) == [NONE]


async def test_a_claim_that_loses_the_physical_address_runs_until_its_poll_ends(room):
    file, adapter = room.adapter(*models.hdmi(room.host)), room.host.adapter("cec0")
    seen = []

    def drop():
        adapter.set_hotplug(False)
        seen.append(file.snapshot().claiming)

    during_poll(room.host.wire, 4, drop)
    assert (await claim(file, Type.PLAYBACK), seen) == ([NONE], [True])
    adapter.set_hotplug(True)
    await until(lambda: file.log_addrs().log_addr[0] == 4)


async def test_an_unplug_ends_a_claim(room):
    file, wire = room.adapter(*models.usb_cec(room.host)), room.host.wire
    file.set_phys_addr(0x1000)
    during_poll(wire, 4, lambda: room.host.unplug("cec0"))
    adapter = room.host.adapter("cec0")
    file.set_log_addrs(asking(Type.PLAYBACK))
    await until(lambda: not adapter.present and wire.idle)
    assert not adapter.holds(4)
