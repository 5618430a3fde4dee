"""What remotes have been seen to send. A number is a wait, in milliseconds."""

import pytest

from cecd.protocol.configuration import NO_VENDOR as ANY
from tests.protocol.desk import Desk

SAMSUNG, PHILIPS, PANASONIC, TOSHIBA = 0x0000F0, 0x00903E, 0x008045, 0x000CE7


def played(desk, script):
    for step in script.split():
        assert (desk.hears(step) if ":" in step else desk.waits(int(step) / 1000)) == []
    return ", ".join(desk.keys)


CASES = {
    "held with no release": (
        PHILIPS,
        "04:44:02 278 04:44:02 279 04:44:02 600",
        "down press, down repeat, down repeat, down release",
    ),
    "vendor button up as the release": (ANY, "04:44:02 249 04:8b:02", "down press, down release"),
    "one press sent as two pairs": (
        SAMSUNG,
        "04:44:00 71 04:45 80 04:44:00 71 04:45",
        "select press, select release",
    ),
    "the same on a panasonic": (
        PANASONIC,
        "04:44:00 04:45 199 04:44:00 04:45",
        "select press, select release",
    ),
    "two real taps": (
        SAMSUNG,
        "04:44:00 04:45 201 04:44:00 04:45",
        "select press, select release, select press, select release",
    ),
    "two quick taps elsewhere": (
        ANY,
        "04:44:00 04:45 04:44:00 04:45",
        "select press, select release, select press, select release",
    ),
    "held in silence": (SAMSUNG, "04:44:00 4000", "select press"),
    "held in silence, then released": (SAMSUNG, "04:44:00 707 04:8b:00 9000", "select press, select release"),
    "silence from a tv that has sent a release": (ANY, "04:45 04:44:00 4000", "select press"),
    "silence for good": (SAMSUNG, "04:44:00 5001", "select press, select release"),
    "silence from a tv that has not": (ANY, "04:44:00 551 04:45", "select press, select release"),
    "held with repeats": (
        SAMSUNG,
        "04:44:03 150 04:44:03 150 04:44:03 04:45",
        "left press, left repeat, left repeat, left release",
    ),
    "deck commands": (
        ANY,
        "04:42:03 04:41:24 04:41:25",
        "stop press, stop release, play press, play release, pause press, pause release",
    ),
    "return and channel list": (
        ANY,
        "04:8a:91 04:8a:96 04:8b",
        "back press, back release, channel-list press, channel-list release",
    ),
    "info repeated by a fault": (
        PHILIPS,
        "04:44:35 278 04:44:35 278 04:44:35 04:8b:35",
        "display-information press, display-information release",
    ),
    "another key": (ANY, "04:44:01 04:44:02 04:45 04:45", "up press, up release, down press, down release"),
    "someone else's release": (ANY, "04:44:01 54:45", "up press"),
    "wrapped": (
        TOSHIBA,
        "04:a0:00:00:39:44:10 04:a0:00:00:39:45",
        "media-top-menu press, media-top-menu release",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_remote(case):
    vendor, script, expected = CASES[case]
    assert played(Desk(vendor), script) == expected


def test_the_double_tap_window_can_be_chosen():
    desk = Desk(SAMSUNG)
    desk.follower.double_tap = 0
    assert played(desk, "04:44:00 04:45 04:44:00 04:45").count("press") == 2
