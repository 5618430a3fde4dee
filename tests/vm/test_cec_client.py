"""cecd-cec-client beside Debian's cec-client. Both are on cec1, and cec-follower is the TV."""

import asyncio
import os
import re
import shlex
import signal
from pathlib import Path

import pytest

from tests.vm.machine import run, sh
from tests.waiting import until

LINK = Path("/usr/local/bin/cec-client")
# The same lines, exit status and orders on the wire. The TV is slow to switch, so that comes last.
ALIKE = [
    "cec-client -l | grep -e ^device: -e ^type:  -e '^vendor id' | head -3",
    "cec-client -i | cut -d, -f1",
    "echo pow 0 | cec-client -s -d 1 /dev/nothing",
    "echo pow 0 | cec-client -s -d 1",
    "echo pow 5 | cec-client -s -d 1 Linux",
    "echo pow 0x1 | cec-client --single-command --log-level 1 -t z",
    "echo ven 0 | cec-client -s -d 1 -p 1 -b 0",
    "echo ver 0 | cec-client -s -d 1",
    "echo name 0 | cec-client -s -d 1",
    "echo name 1 | cec-client -s -d 1 -o Mirror",
    "echo lang 0 | cec-client -s -d 1",
    "echo poll 0 | cec-client -s -d 1",
    "echo ad 5 | cec-client -s -d 1",
    "echo self | cec-client -s -d 1 -t t",
    "echo lad | cec-client -s -d 1 -t p",
    "echo scan | cec-client -s -d 1 | sed '/^device #1/,/^$/{/^vendor:/d;/^CEC version:/d}'",
    "echo on x | cec-client -s -d 1",
    "printf 'stats\\npow 0\\n' | cec-client -s -d 1",
    "printf 'poll 5\\nat a\\nat r\\nname 8\\nven 8\\nver 8\\nlog 3\\nq\\n'"
    " | cec-client -t r -d 1 | awk '!a[$0]++'",
    "(echo tx 10:8f; sleep 6; echo q) | cec-client -d 8 | grep -o -e '<< 10:8f' -e '>> 01:90:..' | tail -2",
    "echo volup | cec-client -s -d 1",
    "echo osd 0 Hello | cec-client -s -d 1",
    "echo tx 1F:82:20:0 | cec-client -s -d 1",
    "echo as | cec-client -s -d 1",
    "echo standby 0 | cec-client -s -d 1",
    "echo on 0 | cec-client -s -d 1",
]
# What Debian's does and what ours does, as lines and orders. docs/cec-client.md has each.
DIFFERENT = {
    "echo mute | cec-client -s -d 1": ((["mute: 7F"], []), (["mute: 7F"], ["0:44:43", "0:45"])),
    "printf 'poll 0\\nq\\n' | cec-client -d 1 | tail -2": (
        (["POLL message sent"], []),
        (["waiting for input"], []),
    ),
    "echo sp 3000 | cec-client -s -d 2": (([], []), ([], ["f:82:30:00"])),
}
ORDERS = ("04", "36", "44", "45", "64", "82", "86", "9d")


@pytest.fixture
async def tv_side(client, machine):
    """Call it for a TV that has just started."""
    followers = []

    async def start():
        for follower in followers:
            os.killpg(follower.pid, signal.SIGKILL)
            await follower.wait()
        await sh("cec-ctl -d0 --tv --osd-name Lounge")
        followers[:] = [await machine.start("exec stdbuf -oL cec-follower -d0")]
        await followers[0].stdout.readline()

    await start()
    yield start
    await sh("cecd-allow --undo cec-client")
    await client.do("cec1", "CecSettings1.Reset")


def parsed(output):
    """Without log lines, and without the name of the port, which is Linux or a node."""
    lines = [line for line in output.splitlines() if not re.match(r"[A-Z]+: +\[", line)]
    return [re.sub(r"^( path| com port):.*", r"\1", line) for line in lines]


