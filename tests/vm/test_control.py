"""Controlling the kernel's reference follower and libcec, on vivid's wire."""

import asyncio
import re
import subprocess

import pytest

from cecd.kernel.cec import CEC_TRANSMIT
from tests.client import Tester
from tests.vm.machine import as_user, cable, fields, grant, pid, sh
from tests.waiting import refusal, until


@pytest.fixture
async def room(client, machine):
    """cec-follower as a TV, with cecd on cec2, and its frames in `machine.wire`."""
    await sh("cec-ctl -d0 --tv -o Telly -V 0x123456")
    await machine.start("exec cec-follower -d0")
    await client.configure("cec2", "playback", osd_name="Den")
    await machine.monitor()

    async def following():
        return "REPORT_POWER_STATUS" in await sh("cec-ctl -d2 -t0 --give-device-power-status")

    await until(following)
    return client


async def test_scan_agrees_with_cec_ctl_and_commands_arrive(room, machine):
    await cable(3)
    await sh("cec-ctl -d3 --audio -o Amp -V 0x0005cd")
    await machine.start("exec cec-follower -d3")
    await machine.libcec()
    await room.sees("cec1", State="configured")
    await machine.wire_is_calm()

    paths = await room.control("cec2", "Scan")
    blocks = re.split(r"System Information for device (\d+)", await sh("cec-ctl -d2 -S"))
    theirs = {int(address): fields(text) for address, text in zip(blocks[1::2], blocks[2::2], strict=True)}
    assert paths == [f"/org/cecd/cec2/peer{address}" for address in theirs]
    assert sorted(theirs) == [0, 5, 8]
    for address, found in theirs.items():
        ours = await room.get(
            f"cec2/peer{address}", "PhysicalAddress", "Name", "VendorId", "CecVersion", "Power", "Type"
        )
        assert ours == (
            found["Physical Address"],
            found["OSD Name"].strip("'"),
            int(found["Vendor ID"][:8], 16),
            found["CEC Version"],
            found["Power Status"].lower(),
            found["Primary Device Type"].lower().replace(" ", "-"),
        )

    async def frames(member, *args, on="cec2"):
        await machine.wire_is_calm()
        machine.wire.clear()
        await (room.control(on, member, *args) if on == "cec2" else room.do(on, f"CecPeer1.{member}", *args))
        await machine.wire_is_calm()
        return [frame for frame in machine.wire if frame[0] == "4"]

    assert await frames("TakeInput") == ["4f:82:20:00"]
    assert await frames("VolumeUp") == ["40:44:41", "40:45"]
    await sh("cec-ctl -d0 -t5 --system-audio-mode-request phys-addr=2.0.0.0")
    await room.sees("cec2", SystemAudio="on")
    assert await frames("VolumeDown") == ["45:44:42", "45:45"]
    assert await frames("SendKey", "su", "pause", 0, on="cec2/peer8") == ["48:44:46", "48:45"]
    assert await frames("Standby", "b", False) == ["40:36"]

    async def off():
        return await room.request("cec2", 0, "8f", 0x90) == "9001"

    await until(off)
    woken = await frames("Wake")
    assert (woken[:2], set(woken)) == (["40:04", "4f:82:20:00"], {"40:04", "4f:82:20:00", "40:8f"})
    assert await room.get("cec2", "Active") is True
    announced = woken.count("4f:82:20:00")
    await until(lambda: machine.wire.count("4f:82:20:00") > announced)  # once more, since it was off
    assert await frames("ReleaseInput") == ["40:9d:20:00"]
    assert await frames("Select", on="cec2/peer8") == ["4f:86:10:00"]
    await room.sees("cec2", ActiveSource="1.0.0.0")
    assert await frames("Standby", "b", False) == []


async def test_ten_clients_get_their_own_replies_while_one_floods(room):
    questions = [("46", 0x47, "47" + b"Telly".hex()), ("9f", 0x9E, "9e06"), ("8f", 0x90, "9000")]
    questions += [("83", 0x84, "84000000"), ("8c", 0x87, "87123456")]
    flooder, *clients = [await Tester.connect("system") for _ in range(11)]
    flood = asyncio.gather(
        *(flooder.transmit("cec2", 15, "a0123456" + "00" * 4) for _ in range(60)), return_exceptions=True
    )
    replies = [
        each.request("cec2", 0, *question[:2]) for each, question in zip(clients, questions * 2, strict=True)
    ]
    asked = sh("for i in 1 2 3 4 5; do cec-ctl -s -d0 -t4 --give-device-power-status; done")
    *replies, answers = await asyncio.gather(*replies, asked)
    assert replies == [question[2] for question in questions * 2]
    assert answers.count("pwr-state: on") == 5
    assert not flood.done()
    for each in (flooder, *clients):
        each.connection.close()
    await flood


async def test_keys_reach_only_subscribers_that_are_authorised_now(room, machine, users):
    async def subscriber():
        process = await machine.start(f"exec {as_user('outsider')} cecdctl monitor cec2 --json")
        return process, (await process.stdout.readline()).decode()

    async def tap(digit):
        await sh(f"cec-ctl -d0 -t4 --user-control-pressed ui-cmd=number-{digit} --user-control-released")

    async def polkit_says(status):
        check = f"{as_user('outsider')} sh -c 'pkcheck -a org.cecd.control -p $$'"
        await until(
            lambda: (subprocess.run(check, shell=True, capture_output=True).returncode == 0) == status
        )

    assert "InteractiveAuthorizationRequired" in (await subscriber())[1]
    grant("outsider", "control")
    await polkit_says(True)
    process, first = await subscriber()
    assert "Monitoring" in first
    await tap(1)
    while b'"release"' not in await process.stdout.readline():
        pass
    grant("nobody", "control")
    await polkit_says(False)
    await tap(2)
    await machine.wire_is_calm()
    grant("outsider", "control")
    await polkit_says(True)
    await tap(3)
    assert b'"04:44:23"' in await process.stdout.readline()
    assert (room.key_events(), room.messages()) == ([], [])


async def test_with_libcec_on_the_adapter_cecd_is_silent_and_changes_nothing(client, machine):
    await sh("cec-ctl -d0 --tv")
    await machine.start("exec cec-follower -d0")
    await machine.monitor("cec1")
    await machine.libcec()
    await client.sees("cec1", State="configured", Managed=False)
    assert (await refusal(client.control("cec1", "Wake")))[0] == "InUse"

    async def answers():
        await machine.wire_is_calm()
        machine.wire.clear()
        for question in ("8f", "8d,payload=2", "1a,payload=3", "fe", "46"):
            await sh(f"cec-ctl -d0 -t4 --custom-command cmd=0x{question}; sleep 0.5")
        await machine.wire_is_calm()
        return [frame for frame in machine.wire if frame.startswith("40:")]

    await answers()  # libcec answers differently the first time
    tracer = await machine.start(f"exec strace -f --successful-only -e trace=ioctl -X raw -p {await pid()}")
    assert b"attached" in await tracer.stdout.readline()
    beside_cecd = await answers()
    tracer.terminate()
    assert f"{CEC_TRANSMIT:#x}".encode() not in await tracer.stdout.read()
    await sh("systemctl stop cecd")
    assert await answers() == beside_cecd != []
