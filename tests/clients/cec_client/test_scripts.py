"""What a script sees, and what goes on the wire."""

import os
import signal
import subprocess

from cecd.protocol.buttons import Key
from tests.adapters.room import swap, time_passes
from tests.clients.cec_client.script import PROMPT, Script
from tests.waiting import until

OPENING = "opening a connection to the CEC adapter..."


async def test_with_nothing_set_up_it_claims_an_address_only_for_the_time_being(rig, client, scripts):
    result = await scripts.run("pow 0\nstandby 0\n", "-s", "-d", "1", "-o", "Tür", "RPI")
    assert result == (0, ["using osd name Tür", OPENING, "power status: on"], "")
    claimed = await client.get("cec0", "Configuration")
    assert (rig.sent()[-1], claimed["osd-name"], claimed["cec-version"]) == ("10:8f", "T?r", "1.4")
    await time_passes(rig, 6)
    await client.sees("cec0", LogicalAddressTypes=[], Desired={})


async def test_each_command_prints_and_sends_what_scripts_expect(rig, room, scripts):
    script = await scripts.start("-d", "1", "-o", "Mirror")
    for command, lines, frames in [
        ("pow 8", ["power status: standby"], "48:8f"),
        ("pow 3", ["power status: unknown"], "43:8f"),
        ("name 5", ["OSD name of device 5 is 'Receiver'"], "45:46"),
        ("name 1", ["OSD name of device 1 is 'Mirror'"], "41"),
        ("ven 8", ["vendor id: 080046"], "48:8c"),
        ("ver 0", ["CEC version 1.4"], "40:9f"),
        ("on 0", [], "40:04"),
        ("on 8", [], "48:44:6d 48:45"),
        ("on 10", ["invalid destination"], ""),
        ("standby 8", [], "48:36"),
        ("as", [], "40:04 4f:82:11:00"),
        ("self", ["Addresses controlled by libCEC: 1*"], ""),
        ("is", [], "40:9d:11:00"),
        ("sp 3000", [], "4f:82:30:00"),
        ("spl 8", [], "48:83 4f:86:12:00"),
        ("volup", ["volume up: 12"], "45:44:41 45:45 45:71"),
        ("mute", ["mute: 92"], "45:44:43 45:45 45:71"),
        ("da", ["Request System Audio Mode Off sent."], "45:70"),
        ("gsam", ["System Audio Mode Status: 0"], "45:7d"),
        ("osd 0 a b", [], "40:64:00:61:20:62"),
        ("osd 0 Tür à", [], "40:64:00:54:3f:72:20:3f"),
        ("play 8 24", [], "48:41:24"),
        ("tx 10:4", [], "40:04"),
        ("tx 10 0d", [], "40:0d"),
        ("tx 10:zz", ["'10:zz' is not a frame; write it like 10:8f"], ""),
        ("tx 10:100", ["'10:100' is not a frame; write it like 10:8f"], ""),
        ("la 3", [], ""),
    ]:
        rig.sim.wire.log.clear()
        assert (command, await script.do(command), rig.sent()) == (command, lines, frames.split())
    script.process.stdin.close()
    status, complaint = await script.process.wait(), await script.process.stderr.read()
    assert (status, complaint.count(b"\n"), b"`la` does nothing" in complaint) == (0, 1, True)
    assert (await room.get("cec0", "Configuration"))["osd-name"] == "Den"


async def test_a_scan_shows_the_scripts_own_name_and_keeps_a_devices_name_on_one_line(rig, player, scripts):
    await player.control("cec0", "TakeInput")
    swap(rig, 5)
    console = rig.appliance(8)
    console.say = lambda to, opcode, *rest, say=console.say: (
        rig.sim.wire.send(console, b"\x84\x47a\nb") if opcode == 0x47 else say(to, opcode, *rest)
    )
    _, lines, _ = await scripts.run("", "-c", "scan", "-d", "1")
    headings = [line for line in lines if line.startswith("device")]
    assert headings == ["device #0: TV", "device #1: Recorder 1", "device #8: Playback 2"]
    assert lines[lines.index(headings[1]) + 1 :][:4] == [
        "address:       1.1.0.0",
        "active source: yes",
        "vendor:        Unknown",
        "osd string:    CECTester",
    ]
    assert {"vendor:        Sony", "osd string:    a?b", "power status:  standby"} < set(lines)
    assert lines[-1] == "currently active source: Recorder 1 (1)"


