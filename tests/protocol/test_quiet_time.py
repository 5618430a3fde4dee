from hypothesis import given
from hypothesis import strategies as st

from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.brands import BRANDS
from cecd.protocol.configuration import NO_VENDOR
from cecd.protocol.room import QUIET_TIME
from tests.protocol.desk import Desk

ROUTING = [
    "80:00:00:10:00",
    "80:00:00:00:00",
    "81:10:00",
    "86:10:00",
    "86:00:00:10:00",
    "82:10:00",
    "82:20:00",
]
ROUTES = [f"{sender}f:{rest}" for sender in "058" for rest in (*ROUTING, "85", "36")]
STATES = [f"{route}:90:0{status}" for route in ("04", "0f", "5f") for status in range(4)]
REQUESTS = ["04:8f", "04:8d:00", "04:1a:01", "04:41:24", "04:44:01", "04:44:6d", "04:45", "0f:32:65:6e:67"]
VENDORS_OWN = [
    "04:89:01", "04:89:03:00", "04:89:04:00", "04:89:10:01:05", "0f:a0:00:00:f0:23", "0f:a0:00:80:45:20:00",
    "0f:a0:08:00:46:00:04", *(f"0f:87:{vendor:06x}" for vendor in (0x00E091, 0x0000F0, 0x008045, 0x00903E)),
]  # fmt: skip
STANDBYS = {
    "ours": lambda desk: desk.sends("40:36"),
    "to everyone": lambda desk: desk.hears("0f:36"),
    "to us": lambda desk: desk.hears("04:36"),
    "announced": lambda desk: desk.hears("0f:90:00", "0f:90:01"),
}
events = st.sampled_from([*ROUTES, *STATES, *REQUESTS, *VENDORS_OWN, "hotplug"])


@given(
    vendor=st.sampled_from([NO_VENDOR, *BRANDS]),
    before=st.lists(events, max_size=4),
    standby=st.sampled_from(list(STANDBYS)),
    after=st.lists(st.tuples(st.floats(0, 1), events), max_size=25),
)
def test_nothing_in_the_quiet_time_draws_image_view_on_or_active_source(vendor, before, standby, after):
    desk = Desk(vendor, active=True)

    def happen(event):
        if event != "hotplug":
            return desk.hears(event)
        desk.follower.move(desk.configuration, b"", PhysicalAddress())
        return desk.carry_out(desk.follower.move(desk.configuration, b"\4", PhysicalAddress(0x1000)))

    for event in before:
        happen(event)
    STANDBYS[standby](desk)
    end, sent = desk.now + QUIET_TIME - 0.01, []
    for pause, event in after:
        sent += desk.waits(min(pause, end - desk.now)) + happen(event)
    sent += desk.waits(end - desk.now)
    assert [frame for frame in sent if frame[3:5] in ("04", "0d", "82")] == []
