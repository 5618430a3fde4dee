"""A Pulse-Eight adapter under the real driver, attached by the package's own udev rule and unit."""

import json
import re
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from cecd.errors import Error
from tests.vm.machine import DONGLES, Dongle, evtest, fields, locks, restart, run, sh, suspend
from tests.waiting import until

LONGEST_NAME = "FourteenLetter"
# Its address, name, version and vendor. A scan would wait a second for each.
TV_ANSWERS = "40:83=0f:84:00:00:00 40:46=04:47:54:56 40:9f=04:9e:05 40:8c=0f:87:65:43:21"
WAKE = ["40:04", "4f:82:10:00", "40:8f"]
IN_FORCE = {"State": "configured", "Managed": True, "LogicalAddresses": b"\4", "Problems": []}


@contextmanager
def kernel_setting(path, value):
    before = Path(path).read_text()
    Path(path).write_text(value)
    try:
        yield
    finally:
        Path(path).write_text(before)


@pytest.fixture
async def pulse8(client, machine):
    """Unconfigured at 1.0.0.0, with a TV that answers."""
    (machine.folder / "tv").write_text(TV_ANSWERS)
    async with Dongle("pulse8", machine.folder) as dongle:
        await client.sees(await dongle.plug(), Status="ready", Driver="pulse8-cec")
        await client.do(dongle.name, "CecSettings1.Reset")
        await client.set_physical_address(dongle.name, "1.0.0.0")
        yield dongle
        (machine.folder / "jam").unlink(missing_ok=True)
        await client.sees(dongle.name or await dongle.plug(), Status="ready")
        await client.do(dongle.name, "CecSettings1.Reset")


async def test_an_adapter_that_the_distribution_attaches_gets_no_second_inputattach(machine):
    rule, unit = Path("/run/udev/rules.d/90-distribution.rules"), Path("/run/systemd/system/attach@.service")
    rule.parent.mkdir(exist_ok=True)
    rule.write_text(
        'SUBSYSTEM=="tty", ATTRS{idVendor}=="2548", TAG+="systemd", ENV{SYSTEMD_WANTS}+="attach@%k"\n'
    )
    unit.write_text("[Unit]\nBindsTo=dev-%i.device\n[Service]\nExecStart=inputattach --pulse8-cec /dev/%I\n")
    try:
        async with Dongle("pulse8", machine.folder) as dongle:
            await dongle.plug()
            assert await sh("pgrep -c inputattach; systemctl is-active attach@ttyACM0") == "1\nactive\n"
            assert await sh("systemctl show -P ConditionResult cecd-pulse8@ttyACM0") == "no\n"
            rule.unlink()
            assert "by a running inputattach on ttyACM0" in await sh("cecd-allow usb-adapters")
    finally:
        rule.unlink(missing_ok=True)
        unit.unlink()
    assert not list(Path("/etc/systemd/system").glob("cecd-pulse8*"))


@pytest.mark.parametrize("make", DONGLES)
async def test_the_unit_attaches_where_line_disciplines_do_not_load_by_themselves(guest, tmp_path, make):
    await sh("modprobe -r --wait 5000 serport")
    with kernel_setting("/proc/sys/dev/tty/ldisc_autoload", "0"):
        async with Dongle(make, tmp_path) as dongle:
            await dongle.plug()
            assert await sh(f"systemctl show -P NRestarts {dongle.unit}") == "0\n"


async def name_on_the_tv(machine):
    start = len(machine.sent())
    machine.inject("04:46")
    replies = await until(lambda: [frame for frame in machine.sent()[start:] if frame.startswith("40:47")])
    return bytes.fromhex(replies[0].replace(":", ""))[2:].decode()


async def test_a_name_of_up_to_13_characters_is_configured_and_managed(client, machine, pulse8):
    for length in range(13, 0, -1):
        name = LONGEST_NAME[:length]
        assert await client.configure(pulse8.name, "playback", osd_name=name) == [4], name
        assert await name_on_the_tv(machine) == name.ljust(4)  # the driver pads it
        await client.sees(pulse8.name, **IN_FORCE)


async def test_a_name_of_14_characters_is_configured_every_time(client, machine, pulse8):
    """The driver sends it as 17 writes in a row, and cdc-acm has 16 buffers, so its claim often fails.

    cecd then claims with the first 13 characters.
    """
    assert "Found the TV" in await sh(f"cecdctl setup {pulse8.name} --osd-name {LONGEST_NAME}")
    await client.sees(pulse8.name, **IN_FORCE)
    for first in "ABCDEF":
        name = first + LONGEST_NAME[1:]
        assert await client.configure(pulse8.name, "playback", osd_name=name) == [4], name
        await client.sees(pulse8.name, **IN_FORCE)
    assert await name_on_the_tv(machine) in (name, name[:13])


async def test_setup_takes_short_names_and_a_padded_one_stays_managed(client, machine, pulse8):
    for length in (4, 1, 3):
        name = LONGEST_NAME[:length]
        await client.clear(pulse8.name)
        assert "Found the TV" in await sh(f"cecdctl setup {pulse8.name} --osd-name {name}")
        assert await name_on_the_tv(machine) == name.ljust(4)
        await client.sees(pulse8.name, **IN_FORCE)

    claims = machine.sent().count("44")
    await restart()
    await client.sees(pulse8.name, **IN_FORCE)
    await machine.calm()
    assert machine.sent().count("44") == claims

    await pulse8.unplug()
    await client.sees(await pulse8.plug(), **IN_FORCE)
    assert await name_on_the_tv(machine) == name.ljust(4)


def of_power(frames):
    """Those that switch the TV, or lead up to it."""
    return [frame for frame in frames if frame in (*WAKE, "4f:85", "40:36")]