async def test_each_client_sees_frames_and_keys_at_the_address_that_it_expects(
    rig, player, scripts, tmp_path
):
    recorder = await scripts.start("-d", "24", "-sf", tmp_path / "log")
    tuner = await scripts.start("-d", "8", "-t", "t")
    rig.appliance(0).tap(4, Key.BACK)
    assert await tuner.through(":45") == [">> 03:44:0d", ">> 03:45"]
    *lines, released = await recorder.through("ms")
    pressed = ["key pressed: exit (d) current(ff) duration(0)", "key pressed: exit (d, 0)"]
    assert lines == [">> 01:44:0d", *pressed, ">> 01:45"]
    assert released.startswith("key released: exit (d) D:")
    assert await tuner.do("tx 10:8f") == ["<< 10:8f", ">> 01:90:00"]
    assert await tuner.do("pow 0") == ["<< 30:8f", ">> 03:90:00", "power status: on"]
    assert (tmp_path / "log").read_text().splitlines()[:4] == lines


async def test_a_line_that_spans_two_reads_is_one_command(rig, player, scripts, tmp_path):
    (tmp_path / "commands").write_text("\n" * (65536 - len("tx 10:4")) + "tx 10:44:41\ntx 10:45")
    with (tmp_path / "commands").open() as commands:
        assert await (await scripts.spawn("-d", "1", stdin=commands)).wait() == 0
    assert rig.sent() == ["40:44:41", "40:45"]


async def test_it_takes_the_adapter_that_is_set_up_and_wakes_a_tv_that_gives_no_address(rig, client, scripts):
    name = rig.plug()
    await client.sees(name, Status="ready")
    rig.sim.adapter("cec0").set_hotplug(False)
    await client.sees("cec0", PhysicalAddress="")
    assert f" com port: /dev/{name}" in (await scripts.run("q", "-d", "1"))[1]
    await client.configure("cec0", "playback")
    assert " com port: /dev/cec0" in (await scripts.run("on 0\nq", "-d", "1"))[1]
    assert rig.sent() == ["f0:04"]


async def test_with_nothing_set_up_it_wakes_a_tv_that_gives_no_address(rig, client, scripts):
    rig.sim.adapter("cec0").set_hotplug(False)
    await client.sees("cec0", PhysicalAddress="")
    assert await scripts.run("on 0", "-s", "-d", "1") == (0, [OPENING], "")
    assert rig.sent() == ["f0:04"]


async def test_a_broadcast_stays_one_on_an_adapter_that_is_unregistered(rig, client, scripts):
    await client.configure("cec0", "unregistered")
    script = await scripts.start("-d", "8")
    await rig.hear("0f:36")
    assert await script.through(":36") == [">> 0f:36"]


async def test_an_address_that_another_device_has_is_not_pretended(rig, player, scripts):
    rig.appliance(8).address = 1
    script = await scripts.start("-d", "1")
    assert await script.do("pow 1") == ["power status: standby"]
    assert await script.do("self") == ["Addresses controlled by libCEC: 2"]


async def test_it_borrows_while_kodi_has_the_adapter_and_listens_once_kodi_has_gone(rig, client, scripts):
    swap(rig, 5)
    kodi = await rig.other_program("cec0", "playback", exclusive=True)
    await client.sees("cec0", LogicalAddresses=b"\4")
    await rig.quiet()
    script = await scripts.start("-d", "8")
    assert await script.do("pow 0") == ["<< 10:8f", ">> 01:90:00", "power status: on"]
    assert await script.do("tx 10:8c") == ["<< 10:8c", ">> 0f:87:00:0c:03"]
    assert await script.do("on 0") == ["<< 10:04"]
    assert await script.do("on 8") == ["<< 18:44:6d", "<< 18:45"]
    assert rig.sent()[2:] == ["40:04", "48:44:6d", "48:45"]
    for command in ("standby 0", "as", "volup"):
        await script.do(command)
    assert rig.sent()[5:] == ["40:36", "40:04", "4f:82:11:00", "45:44:41", "40:44:41", "40:45", "45:71"]
    await time_passes(rig, 2)  # for the TV to start
    assert kodi.snapshot().log_addrs.osd_name == b"Kodi"
    (await rig.other_program("cec0")).handle.close()
    kodi.handle.close()
    await rig.clock.during(client.sees("cec0", LogicalAddresses=b"\1", Managed=True))
    await hears_keys(rig, script)
    await rig.other_program("cec0", "playback", exclusive=True)
    await client.sees("cec0", LogicalAddresses=b"\4", Managed=False)
    await script.do("ping")
    assert await script.do("pow 0") == ["<< 10:8f", ">> 01:90:00", "power status: on"]


