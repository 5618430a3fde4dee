"""The rows that need no device: at this machine's own speed, on a private bus and the simulator."""

import asyncio
import compileall
import sys
import tempfile
from pathlib import Path

from dbus_next import Message
from dbus_next.aio import MessageBus

from cecd.bus.connection import BUS, Connection
from cecd.bus.names import OBJECT_MANAGER, PROPERTIES, ROOT
from tests.bench.probes import BASELINE, resident, run_time, starting, stop, timed
from tests.bench.rows import HEADING, ratio
from tests.rig import cecd_command, private_bus

CROWD = """
import sys
from cecd.sim import models

def crowd(room=models.living_room):
    simulator = room()
    while len(simulator.drivers) < {}:
        models.webcam(simulator, serial=str(len(simulator.drivers)))
    return simulator

models.living_room = crowd
from cecd.__main__ import main
sys.exit(main())
"""


async def property_read(address):
    bus = await MessageBus(address).connect()

    async def calls(*where, signature="", body=()):
        for _ in range(200):
            reply = await bus.call(Message(*where, signature=signature, body=list(body)))
            assert reply.error_name is None

    read = {"signature": "ss", "body": ["org.cecd.CecAdapter1", "State"]}
    pairs = [
        (
            await timed(calls("org.cecd", f"{ROOT}/cec0", PROPERTIES, "Get", **read)) / 200,
            await timed(calls(*BUS, "GetId")) / 200,
        )
        for _ in range(25)
    ]
    ours, theirs = zip(*pairs, strict=True)
    ratio("property read", ours, "the bus's `GetId`", theirs, at_most=3, unit="µs")
    bus.disconnect()


def listing(address):
    cecdctl = Path(sys.executable).with_name("cecdctl"), "--bus", address, "list"
    pairs = [
        (run_time(*cecdctl), run_time(sys.executable, "-c", BASELINE.format("dbus_next, click")))
        for _ in range(21)
    ]
    ours, theirs = zip(*pairs, strict=True)
    ratio("`cecdctl list`", ours, "importing dbus_next and click", theirs, at_most=1.6)


async def raspberry_pi(connection, address):
    async def run(*machine):
        took, process = await starting(connection, *cecd_command("--bus", address, *machine))
        listed = run_time(Path(sys.executable).with_name("cecdctl"), "--bus", address, "list")
        stop(process)
        return took, listed

    runs = [(await run("--machine", "raspberry-pi-5"), await run()) for _ in range(15)]
    for column, what in enumerate(["start", "`cecdctl list`"]):
        ours, theirs = ([pair[side][column] for pair in runs] for side in (0, 1))
        ratio(f"{what} on the Raspberry Pi 5 machine", ours, "the living room", theirs, at_most=1.5)


async def crowded(connection, address, nodes):
    took, process = await starting(
        connection, sys.executable, "-c", CROWD.format(nodes), "--simulate", "--bus", address
    )
    inventory = await timed(
        call := asyncio.ensure_future(connection.call("org.cecd", ROOT, OBJECT_MANAGER, "GetManagedObjects"))
    )
    assert nodes <= len(call.result()[0]) < nodes + 3
    assert all(len(interfaces) > 1 for interfaces in call.result()[0].values())
    memory = resident(process.pid)
    stop(process)
    return took, inventory, memory


async def main(address):
    connection = await Connection.open(address)
    _, process = await starting(connection, *cecd_command("--bus", address))
    try:
        await property_read(address)
        listing(address)
    finally:
        stop(process)
    await raspberry_pi(connection, address)
    runs = [
        (await crowded(connection, address, 500), await crowded(connection, address, 50)) for _ in range(9)
    ]
    for column, (what, unit) in enumerate([("start", "ms"), ("inventory", "ms"), ("memory", "MiB")]):
        many, few = ([run[side][column] for run in runs] for side in (0, 1))
        ratio(f"{what} at 500 simulated nodes", many, "50 nodes", few, at_most=11, unit=unit)


if __name__ == "__main__":
    print(HEADING)
    compileall.compile_dir(Path(__file__).parents[2] / "cecd", quiet=1)
    with tempfile.TemporaryDirectory() as folder, private_bus(Path(folder)) as (bus_address, _):
        asyncio.run(main(bus_address))