async def outcomes(machine, prelude):
    found = {}
    for line in [*DIFFERENT, *ALIKE]:
        machine.wire.clear()
        script = f"{prelude}; exec 2>/dev/null; {line}"
        status, output = await run(f"unshare -m bash -o pipefail -c {shlex.quote(script)}")
        print(f"$ {line}\n{output}{status} {machine.wire}")
        orders = [frame[1:] for frame in machine.wire if frame[0] != "0" and frame[3:5] in ORDERS]
        found[line] = parsed(output), orders, status
    return found


async def test_one_liners_give_what_they_give_with_debians_cec_client(client, machine, tv_side):
    await machine.monitor("cec0")
    theirs = await outcomes(machine, "mount --bind /dev/cec1 /dev/cec0")
    await tv_side()
    await client.configure("cec1", "playback", osd_name="Den")
    await sh("cecd-allow cec-client")
    assert await sh("readlink -f $(command -v cec-client)") == "/usr/bin/cecd-cec-client\n"
    ours = await outcomes(machine, ":")
    assert "power status: on" in theirs["echo pow 0 | cec-client -s -d 1"][0]
    assert [(line, theirs[line], ours[line]) for line in ALIKE if ours[line] != theirs[line]] == []
    for line, expected in DIFFERENT.items():
        assert [(it[line][0][1:], it[line][1]) for it in (theirs, ours)] == list(expected), line
    found = await client.get("cec1")
    assert (found["LogicalAddresses"], found["Configuration"]["osd-name"]) == (b"\4", "Den")


async def test_it_works_while_libcec_has_the_adapter_and_libcec_carries_on(client, machine, tv_side):
    await client.configure("cec1", "playback", osd_name="Den")
    libcec = await machine.libcec()

    async def libcec_answers(command, start):
        libcec.stdin.write(command)
        while not (line := await asyncio.wait_for(libcec.stdout.readline(), 60)).startswith(start):
            assert line
        return line.decode().strip()

    await libcec_answers(b"", b"waiting for input")
    before = await client.sees("cec1", State="configured", WaitingFor="another-program")
    await machine.monitor("cec0")
    assert "power status: on" in await sh("echo pow 0 | cecd-cec-client -s -d 1")
    await sh("echo standby 0 | cecd-cec-client -s -d 1")
    await until(lambda: "40:36" in machine.wire)
    assert await libcec_answers(b"poll 0\n", b"POLL") == "POLL message sent"
    libcec.stdin.write(b"on 0\n")
    await until(lambda: "40:04" in machine.wire)
    assert await client.get("cec1", "Configuration") == before["Configuration"]


async def test_ten_at_once_share_an_address_on_an_adapter_that_is_not_set_up(client, tv_side):
    outputs = await asyncio.gather(*(sh("echo pow 0 | cecd-cec-client -s -d 1 /dev/cec1") for _ in range(10)))
    assert [output.splitlines()[1:] for output in outputs] == [["power status: on"]] * 10
    await client.sees("cec1", LogicalAddressTypes=[], Desired={})


async def test_cecd_allow_never_replaces_or_removes_another_cec_client(guest):
    def identity():
        return LINK.lstat().st_ino, LINK.lstat().st_ctime_ns

    await sh(f"cecd-allow cec-client && cecd-allow cec-client && test -x {LINK}")
    await sh(f"cecd-allow --undo cec-client && test ! -L {LINK} && dpkg --verify cec-utils | (! grep bin/)")
    for make in (f"echo mine >{LINK}", f"ln -s /nowhere {LINK}"):
        await sh(make)
        before = identity()
        try:
            for flag, expected in (("", 1), ("--undo", 0)):
                status, output = await run(f"cecd-allow {flag} cec-client")
                assert (status, "is not cecd's link" in output, identity()) == (expected, True, before)
        finally:
            LINK.unlink()