async def test_it_wakes_the_tv_and_hears_the_remote(client, machine, pulse8):
    await client.set(pulse8.name, Remote="kernel")
    await client.configure(pulse8.name, "playback", osd_name="Lounge")
    await sh(f"cecdctl wake {pulse8.name}")
    assert of_power(machine.sent())[-3:] == WAKE
    await client.sees(f"{pulse8.name}/peer0", Power="on")

    read, _ = await evtest(machine, await client.get(pulse8.name, "AdapterName"))
    await client.control(pulse8.name, "Subscribe", "as", ["keys"])
    machine.inject("04:44:01", "04:45", "04:44:02", "04:45")
    assert await read(4) == "UP 1, UP 0, DOWN 1, DOWN 0"
    await until(lambda: len(client.key_events()) >= 4)
    assert client.key_events() == ["up press", "up release", "down press", "down release"]


async def test_the_tv_goes_off_before_the_freeze_and_comes_on_after_it(client, machine, pulse8):
    await client.configure(pulse8.name, "playback", osd_name="Lounge")
    await client.set(pulse8.name, WakeOn=["resume"], StandbyOn=["suspend"])
    await until(locks)
    start, before = len(machine.sent()), await client.get(pulse8.name, "AdapterName")
    frozen_at = await suspend() + 0.1
    await until(lambda: "40:8f" in machine.sent()[start:])
    log = machine.log()[start:]
    assert of_power(frame for at, frame, _ in log if at <= frozen_at) == ["4f:85", "40:36"]
    assert of_power(frame for at, frame, _ in log if at > frozen_at)[:3] == WAKE
    after = await client.sees(pulse8.name, **IN_FORCE)
    assert after["AdapterName"] != before  # sleep ended inputattach, and the unit started it again
    assert await locks() == ["sleep"]


@pytest.fixture
async def wanted(client, pulse8):
    """The configuration that cecd has made, with persistent_config=1."""
    with kernel_setting("/sys/module/pulse8_cec/parameters/persistent_config", "1"):
        await client.configure(pulse8.name, "playback", osd_name="Lounge", vendor_id=0x123456)
        yield await client.get(pulse8.name, "Configuration")


async def in_the_kernel(name):
    found = fields(await sh(f"cec-ctl -d /dev/{name}"))
    keys = "Logical Address Mask", "OSD Name", "CEC Version", "Vendor ID"
    return [found[key].partition(",")[0] for key in keys]


async def test_what_the_driver_restored_is_replaced_when_cecd_starts(client, machine, pulse8, wanted):
    eeprom = machine.folder / "eeprom"
    await until(lambda: eeprom.exists() and json.loads(eeprom.read_text())["autonomous"] == "01")
    await pulse8.unplug()
    await sh("systemctl mask --runtime --now cecd")  # or the new node would start it
    try:
        start = len(machine.sent())
        await pulse8.plug()
        await until(lambda: "4f:87:00:00:00" in machine.sent()[start:])
        assert await in_the_kernel(pulse8.name) == ["0x0010", "'Lounge'", "1.4", "0x000000"]
    finally:
        await sh("systemctl unmask --runtime cecd")
        await restart()
    await client.sees(pulse8.name, **IN_FORCE, Configuration=wanted)
    assert await in_the_kernel(pulse8.name) == ["0x0010", "'Lounge'", "2.0", "0x123456"]


async def test_what_the_driver_restores_is_replaced_while_cecd_runs(client, machine, pulse8, wanted):
    await pulse8.unplug()
    # The driver would take 15 seconds to save this.
    saved = {"autonomous": "01", "logical-address-mask": "0910", "osd-name": b"Lounge".hex()}
    (machine.folder / "eeprom").write_text(json.dumps(saved))
    start, polls_of_a_claim = len(machine.sent()), machine.sent().count("44")
    await client.sees(await pulse8.plug(), **IN_FORCE, Configuration=wanted)
    assert await in_the_kernel(pulse8.name) == ["0x0010", "'Lounge'", "2.0", "0x123456"]
    # cecd may cut the driver's announcements short, but not its claim.
    assert machine.sent()[start:].count("44") >= 2 * polls_of_a_claim > 0


async def new_address(client, dongle):
    await client.set_physical_address(dongle.name, "")
    with suppress(Error):  # the caller may be told that the claim failed
        await client.set_physical_address(dongle.name, "1.0.0.0")


async def replug(client, dongle):
    await dongle.unplug()
    await dongle.plug()


@pytest.mark.parametrize("cause_a_claim", [new_address, replug])
async def test_a_jammed_line_is_blamed_and_the_claim_is_made_once_it_is_free(
    client, machine, pulse8, cause_a_claim
):
    await client.configure(pulse8.name, "playback", osd_name="Lounge")
    start = len(machine.sent())
    (machine.folder / "jam").touch()
    await cause_a_claim(client, pulse8)
    await client.sees(pulse8.name, State="failed")
    assert ("44", "error") in [entry[1:] for entry in machine.log()[start:]]

    async def doctor_blames_the_line():  # it may look in the middle of a retry
        report = json.loads((await run("cecdctl --json doctor"))[1])
        codes = [finding["code"] for finding in report["findings"]]
        assert "no-free-address" not in codes
        return "line-fault" in codes

    async def problems_blame_the_line():
        return re.search(r"\bline\b", " ".join(await client.get(pulse8.name, "Problems")))

    await until(doctor_blames_the_line)
    await until(problems_blame_the_line)

    (machine.folder / "jam").unlink()
    await client.sees(pulse8.name, **IN_FORCE)
    assert await name_on_the_tv(machine) == "Lounge"
    assert not {"40:04", "4f:82:10:00"} & set(machine.sent()[start:])
