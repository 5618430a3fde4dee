"""Living beside libcec, cec-ctl and cec-follower."""

import asyncio
import os
import signal
import time

import pytest

from tests.vm.machine import cable, locks, pid, restart, run, sh, wake_ups
from tests.waiting import until

CEC_CLIENT = "unshare -m sh -c 'mount --bind /dev/cec1 /dev/cec0; echo pow 0 | cec-client -s -d 1 Linux'"
LOCKS = ["shutdown", "sleep"]


@pytest.fixture
async def home(client, machine):
    """After `cecdctl setup` on cec1, with a TV that answers."""
    await sh("cec-ctl -d0 --tv")
    client.tv = await machine.start("exec cec-follower -d0")

    async def tv_answers():
        return (await run("cecdctl setup cec1 --name Den"))[0] == 0

    await until(tv_answers)
    yield client
    for name in ("cec1", "cec2", "cec3"):
        await client.do(name, "CecSettings1.Reset")


async def end(program, how=signal.SIGKILL):
    os.killpg(program.pid, how)
    await program.wait()


async def is_back_within_five_seconds(client, name="cec1"):
    left_at = time.monotonic()
    await until(lambda: client.changes(name, "Managed")[-2:] == [False, True])
    assert time.monotonic() - left_at < 5
    found = await client.sees(name, State="configured", Managed=True, Problems=[])
    assert found["Configuration"]["osd-name"] == "Den"

    async def holds_its_locks():
        return await locks() == LOCKS

    await until(holds_its_locks)


async def test_cecd_claims_again_after_each_program_and_wakes_nothing(home, machine):
    await machine.monitor("cec1")  # which also has the node open throughout
    for command in (CEC_CLIENT, "cec-ctl -d1 --playback", "cec-ctl -d1 --clear", None):
        home.heard.clear()
        if command:
            await sh(command)
        else:
            libcec = await machine.libcec()
            await home.sees("cec1", State="configured", WaitingFor="another-program")
            await machine.wire_is_calm()
            await end(libcec)
        machine.wire.clear()
        await is_back_within_five_seconds(home)
        await machine.wire_is_calm()
        assert "4f:84:10:00:04" in machine.wire
        assert not [frame for frame in machine.wire if frame[3:5] in ("04", "0d", "82")]


async def test_running_programs_are_left_alone_and_cecd_sleeps_meanwhile(home, machine):
    """libcec is on cec1 and cec-follower on cec2, while cec3 waits for its cable."""
    await cable(3, False)
    for name in ("cec2", "cec3"):
        await home.configure(name, "playback", osd_name="Den")
    libcec = await machine.libcec()
    await home.sees("cec1", State="configured", WaitingFor="another-program")
    follower = await machine.start("cec-ctl -d2 --playback; exec cec-follower -d2")
    await home.sees("cec2", State="configured", Managed=False)

    async def a_quiet_minute(second):
        await asyncio.sleep(8)  # cecd checks once, when the programs have settled
        process, before = await pid(), [await home.get(name) for name in ("cec1", "cec2", "cec3")]
        assert [each["WaitingFor"] for each in before] == ["another-program", second, "cable"]
        await asyncio.sleep(1)
        count = wake_ups(process)
        await asyncio.sleep(60)
        assert wake_ups(process) == count
        assert [await home.get(name) for name in ("cec1", "cec2", "cec3")] == before
        assert (libcec.returncode, follower.returncode) == (None, None)

    await a_quiet_minute("another-program")
    assert "stands aside" in (await run("cecdctl doctor"))[1]
    await restart()
    await a_quiet_minute("unseen-program")
    home.heard.clear()
    await end(libcec)
    await end(follower, signal.SIGTERM)
    for name in ("cec1", "cec2"):
        await home.sees(name, State="configured", Managed=True)


async def test_what_a_program_left_while_cecd_was_stopped_is_replaced(home):
    await end(home.tv)  # cecd can then see that no program has any adapter open
    await sh("systemctl stop cecd; cec-ctl -d1 --playback")
    await restart()
    found = await home.sees("cec1", State="configured", Managed=True)
    assert found["Configuration"]["osd-name"] == "Den"
