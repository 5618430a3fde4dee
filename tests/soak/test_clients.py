"""Clients that flood, or stop reading."""

import asyncio

from cecd.api import subscriptions
from tests.bench.probes import resident
from tests.client import Tester
from tests.soak.scale import times
from tests.test_daemon import daemon
from tests.waiting import refusal


async def test_a_flooder_that_reads_nothing_costs_no_memory_and_others_are_served(bus):
    with daemon("--bus", bus) as process:
        client, deaf = await Tester.connect(bus), await Tester.connect(bus)
        await client.configure("cec0", "playback")
        await deaf.control("cec0", "Subscribe", "as", ["messages", "keys"])
        loop = asyncio.get_running_loop()

        async def flood(rounds):
            for _ in range(rounds):
                calls = [deaf.transmit("cec0", 15, "a0" + "00" * 14) for _ in range(200)]
                calls += [deaf.objects() for _ in range(10)] + [
                    deaf.do("", "Manager1.FindDevice", "s", "x" * 50_000)
                ]
                tasks = list(map(asyncio.ensure_future, calls))
                await asyncio.sleep(0)
                loop.remove_reader(deaf.connection._sock)
                await client.do("video0", "Device1.Refresh")
                for task in tasks:
                    task.cancel()
            await client.request("cec0", 0, "8f", 0x90)
            return resident(process.pid)

        before = await flood(5)
        assert await flood(times(200)) - before < 1024
        client.connection.close()
        deaf.connection.close()


async def test_subscribers_are_limited(rig, player):
    for _ in range(subscriptions.MAX_SUBSCRIBERS - 1):
        await (last := await rig.connect()).control("cec0", "Subscribe", "as", ["keys"])
    late = await rig.connect()
    assert (await refusal(late.control("cec0", "Subscribe", "as", ["keys"])))[0] == "LimitsExceeded"
    await last.control("cec0", "Unsubscribe", "as", ["keys"])
    await late.control("cec0", "Subscribe", "as", ["keys"])
