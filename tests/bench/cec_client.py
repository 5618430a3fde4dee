"""The rows of cecd-cec-client, in the guest."""

import asyncio
import tempfile
import time
from pathlib import Path

from tests.bench.rows import amount, ratio, row
from tests.client import Tester
from tests.vm.machine import VIVID, Machine, cable, reload_vivid, sh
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
        while any((await client.get("cec1"))[name] != value for name, value in at_rest.items()):
            await asyncio.sleep(0.5)
        await asyncio.sleep(1.5)
        times.append(await seconds(*command))
    return times


async def measure(client):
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


async def main():
    await reload_vivid(VIVID)
    await sh("systemctl reset-failed cecd; systemctl start cecd")
    client = await Tester.connect("system")
    await cable(1)
    await client.sees("cec1", PhysicalAddress="1.0.0.0")
    for name in ("cec1", "cec2", "cec3"):
        await client.sees(name, Status="ready")
        await client.clear(name, take_over=True)
    await sh("cec-ctl -d0 --tv")
    with tempfile.TemporaryDirectory() as folder:
        machine = Machine(Path(folder))
        try:
            await machine.start("exec cec-follower -d0")

            async def tv_answers():
                return "status: on" in await sh("echo pow 0 | cecd-cec-client -s -d 1 /dev/cec1")

            await until(tv_answers)
            await measure(client)
        finally:
            await machine.close()
            await client.do("cec1", "CecSettings1.Reset")
            client.connection.close()


if __name__ == "__main__":
    assert Path("/usr/local/sbin/run-jobs").exists(), "this runs in the guest: use `make bench`"
    asyncio.run(main())