async def hears_keys(rig, script):
    await script.do("ping")
    rig.appliance(0).tap(1, Key.UP)
    await script.through(">> 01:44:01")


async def test_it_outlasts_cecd_and_a_replug(rig, client, scripts):
    script = await scripts.start("-d", "9")
    await rig.stop()

    async def has_left():
        return not await client.connection.has_owner("org.cecd")

    await until(has_left)
    assert (await script.do("pow 0"))[-2:] == [
        "cecd is not running; start it with `systemctl start cecd`",
        "power status: unknown",
    ]
    assert (await script.do("name 5"))[1:] == ["OSD name of device 5 is 'Audio'"]
    client = await rig.start()
    await rig.clock.during(client.sees("cec0", LogicalAddresses=b"\1", Managed=True))
    await hears_keys(rig, script)
    rig.sim.unplug("cec0")
    await client.misses("cec0")
    assert "the adapter is unplugged" in await script.do("on 0")
    await client.sees(rig.plug(), LogicalAddresses=b"\1", Managed=True)
    await hears_keys(rig, script)


async def test_a_listener_outlasts_its_input_and_ends_at_a_signal_or_without_a_reader(rig, player, scripts):
    listeners = [Script(await scripts.spawn("-d", "8", stdin=subprocess.DEVNULL)) for _ in range(3)]
    for each in listeners:
        await each.through(PROMPT)
    rig.appliance(0).tap(4, Key.UP)
    for each in listeners:
        await each.through(">> 01:45")
    interrupted, terminated, unread = (each.process for each in listeners)
    interrupted.send_signal(signal.SIGINT)
    terminated.terminate()
    unread._transport.get_pipe_transport(1).close()
    await until(lambda: None not in [each.process.returncode for each in listeners])
    assert [each.process.returncode for each in listeners] == [0, -signal.SIGTERM, 141]


async def test_what_it_cannot_do_costs_one_line_each_on_standard_error(rig, player, scripts):
    flags = "-m -r --curses -aw 1 -am 1 --vendor-id 1 -s -d 1"
    status, lines, complaints = await scripts.run("pow 0", *flags.split())
    assert (status, lines, complaints.count("\n")) == (0, [OPENING, "power status: on"], 6)
    status, _, complaints = await scripts.run("bl\nam 1\nmon 1\nla 4\np 0 2\npa 20 00\n", "-d", "1")
    assert (status, complaints.count("\n"), complaints.count("does nothing")) == (0, 6, 6)
    assert await scripts.run("", "--bootloader") == (
        1,
        [],
        "cecd-cec-client: cecd has no firmware commands\n",
    )
    assert rig.sent() == ["40:8f"]


async def test_with_standard_error_closed_no_complaint_joins_the_output(player, scripts):
    process = await scripts.spawn("-m", "-c", "pow 0", "-d", "1", preexec_fn=lambda: os.close(2))
    assert (await process.stdout.read()).decode().splitlines() == [OPENING, "power status: on"]


async def test_what_cannot_be_opened_gives_the_originals_line_and_a_reason(rig, client, scripts):
    for flags, line, reason in [
        (["--bus", f"unix:path={rig.folder}/none"], "autodetect FAILED", "cannot connect to the bus at"),
        (["/dev/video0"], "unable to open the device on port /dev/video0", "is not a CEC adapter"),
        (["/dev/ttyACM0"], "unable to open the device on port /dev/ttyACM0", "cecd-allow usb-adapters"),
    ]:
        status, lines, complaint = await scripts.run("pow 0", "-s", *flags)
        assert (status, lines[-1], reason in complaint) == (1, line, True)
