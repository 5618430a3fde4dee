"""Each vendor rule: what is heard (a number is a wait in milliseconds), and all that is sent."""

import pytest

from cecd.protocol.opcodes import Power
from tests.protocol.desk import Desk

LG, SAMSUNG, PANASONIC, PHILIPS, SONY, TOSHIBA = 0x00E091, 0x0000F0, 0x008045, 0x00903E, 0x080046, 0x000039
CAPS = "40:89:10:02:ff:ff:00:05:05:45:55:5c:58:32"
US = "4f:82:10:00"
IDLE, ACTIVE = False, True

CASES = {
    "lg: handshake": (LG, IDLE, "04:89:01 60000", "40:90:01 40:89:02:05"),
    "lg: handshake on screen": (LG, ACTIVE, "04:89:01", "40:89:02:05"),
    "lg: connect": (LG, IDLE, "04:89:04:00", "40:89:05:01"),
    "lg: connect on screen": (LG, ACTIVE, "04:89:04:00", "40:89:05:01 40:1b:20 40:90:00"),
    "lg: picked": (LG, IDLE, "04:89:03:00 2999", "40:90:02 4f:84:10:00:04"),
    "lg: picked, later": (LG, IDLE, "04:89:03:00 3001", f"40:90:02 4f:84:10:00:04 {US}"),
    "lg: picked, then another": (LG, IDLE, "04:89:03:00 8f:82:20:00 3001", "40:90:02 4f:84:10:00:04"),
    "lg: reconnect takes no input": (LG, IDLE, "04:89:0b 04:89:a0 60000", "40:90:02 40:90:02"),
    "lg: power": (LG, IDLE, "04:8f", "40:90:01"),
    "lg: power on screen": (LG, ACTIVE, "04:8f 4999 04:8f 5001 04:8f", "40:90:00 40:90:02 40:90:00"),
    "lg: deck": (LG, IDLE, "04:1a:01", "40:1b:1a"),
    "lg: deck on screen": (LG, ACTIVE, "04:1a:02", "40:1b:20"),
    "lg: skipped handshake": (LG, ACTIVE, "0f:85 0f:85", f"40:89:02:05 {US} {US}"),
    "lg: standby forgets it": (LG, IDLE, "0f:85 0f:36 0f:85", "40:89:02:05 4f:90:01 40:89:02:05"),
    "lg: the user picks the tuner": (LG, ACTIVE, "04:89:01 0f:82:00:00 60000", "40:89:02:05"),
    "lg: heartbeat and menu": (LG, ACTIVE, "0f:87:00:e0:91 04:8d:00", ""),
    "lg: lengths are exact": (LG, IDLE, "04:89:01:00", "40:00:89:00"),
    "samsung: power-up": (SAMSUNG, IDLE, "04:a0:00:00:f0:23", "40:a0:00:00:f0:24:00:80"),
    "samsung: power while off": (SAMSUNG, IDLE, "04:90:01 04:8f", "40:90:01"),
    "samsung: off and on": (SAMSUNG, ACTIVE, "04:90:01 0f:32:65:6e:67", f"4f:90:01 {US} 40:8e:00 4f:90:00"),
    "samsung: on after standby takes no input": (
        SAMSUNG,
        ACTIVE,
        "0f:36 0f:a0:00:00:f0:23 600000",
        "4f:90:01",
    ),
    "panasonic: query": (PANASONIC, IDLE, "04:89:10:01:05 600", CAPS),
    "panasonic: query on screen": (PANASONIC, ACTIVE, "04:89:10:01:03 501", f"{CAPS} {US} 40:8e:00"),
    "panasonic: power-up": (PANASONIC, ACTIVE, "0f:a0:00:80:45:20:00", f"{CAPS} {US}"),
    "panasonic: other sign": (PANASONIC, IDLE, "04:a0:00:80:45:06:05 04:a0:00:80:45:06:05", CAPS),
    "panasonic: afresh after standby": (
        PANASONIC,
        IDLE,
        "04:90:00 0f:36 04:90:00",
        f"{CAPS} 4f:90:01 {CAPS}",
    ),
    "panasonic: unknown": (PANASONIC, IDLE, "04:89:10:01", "40:00:89:03"),
    "philips: wrong address": (PHILIPS, ACTIVE, "0f:80:00:00:00:00 0f:80:00:00:11:00", US),
    "philips: long stream path": (PHILIPS, ACTIVE, "0f:86:00:00:00:00 0f:86:00:00:11:00", US),
    "philips: long stream path to us": (PHILIPS, IDLE, "0f:86:00:00:10:00", US),
    "philips: not ours before": (PHILIPS, IDLE, "0f:80:00:00:00:00 0f:80:00:00:11:00", ""),
    "philips: another socket": (PHILIPS, ACTIVE, "0f:80:00:00:00:00 0f:80:00:00:20:00 0f:80:00:00:11:00", ""),
    "philips: standby": (PHILIPS, ACTIVE, "0f:80:00:00:00:00 0f:36 0f:80:00:00:11:00", "4f:90:01"),
    "sony: asks once after a burst": (
        SONY,
        IDLE,
        "0f:a0:08:00:46:00 200 04:a0:08:00:46:00 60000",
        "40:00:a0:03 40:8f",
    ),
    "sony: power": (SONY, IDLE, "04:8f", "40:90:01"),
    "sony: power on screen": (SONY, ACTIVE, "04:8f", "40:90:00"),
    "sony: power while the tv is off": (SONY, ACTIVE, "04:90:01 04:8f", "40:90:01"),
    "sony: on": (SONY, ACTIVE, "04:90:00 04:90:00 04:8f", "4f:84:10:00:04 40:47:44:65:6e 40:90:00"),
    "toshiba: unknown": (TOSHIBA, IDLE, "04:a0:00:00:39:44:12 04:a0:00:0c:e7:45", "40:00:a0:03 40:00:a0:03"),
    "only the tv gets the tv's rules": (LG, IDLE, "84:8f", "48:90:00"),
}


@pytest.mark.parametrize("case", CASES)
def test_rule(case):
    vendor, active, script, expected = CASES[case]
    desk = Desk(vendor, active=active)
    steps = (desk.hears(step) if ":" in step else desk.waits(int(step) / 1000) for step in script.split())
    assert [text for sent in steps for text in sent] == expected.split()


@pytest.mark.parametrize(
    ("vendor", "heard", "power"),
    [
        (SAMSUNG, "0f:a0:00:00:f0:23", Power.ON),
        (SAMSUNG, "0f:32:65:6e:67", Power.ON),
        (PANASONIC, "0f:a0:00:80:45:20:01", Power.STANDBY),
        (PHILIPS, "0f:87:00:90:3e", Power.ON),
        (LG, "0f:87:00:e0:91", None),
    ],
)
def test_signs_of_power(vendor, heard, power):
    desk = Desk(vendor)
    assert (desk.hears(heard), desk.station.room.tv_power) == ([], power)


def test_philips_is_answered_with_the_id_that_we_claimed_with():
    assert Desk(PHILIPS, vendor_id=PHILIPS).hears("0f:87:00:90:3e") == ["4f:87:00:90:3e"]


@pytest.mark.parametrize("vendor", [SAMSUNG, SONY])
def test_a_tv_from_before_2016_is_told_the_truth(vendor):
    desk = Desk(vendor, active=True)
    desk.station.tv_year = 2015
    assert desk.hears("04:90:01", "04:8f") == ["40:90:00"]
