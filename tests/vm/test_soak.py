"""Faults, on the real kernel and under the real systemd."""

import asyncio
import random

import pytest

from cecd.errors import Error
from tests.bench.probes import resident
from tests.soak.scale import times
from tests.vm.machine import as_user, cable, every_node, grant, pid, pull_cables, restart, run, sh, vivid
from tests.vm.test_addresses import CONFIGURE
from tests.vm.test_desktop import locks
from tests.vm.test_hotplug import footprint
from tests.waiting import refusal, until


async def test_two_hundred_plug_cycles_with_calls_in_flight(client, machine):
    chance, process, answered = random.Random(5), await pid(), set()
    calls = [
        lambda: client.configure("cec1", chance.choice(["playback", "tuner"]), remember=False),
        lambda: client.control("cec1", "Scan"),
        lambda: client.do("video0", "Device1.Refresh"),
        lambda: client.adjust("video0", remember=False, brightness=chance.randrange(256)),
        lambda: client.do("media0", "MediaDevice1.GetTopology"),
    ]

    async def cycles(count):
        for _ in range(count):
            await cable(1)
            pending = []
            for fault, within in ((pull_cables, 0.3), (lambda: vivid("unbind", cables_out=True), 0.1)):
                pending += (asyncio.ensure_future(call()) for call in calls)
                await asyncio.sleep(chance.random() * within)
                await fault()
            answers = asyncio.gather(*pending, return_exceptions=True)
            for answer in await asyncio.wait_for(answers, 30):
                assert not isinstance(answer, Exception) or (
                    isinstance(answer, Error) and "internal" not in str(answer)
                )
                answered.add(type(answer))
            await vivid("bind")
            await client.sees("media0", Status="ready")
            client.heard.clear()

    size = footprint(process)
    await cycles(times(60))
    memory = resident(process)
    await cycles(times(140))
    await until(lambda: footprint(process) == size)
    assert (await pid(), len(answered) > 1, resident(process) - memory < 2048) == (process, True, True)
    await every_node(client)  # which fails unless the objects come to match the kernel


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [("cat /dev/zero >{0}/filler", "No space left"), ("mount -o remount,ro {0}", "Read-only")],
)
async def test_a_state_directory_that_cannot_be_written(client, spoil, reason):
    state = "/var/lib/cecd"
    await sh(f"systemctl stop cecd; mount -t tmpfs -o size=64k,uid=cecd,gid=cecd,mode=750 none {state}")
    try:
        await restart()
        await client.configure("cec1", "playback")
        await run(spoil.format(state))
        name, text = await refusal(client.configure("cec1", "tuner"))
        assert (name, reason in text, await client.get("cec1", "LogicalAddressTypes")) == (
            "Failed",
            True,
            ["playback"],
        )
        await sh(
            f"mount -o remount,rw {state}; rm -f {state}/filler; systemctl kill -s KILL cecd; cec-ctl -d1 -C"
        )
        await restart()
        await client.sees("cec1", LogicalAddressTypes=["playback"], Managed=True)
    finally:
        await sh(f"systemctl stop cecd; umount {state}")


async def test_restarts_of_polkit_logind_and_udev(client, machine, users):
    async def outsider_may():
        return (await run(f"{as_user('outsider')} {CONFIGURE} 1 playback 0"))[0] == 0

    process = await pid()
    grant("outsider", "configure")
    await until(outsider_may)
    await sh("systemctl mask --runtime --now polkit")
    try:
        assert not await outsider_may()
    finally:
        await sh("systemctl unmask --runtime polkit")
    await until(outsider_may)

    await client.set("cec1", StandbyOn=["suspend"])
    await until(locks)
    await sh("systemctl restart systemd-logind")
    assert await locks() == ["sleep"]
    await client.set("cec1", StandbyOn=["shutdown"])

    async def swapped():
        return await locks() == ["shutdown"]

    await until(swapped)
    await client.do("cec1", "CecSettings1.Reset")

    await sh("systemctl restart systemd-udevd")
    await client.sees((await machine.camera()).names[0], Status="ready")
    assert await pid() == process
