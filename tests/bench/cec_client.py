"""The rows of cecd-cec-client, for tests.bench.guest."""

import asyncio
import time

from tests.bench.rows import amount, ratio, row
from tests.vm.machine import sh
from tests.waiting import until

PAIRS = 7
# bash times the pipeline alone, since only libcec needs the mount: it opens no node but /dev/cec0.
TIMED = (
    "unshare -m bash -c 'mount --bind /dev/cec1 /dev/cec0; TIMEFORMAT=%R; time echo pow 0 | {} -s -d 1 {}'"
)


async def seconds(program, adapter):
    *_, answer, took = (await sh(TIMED.format(program, adapter))).splitlines()
    assert answer == "power status: on", answer
    return float(took)


async def pair(client, **at_rest):
    """Each starts on an adapter that is at rest, with no lease left over."""
    times = []
    for command in (("cecd-cec-client", "/dev/cec1"), ("/usr/bin/cec-client", "Linux")):
        while not at_rest.items() <= (await client.get("cec1")).items():
            await asyncio.sleep(0.5)
        await asyncio.sleep(1.5)
        times.append(await seconds(*command))
    return times


async def one_liners(client, machine):
    async def tv_answers():
        return "status: on" in await sh("echo pow 0 | cecd-cec-client -s -d 1 /dev/cec1")

    await machine.start("exec cec-follower -d0")
    await until(tv_answers)
    what = "`echo pow 0` into `cecd-cec-client -s`"
    ours, theirs = zip(*[await pair(client, LogicalAddressTypes=[]) for _ in range(PAIRS)], strict=True)
    ratio(f"{what}, with nothing set up", ours, "`cec-client`", theirs, sooner=3)
    await client.configure("cec1", "playback")
    pairs = [await pair(client, Managed=True, State="configured") for _ in range(PAIRS)]
    ours, theirs = zip(*pairs, strict=True)
    ratio("the same on an adapter that is set up", ours, "`cec-client`", theirs, sooner=3)
    await client.sees("cec1", Managed=True, State="configured")
    start = time.monotonic()
    outputs = await asyncio.gather(*(sh("echo pow 0 | cecd-cec-client -s -d 1") for _ in range(10)))
    took, answers = time.monotonic() - start, sum("power status: on" in output for output in outputs)
    row(
        "ten of them at once",
        f"{amount([took])} in all",
        "-",
        f"{answers} answers",
        "10 answers",
        answers == 10,
    )
